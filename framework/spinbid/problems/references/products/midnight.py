"""Estimate the level that a store should leave for tomorrow.

The day is planned at its scenarios' mean prices, with a second such day behind it. What is left
after that counts at the median price, so that a large store is not emptied over the two.
"""

import numpy as np

from spinbid.market.columns import Periods
from spinbid.market.storage import find_levels
from spinbid.problems.assets.storage import Store
from spinbid.problems.objective import MeanCvar
from spinbid.problems.references.fleet.milp import MilpOptions, Programme
from spinbid.problems.references.products.storage_rows import StoreVariables, solve_without_overlap

_OPTIONS = MilpOptions(gap=1e-3, nodes=50, tangents=0, rounds=1)


def estimate_final_level(store: Store) -> float:
    """Return the level at midnight, for a store that plans one day and need keep none."""
    count, markets = len(store.periods), store.markets
    company = Periods.of([*store.periods] * 2)
    twice = markets._replace(prices=np.tile(markets.prices, 2))
    both = Store(store.unit, company, twice, store.rules, np.repeat([0, 1], count), final=0.0)
    median = float(np.median(markets.weights @ markets.prices[0]))
    variables = StoreVariables(programme := Programme(_OPTIONS), both, MeanCvar(), max(median, 0.0))
    if not (solution := solve_without_overlap(programme, [variables])):
        return store.storage.min_level
    level = find_levels(both.parameters, variables.read_schedule(solution.values))[count - 1]
    return float(min(level, store.highest_levels[-1]))  # which lots may lower
