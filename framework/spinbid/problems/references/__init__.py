"""These methods find a problem's best point from its structure, with no solver.

Every plan is measured against one, and `solver=exact` returns it. A problem is handed its method,
and imports none.

hourly         one period's bid: by `exact/` at the mean, by `grid` over scenarios
unit_day       one unit's day: by `known_prices/`, or else on the lattices of `ramps/`
fleet/         a fleet's day
steps/         a day of step offers
blocks         a group of blocks
foresight      a past period, with its prices known

The commitment needs none here: the dynamic programme that repairs its points also solves it.
"""
