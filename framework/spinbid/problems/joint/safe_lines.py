"""Find the *safe* lines of the search ranges, which keep a unit dispatched in a corridor.

Dispatch turns on the price at which a line offers the corridor's least output. That is found for a
few outputs by bisection, and a solver's genes then stand only for lines that enter below it. If 50
MW is dispatched up to a price of 4 and the intercept is 2, a slope's gene from 0 to 1 runs from the
flattest of the range to 0.04, however far the range goes on.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.market.rows import ENERGY
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.joint.encoding import share
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.models.scenarios import ScenarioModel

_INTERCEPT, _SLOPE = 0, 1
_POWERS = np.array([1, 2, 1, 4])  # the award changes fastest where a line is flattest
_LEVELS, _BISECTIONS = 9, 24


class _Entry(NamedTuple):
    """A line is safe if intercept + slope × output ≤ price."""

    output: Floats
    price: Floats


class SafeLines:
    """This maps genes to safe lines and back.

    In its methods `period` is one number, or all of them along the axis before the last.
    """

    def __init__(self, problems: Sequence[HourlyBid], limits: DayLimits, upper: Floats) -> None:
        self._problems, self._limits = problems, limits
        self.lower, self.upper = np.array([problem.space.lower for problem in problems]), upper
        periods = range(len(problems))
        self.highest_low = np.array([self._find_highest_low(period) for period in periods])
        self._entry_prices = np.array([self._find_highest_entry_prices(p) for p in periods])

    def decode(self, genes: Floats, low: Floats, period: int | Indices) -> Floats:
        lower, shares = self.lower[period], genes**_POWERS
        lines = lower + (self.upper[period] - lower) * shares
        entry = self._look_up_entry(low, period)
        for column in (_INTERCEPT, _SLOPE):
            span = self._find_limit(column, lines, entry, period) - lower[..., column]
            lines[..., column] = lower[..., column] + span * shares[..., column]
        return np.asarray(lines)

    def encode(self, lines: Floats, low: Floats, period: int | Indices) -> Floats:
        """Return the genes of these lines, or of the nearest safe ones."""
        lower, upper = self.lower[period], np.broadcast_to(self.upper[period], lines.shape).copy()
        entry = self._look_up_entry(low, period)
        for column in (_INTERCEPT, _SLOPE):
            upper[..., column] = self._find_limit(column, np.minimum(lines, upper), entry, period)
        return np.asarray(share(lines - lower, upper - lower) ** (1 / _POWERS))

    def make_safe(self, lines: Floats, low: Floats, period: int) -> Floats:
        """Return the nearest safe lines, as decoding their genes would."""
        lines = lines.clip(self.lower[period], self.upper[period])
        entry = self._look_up_entry(low, period)
        for column in (_INTERCEPT, _SLOPE):
            limit = self._find_limit(column, lines, entry, period)
            lines[..., column] = np.minimum(lines[..., column], limit)
        return lines

    def _look_up_entry(self, low: Floats, period: int | Indices) -> _Entry:
        """Take the price of the next output up for which one was found."""
        floor = self._limits.floor[period]
        low = np.maximum(low, floor)
        fraction = share(low - floor, self.highest_low[period] - floor)
        level = np.ceil(fraction * (_LEVELS - 1) - 1e-9).astype(int)
        return _Entry(low, self._entry_prices[period, level])

    def _find_limit(
        self, column: int, lines: Floats, entry: _Entry, period: int | Indices
    ) -> Floats:
        """Return the highest safe intercept at the flattest slope, or slope at the intercept."""
        lower, upper = self.lower[period], self.upper[period]
        if column == _INTERCEPT:
            most = entry.price - lower[..., _SLOPE] * entry.output
        else:
            most = (entry.price - lines[..., _INTERCEPT]) / entry.output
        return np.asarray(most.clip(lower[..., column], upper[..., column]))

    def _find_highest_low(self, period: int) -> float:
        """Return the most MW that the cheapest line is sure to sell; -1 if below the floor."""
        floor, ceiling = self._limits.floor[period], self._limits.ceiling[period]

        def is_safe(fraction: Floats) -> Flags:
            lows = floor + (ceiling - floor) * fraction
            return self._is_dispatched(period, self.lower[period][None], lows)

        if floor > ceiling or not is_safe(np.zeros(1))[0]:
            return -1.0
        return float(floor + (ceiling - floor) * _bisect_furthest(is_safe, 1)[0])

    def _find_highest_entry_prices(self, period: int) -> Floats:
        cheapest, rise = self.lower[period], np.zeros(4)
        rise[ENERGY] = (self.upper[period] - cheapest)[ENERGY]
        if self.highest_low[period] < 0 or not rise.any():
            return np.full(_LEVELS, np.inf)
        lows = np.linspace(self._limits.floor[period], self.highest_low[period], _LEVELS)
        fractions = _bisect_furthest(
            lambda fraction: self._is_dispatched(period, cheapest + fraction[:, None] * rise, lows),
            _LEVELS,
        )
        intercepts, slopes = (cheapest + fractions[:, None] * rise)[:, ENERGY].T
        entries = intercepts + slopes * lows
        return np.where(fractions == 1, np.inf, entries - 1e-11 * np.abs(entries))

    def _is_dispatched(self, period: int, lines: Floats, lows: Floats) -> Flags:
        tops = np.full(len(lows), self._limits.capacity[period])
        rows = np.column_stack([lines, lows, lows, tops])
        model = self._problems[period].model
        if isinstance(model, ScenarioModel) and not model.period.reserve.is_unbounded:
            return model.holds(rows)  # in half the time, as reserve breaks no rule
        return np.asarray(model.value(rows).violation == 0)


def _bisect_furthest(is_safe: Callable[[Floats], Flags], count: int) -> Floats:
    """Return how far towards 1 each of `count` tests passes, given that all pass at 0."""
    fractions = is_safe(np.ones(count)).astype(float)
    if fractions.all():
        return fractions
    for digit in range(1, _BISECTIONS):
        further = np.minimum(fractions + 0.5**digit, 1)
        fractions = np.where(is_safe(further), further, fractions)
    return fractions
