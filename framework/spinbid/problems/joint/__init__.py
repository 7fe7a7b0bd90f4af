"""This package states a whole day as one problem. docs/method/ramps.md gives the rules.

problem               what the day of one unit and that of a fleet have in common
unit                  the day of one unit
limits                the unit's limits and ramps, as arrays over the day
lattice_steps         steps of output that suit those ramps
encoding              a solver's numbers as shares of ranges
repair                from those targets to a schedule and corridors that keep the limits
known_price_bids      the bids in those corridors, where the prices are known
supply_function_bids  the same where they are not
safe_lines            the lines that keep the chance constraint in a corridor
"""
