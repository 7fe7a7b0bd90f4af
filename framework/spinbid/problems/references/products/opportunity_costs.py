"""Find the price that each slice of MW is to ask, in a market that clears before others.

A slice sells in all scenarios at or above its price. So that price goes in the gap between two
scenarios' prices above which selling gains most in sum. Within the gap, it is the slice's cost in
those two scenarios, with what it would have earned in the later markets.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inner

_LEAST_SOLD = 1e-4  # MW; the cost of less is lost in rounding
_ROUNDING = 1e-9  # of money


@compiled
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
    asked = np.full((len(gains), prices.shape[1]), np.nan)
    for period in range(prices.shape[1]):
        rising = np.argsort(prices[:, period], kind="mergesort")
        for piece in range(len(gains)):
            # A scenario in which the slice cannot sell says nothing of its price.
            order = rising[sold[piece, :, period][rising] > _LEAST_SOLD]
            if len(order):
                own, price = gains[piece, :, period][order], prices[:, period][order]
                costs = price - own / sold[piece, :, period][order]
                asked[piece, period] = _price_slice(price, costs, own * weights[order], clearance)
    return asked


@inner
def _price_slice(prices: Floats, costs: Floats, gains: Floats, clearance: float) -> float:
    """Take scenarios by rising price. Gap n lies below scenario n, and gives up those before."""
    count, gap, least, given_up = len(prices), 0, 0.0, 0.0
    for n in range(1, count + 1):
        given_up += gains[n - 1]
        is_gap = n == count or prices[n] > prices[n - 1]
        if is_gap and given_up < least - _ROUNDING:
            gap, least = n, given_up
    below = prices[gap - 1] if gap else -np.inf
    above = prices[gap] if gap < count else np.inf
    cost = (costs[max(gap - 1, 0)] + costs[min(gap, count - 1)]) / 2
    margin = min(clearance, (above - below) / 2)
    return float(min(max(cost, below + margin), above - margin))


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
