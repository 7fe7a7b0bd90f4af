"""The most that a period could have earned, for a unit that knew its curves.

Such a unit can sell any amount at the price of the step that this amount falls on. So each pair of
an energy step and a reserve step is tried, at its best output. If 30 is paid for up to 60 MW and 20
for up to 100, a cost of 10 a MWh leaves 60 × 20 on the first step, and 100 × 10 on the second.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.money import Sale, headroom, profit
from spinbid.market.period import Period
from spinbid.market.residual_demand import Curves
from spinbid.market.settlement import Scenarios


class _PriceLevels(NamedTuple):
    """At each price the unit can sell any MW from `least` to `most`, by offering just that."""

    price: Floats
    least: Floats
    most: Floats


def best_profit(period: Period, known: Scenarios[Curves]) -> float:
    """Of a running unit, in one scenario of flat steps; NaN if its minimum had no demand."""
    terms, share, has_reserve = period.terms, period.utilisation, period.reserve.is_open
    first = _levels(known.energy, terms.min_output, terms.capacity, terms.price_cap, terms.firm)
    second = _PriceLevels(*np.zeros((3, 1)))  # no reserve offer
    if has_reserve:
        more = _levels(known.reserve, 0, period.reserve_reach.max, terms.price_cap, False)
        second = _PriceLevels(*np.hstack([second, more]))
    # From here on, arrays have a row for each energy level and a column for each reserve level.
    price, least, most = (column[:, None] for column in first)
    low, high = np.broadcast_arrays(second.least, np.minimum(second.most, headroom(terms, least)))
    fits = low <= high
    if not fits.any():
        return np.nan

    with np.errstate(divide="ignore", invalid="ignore"):
        wanted = np.nan_to_num((price - terms.linear) / (2 * terms.quadratic))

    def earned(held: Floats) -> Floats:
        """With that much reserve, at the output whose marginal cost is nearest to the price."""
        output = np.clip(wanted - share * held, least, np.minimum(most, terms.capacity - held))
        return np.asarray(profit(terms, Sale(output, price), Sale(held, second.price), share))

    # On each pair of steps profit is concave in the reserve, so a third of its range can go.
    for _ in range(50 if has_reserve else 0):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rises = earned(left) < earned(right)
        low, high = np.where(rises, left, low), np.where(rises, high, right)
    return float(np.maximum(earned(low), earned(high))[fits].max())


def _levels(curves: Curves, least: float, most: float, cap: float, firm: bool) -> _PriceLevels:
    before, after = curves.knots[:-1], curves.knots[1:]
    is_level = before["price"] == after["price"]
    prices, tops, bottoms = (
        after["price"][is_level],
        before["left"][is_level],
        after["left"][is_level],
    )
    tops[0] = max(tops[0], least * firm)  # a self-scheduled minimum sells even in a surplus
    low, high = np.maximum(bottoms, least), np.minimum(tops, most)
    reached = (low <= high) & (high > 0)
    return _PriceLevels(np.fmin(prices, cap)[reached], low[reached], high[reached])
