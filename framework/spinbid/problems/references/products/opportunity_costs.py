"""Find the price that each slice of MW is to ask, in a market that clears before others.

A slice sells in all scenarios at or above its price. So that price goes in the gap between two
scenarios' prices above which selling gains most in sum. Within the gap, it is the slice's cost in
those two scenarios, with what it would have earned in the later markets.
"""

import numpy as np

from spinbid.arrays import Floats

_LEAST_SOLD = 1e-4  # MW; the cost of less is lost in rounding


def find_opportunity_costs(
    gains: Floats, sold: Floats, prices: Floats, weights: Floats, clearance: float
) -> Floats:
    """Return slices × periods, with NaN for a slice that no scenario has room for.

    `gains` and `sold` are slices × scenarios × periods: the profit an hour and the MW that selling
    a slice adds. Each result keeps a `clearance` from the scenarios' `prices`, if the gap allows.

    Say that a MW costs 20, and that on three days energy paid 22, 26 and 40, and reserve 5, 4 and
    9. Selling it as energy gains -3, 2 and 11, so it is to sell on the last two. On the days beside
    that gap, its cost with the lost reserve was 25 and 24:

    >>> gains, prices = np.array([[[-3.0], [2], [11]]]), np.array([[22.0], [26], [40]])
    >>> find_opportunity_costs(gains, np.ones((1, 3, 1)), prices, np.full(3, 1 / 3), 0.01)
    array([[24.5]])
    """
    # A scenario in which the slice cannot sell says nothing of its price, and is sorted last.
    counts = sold > _LEAST_SOLD
    costs = prices - gains / np.where(counts, sold, np.nan)
    prices = np.where(counts, prices, np.inf)
    order = np.argsort(prices, axis=1, kind="stable")
    weighted = np.where(counts, gains * weights[:, None], 0.0)
    prices, costs, weighted = (
        np.take_along_axis(own, order, 1) for own in (prices, costs, weighted)
    )

    def pad(values: Floats, before: float, after: float) -> Floats:
        return np.pad(values, [(0, 0), (1, 1), (0, 0)], constant_values=(before, after))

    # Gap n lies between the padded scenarios n and n + 1, and gives up the gains below it.
    prices, costs = pad(prices, -np.inf, np.inf), pad(costs, np.nan, np.nan)
    given_up = pad(weighted, 0.0, 0.0).cumsum(axis=1)[:, :-1].round(9)
    gap = np.where(prices[:, 1:] > prices[:, :-1], given_up, np.inf).argmin(axis=1)[:, None]
    (below, above), (one, other) = (
        [np.take_along_axis(own, gap + side, 1)[:, 0] for side in (0, 1)] for own in (prices, costs)
    )
    cost = (np.fmin(one, other) + np.fmax(one, other)) / 2
    margin = np.minimum(clearance, (above - below) / 2)
    return np.asarray(np.clip(cost, below + margin, above - margin))


def find_paid_prices(
    gains: Floats, sold: Floats, prices: Floats, asks: Floats, weights: Floats, clearance: float
) -> Floats:
    """Do the same for slices that are paid as bid. `asks` are the most that each price accepts.

    A slice's `gains` are those at the scenario's own price. At a cost of 20 and prices of 30, 45
    and 60, asking those earns 10 on three days, 25 on two, or 40 on one:

    >>> prices = np.array([[30.0], [45], [60]])
    >>> find_paid_prices(prices[None] - 20, np.ones((1, 3, 1)), prices, prices, np.ones(3), 0.01)
    array([[45.]])
    """
    order = np.argsort(-np.nan_to_num(prices, nan=-np.inf), axis=0)[None]  # the dearest first

    def sum_over_dearer(values: Floats) -> Floats:
        weighted = np.nan_to_num(values) * weights[:, None]
        return np.take_along_axis(weighted, order, 1).cumsum(axis=1)

    asks = np.take_along_axis(asks[None], order, 1)
    earned = asks * sum_over_dearer(sold) - sum_over_dearer(prices * sold - gains)
    # Scenarios that accept the same ask count together, at the last of them.
    is_last = np.diff(asks, axis=1, append=np.nan) != 0
    earned = np.where(is_last & ~np.isnan(asks), earned, -np.inf)
    best = np.take_along_axis(asks, earned.argmax(axis=1)[:, None], 1)[:, 0]
    best = np.where(earned.max(axis=1) > 0, best, asks[:, 0] + clearance)
    return np.where((sold > _LEAST_SOLD).any(axis=1), best, np.nan)
