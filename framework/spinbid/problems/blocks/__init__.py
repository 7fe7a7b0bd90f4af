"""This package chooses an exclusive group of block orders. See docs/method/blocks.md.

states      the unit's rules, as transitions between states on a lattice of outputs
schedules   the best day in each scenario, and the terminal value of each state
candidates  the blocks to choose from
settlement  what blocks cost, displace and are paid
problem     what a solver searches: some of the candidates, at their limit prices
groups      one such choice for each unit of a fleet
"""
