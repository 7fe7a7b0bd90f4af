"""The day of several units that bid as one company. docs/method/fleets.md gives the rules.

A day's bids are an array of periods × units × `market.rows`, with NaN where a unit is off.

periods        what the units' bids earn together in one period
members        each unit's limits and search ranges
problem        what a solver searches: the whole day
linear         a mixed-integer programme with squares, for SciPy's HiGHS
unit_rules     a unit's starts, stops and ramps in such a programme
revenue        the price that the fleet's total output gets, in straight pieces
outputs        the best outputs at such prices, by that programme
replies        each unit's best reply to the others in turn
polishing      one period's bids as a search, and small moves of them
pushing        bids that just push a rival out
evolution      a wide search of one period's bids, which starts from those
tight_periods  that search in each period where our offers can push a rival out
choices        the best day from its results
apart          the units' own plans, made to hold together
reference      the best of all these
"""
