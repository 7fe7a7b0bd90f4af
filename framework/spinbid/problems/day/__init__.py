"""The whole day as one problem, for when ramps join its periods. See docs/method/ramps.md.

problem     what a solver searches
limits      the unit's limits and ramps, as arrays over the day
shares      a solver's numbers as shares of ranges
paths       from those to a schedule and corridors that keep the limits
takers      a price-taker's bids in those corridors, and taker_runs its exact day
taker_lots  the same with its outputs on the exchange's lot
makers      the same for a unit that moves the price, and safe_lines its feasible bids
runs        the best chain of runs, which both references find
lattice     the best corridors among given ones, and then among ever nearer ones
"""
