"""This package states the bids as problems that any solver can search.

objective    what a search maximises, and the chance constraint on dispatch
outcomes     what a population of bids sells and earns in each scenario
own_objective  a problem of bids, valued by a user's function of those outcomes
models/      what one period's bid earns: at its mean, or in each scenario
hourly       one period's bid
commitment   when the unit runs, given each period's profit
joint/       one unit's schedule and bids together, where ramps bind
fleet/       the same for several units
steps/       a day of step offers, for one unit or several
blocks/      an exclusive group of block orders
best_response  one supplier's slopes, with all others' held
references/  the exact and heuristic methods that solvers are measured against
"""
