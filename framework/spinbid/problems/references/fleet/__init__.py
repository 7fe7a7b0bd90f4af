"""This package finds a fleet's reference. Start at `search.py`.

milp              a mixed-integer programme with quadratic costs, by outer approximation
unit_constraints  a unit's starts, stops and ramps in such a programme
price_curves      the price that the fleet's total output gets, piecewise linear
outputs           the best outputs at such prices, by that programme
best_responses    each unit's best response to the others in turn
local_search      small moves of one period's bids
pushing           starting bids that just push a rival out
evolution         a wide search of one period's bids, which starts from those
tight_periods     that search in each period where our offers can push a rival out
choices           the best day from its results
stand_alone       the units' stand-alone plans, repaired so that all are dispatched together
"""
