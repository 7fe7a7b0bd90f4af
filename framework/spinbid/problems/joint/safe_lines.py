"""The lines of the search ranges that keep a unit running in a corridor.

Dispatch turns on the price at which a line offers the corridor's least output. That is found for
a few outputs by bisection, and a solver's numbers then stand only for lines that enter below it.
If 50 MW is dispatched up to a price of 4 and the intercept is 2, a slope's number from 0 to 1 runs
from the flattest of the range to 0.04, however far the range goes on.
"""

from collections.abc import Callable, Sequence

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.market.rows import ENERGY
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.joint.encoding import share
from spinbid.problems.joint.limits import DayLimits

_INTERCEPT, _SLOPE = 0, 1
_POWERS = np.array([1, 2, 1, 4])  # the award changes fastest where a line is flattest
_LEVELS, _BISECTIONS = 9, 24


class SafeLines:
    """In its methods `period` is one number, or all of them along the axis before the last."""

    def __init__(self, hours: Sequence[HourlyBid], limits: DayLimits, upper: Floats) -> None:
        self._hours, self._limits = hours, limits
        self.lower, self.upper = np.array([hour.space.lower for hour in hours]), upper
        self.highest_low = np.array([self._highest_low(period) for period in range(len(hours))])
        self._entry_prices = np.array([self._dearest_entries(p) for p in range(len(hours))])

    def lines(self, genes: Floats, low: Floats, period: int | Indices) -> Floats:
        lower, shares = self.lower[period], genes**_POWERS
        lines = lower + (self.upper[period] - lower) * shares
        for column in (_INTERCEPT, _SLOPE):
            span = self._most(column, lines, low, period) - lower[..., column]
            lines[..., column] = lower[..., column] + span * shares[..., column]
        return np.asarray(lines)

    def genes(self, lines: Floats, low: Floats, period: int | Indices) -> Floats:
        """Of these lines, or of the nearest safe ones."""
        lower, upper = self.lower[period], np.broadcast_to(self.upper[period], lines.shape).copy()
        for column in (_INTERCEPT, _SLOPE):
            upper[..., column] = self._most(column, np.minimum(lines, upper), low, period)
        return np.asarray(share(lines - lower, upper - lower) ** (1 / _POWERS))

    def _most(self, column: int, lines: Floats, low: Floats, period: int | Indices) -> Floats:
        """The intercept, with the flattest slope; or the slope, with the lines' own intercept."""
        lower, upper, floor = self.lower[period], self.upper[period], self._limits.floor[period]
        low = np.maximum(low, floor)
        way = share(low - floor, self.highest_low[period] - floor)
        entry = self._entry_prices[period, np.ceil(way * (_LEVELS - 1) - 1e-9).astype(int)]
        if column == _INTERCEPT:
            most = entry - lower[..., _SLOPE] * low
        else:
            most = (entry - lines[..., _INTERCEPT]) / low
        return np.asarray(np.clip(most, lower[..., column], upper[..., column]))

    def _highest_low(self, period: int) -> float:
        """That the cheapest line is sure to sell; -1 if that is not even the least."""
        floor, ceiling = self._limits.floor[period], self._limits.ceiling[period]

        def holds(way: Floats) -> Flags:
            return self._hold(period, self.lower[period][None], floor + (ceiling - floor) * way)

        if floor > ceiling or not holds(np.zeros(1))[0]:
            return -1.0
        return float(floor + (ceiling - floor) * _furthest(holds, 1)[0])

    def _dearest_entries(self, period: int) -> Floats:
        cheapest, rise = self.lower[period], np.zeros(4)
        rise[ENERGY] = (self.upper[period] - cheapest)[ENERGY]
        if self.highest_low[period] < 0 or not rise.any():
            return np.full(_LEVELS, np.inf)
        lows = np.linspace(self._limits.floor[period], self.highest_low[period], _LEVELS)
        ways = _furthest(
            lambda way: self._hold(period, cheapest + way[:, None] * rise, lows), _LEVELS
        )
        intercepts, slopes = (cheapest + ways[:, None] * rise)[:, ENERGY].T
        entries = intercepts + slopes * lows
        return np.where(ways == 1, np.inf, entries - 1e-11 * np.abs(entries))

    def _hold(self, period: int, lines: Floats, lows: Floats) -> Flags:
        tops = np.full(len(lows), self._limits.capacity[period])
        rows = np.column_stack([lines, lows, lows, tops])
        return np.asarray(self._hours[period].model.value(rows).violation == 0)


def _furthest(holds: Callable[[Floats], Flags], count: int) -> Floats:
    """For each of `count` tests that hold at 0: how far towards 1 it does."""
    ways = holds(np.ones(count)).astype(float)
    for digit in range(1, 1 if ways.all() else _BISECTIONS):
        further = np.minimum(ways + 0.5**digit, 1)
        ways = np.where(holds(further), further, ways)
    return ways
