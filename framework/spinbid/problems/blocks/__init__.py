"""The choice of an exclusive group of block orders. docs/method/blocks.md gives the rules.

states      the unit's rules, as moves between states on a lattice of outputs
schedules   the best day in each scenario, and what the state at midnight is worth
candidates  the blocks to choose from
settlement  what blocks cost, displace and are paid
problem     what a solver searches: some of the candidates, at their limit prices
groups      one such choice for each unit of a fleet
"""
