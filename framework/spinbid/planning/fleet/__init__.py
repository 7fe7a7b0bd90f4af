"""Plan several units as one company.

day         the case as a fleet's problem, with its reference and its units' own plans
assessment  what the bids earn, by unit and together
steps       step offers by unit
blocks      a group of blocks for each unit
rebid       reserve bids, once energy has cleared
totals      from the units' periods to the company's
"""
