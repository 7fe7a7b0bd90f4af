"""The most that a period could have earned, for a unit that knew its curves."""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.importers.histories.history import Staircase
from spinbid.market.period import Period, Sale, headroom, profit


class _PriceLevels(NamedTuple):
    """At each price the unit can sell any MW from `least` to `most`, by offering just that."""

    price: Floats
    least: Floats
    most: Floats


def best_profit(period: Period, energy: Staircase, reserve: Staircase | None) -> float:
    """Of a running unit; NaN if there was no demand for its minimum."""
    terms, share = period.terms, period.utilisation
    first = _steps(energy, terms.min_output, terms.capacity, terms.price_cap, terms.firm)
    second = _PriceLevels(*np.zeros((3, 1)))  # no reserve offer
    if reserve:
        more = _steps(reserve, 0, period.reserve_reach.max, terms.price_cap, False)
        second = _PriceLevels(*np.hstack([second, more]))
    price, least, most = (column[:, None] for column in first)
    low, high = np.broadcast_arrays(second.least, np.minimum(second.most, headroom(terms, least)))
    fits = low <= high
    if not fits.any():
        return np.nan

    def earned(held: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            wanted = np.nan_to_num((price - terms.linear) / (2 * terms.quadratic)) - share * held
        output = np.clip(wanted, least, np.minimum(most, terms.capacity - held))
        return np.asarray(profit(terms, Sale(output, price), Sale(held, second.price), share))

    # On each pair of steps profit is concave in the reserve, so a third of its range can go.
    for _ in range(50 if reserve else 0):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rises = earned(left) < earned(right)
        low, high = np.where(rises, left, low), np.where(rises, high, right)
    return float(np.maximum(earned(low), earned(high))[fits].max())


def _steps(curve: Staircase, least: float, most: float, cap: float, firm: bool) -> _PriceLevels:
    tops = curve.left[:-1].copy()
    tops[0] = max(tops[0], least * firm)  # a self-scheduled minimum sells even in a surplus
    low, high = np.maximum(curve.left[1:], least), np.minimum(tops, most)
    reached = (low <= high) & (high > 0)
    return _PriceLevels(np.fmin(curve.prices, cap)[reached], low[reached], high[reached])
