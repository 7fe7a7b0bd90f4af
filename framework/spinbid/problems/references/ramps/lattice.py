"""The best day among given corridors, and then among ever nearer ones.

Profit that hangs on a market's curves need not be concave, so it is taken on a lattice. That steps
by a divisor of the ramps, so that a unit can move along it at full speed. Each later pass tries
only the neighbours of the best day so far, at a finer step. Since all periods move by the same
step, a stretch that is tight against a ramp can move as one.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.problems.joint.limits import SLACK, DayLimits, Opening, on_lot
from spinbid.problems.references.ramps.runs import BestDay, best_day

# What a period earns in each corridor, from its number and their lows, highs and tops; or -inf.
Earnings = Callable[[int, Floats, Floats, Floats], Floats]

_OFFSETS = {False: [(n, n) for n in range(-3, 4)], True: list(product((-1, 0, 1), repeat=2))}
_PASSES_A_STEP = 4


class Lattice:
    def __init__(self, limits: DayLimits, earnings: Earnings) -> None:
        self._limits, self._earnings = limits, earnings

    def best(self, step: float, widths: bool, also: Sequence[Floats]) -> BestDay | None:
        """Over the whole lattice, and the corridors of `also`, each of which is a day's."""
        limits, base = self._limits, self._limits.floor.min()
        marks = [limits.startup, limits.shutdown, limits.ceiling.max()]
        levels = np.append(np.arange(base, limits.ceiling.max(), step), marks)

        def corridors(period: int) -> Floats:
            own = np.unique(levels.clip(limits.floor[period], limits.ceiling[period]))
            lows, highs = np.triu_indices(len(own)) if widths else (np.arange(len(own)),) * 2
            return np.vstack(
                [np.column_stack([own[lows], own[highs]]), *(d[period, :2] for d in also)]
            )

        return self.among(corridors)

    def refined(self, day: BestDay, step: float, finest: float, widths: bool) -> BestDay:
        offsets, limits = np.array(_OFFSETS[widths], float), self._limits
        while step >= max(finest, limits.lot):
            for _ in range(_PASSES_A_STEP):
                around = np.where(np.isnan(day.corridors[:, :2]), 0.0, day.corridors[:, :2])
                near = around[:, None] + on_lot(step, limits.lot, -1) * offsets
                before, day = day, self.among(near.__getitem__) or day
                if day.value <= before.value + 1e-7 * abs(before.value):
                    break
            step /= 2 if widths else 4
        return day

    def among(self, corridors: Callable[[int], Floats]) -> BestDay | None:
        """`corridors` gives a period's rows of low and high."""
        course = _LatticeCourse(self._limits, self._earnings, corridors)
        return best_day(self._limits, course)


class _Reached(NamedTuple):
    """For each corridor of a period: the most that a run earns up to it, and by which way."""

    values: Floats
    corridors: Floats
    tops: Floats
    came_from: Indices
    earlier: "_Reached | None"


class _Ways(NamedTuple):
    """The ways into a period: a row for each corridor before it, and a column for each in it."""

    earned: Floats  # -inf where a ramp forbids the move
    tops: Floats


class _LatticeCourse:
    def __init__(
        self,
        limits: DayLimits,
        earnings: Earnings,
        corridors: Callable[[int], Floats],
    ) -> None:
        self._limits, self._earnings, self._wanted = limits, earnings, corridors
        # Of the latest period alone, which all runs go through together.
        self._period, self._corridors = -1, np.empty((0, 2))
        self._tables: dict[tuple[Opening | None, bool], _Ways] = {}
        self._known: dict[complex, float] = {}

    def begin(self, period: int, value: float, opening: Opening, ends: bool) -> _Reached | None:
        self._enter(period)
        if (opening, ends) not in self._tables:
            self._tables[opening, ends] = self._table(
                np.array([opening.least]), np.array([opening.most]), ends
            )
        return self._reached(np.array([value]), self._tables[opening, ends], None)

    def advance(self, state: _Reached, period: int, ends: bool) -> _Reached | None:
        self._enter(period)
        if (None, ends) not in self._tables:
            low, high = state.corridors.T
            opening = high - self._limits.down[period], low + self._limits.up[period]
            self._tables[None, ends] = self._table(*opening, ends)
        return self._reached(state.values, self._tables[None, ends], state)

    def best(self, state: _Reached) -> float:
        return float(state.values.max())

    def covers(self, one: _Reached, other: _Reached) -> bool:
        return bool((one.values >= other.values).all())

    def trace(self, state: _Reached) -> Iterator[tuple[float, float, float]]:
        chosen = int(state.values.argmax())
        step: _Reached | None = state
        while step:
            yield (*step.corridors[chosen], step.tops[chosen])
            chosen, step = step.came_from[chosen], step.earlier

    def _enter(self, period: int) -> None:
        if period != self._period:
            floor, ceiling = self._limits.floor[period], self._limits.ceiling[period]
            wanted = self._wanted(period).clip(floor, max(floor, ceiling)).round(9)
            # Also without those of NaN. No corridor is left in an outage.
            is_sound = (wanted[:, 0] <= wanted[:, 1]) & (floor <= ceiling + SLACK)
            self._period, self._corridors = period, np.unique(wanted[is_sound], axis=0)
            self._tables, self._known = {}, {}

    def _table(self, least: Floats, most: Floats, ends: bool) -> _Ways:
        limits, period, (low, high) = self._limits, self._period, self._corridors.T
        most = np.minimum(most, limits.shutdown if ends else np.inf)[:, None]
        allowed = (low >= least[:, None] - SLACK) & (high <= most + SLACK)
        tops = np.minimum(high + limits.most_reserve[period], limits.capacity[period])
        if limits.includes_reserve and limits.most_reserve[period]:
            tops = np.maximum(np.minimum(tops, most), high)
            earned = np.full(allowed.shape, -np.inf)
            earned[allowed] = self._earned(allowed.nonzero()[1], tops[allowed])
            return _Ways(earned, tops)
        own, reached = np.full(len(low), -np.inf), np.flatnonzero(allowed.any(axis=0))
        own[reached] = self._earned(reached, tops[reached])
        return _Ways(np.where(allowed, own, -np.inf), np.broadcast_to(tops, allowed.shape))

    def _earned(self, columns: Indices, tops: Floats) -> Floats:
        """Each pair of a corridor and a top is worked out once, and is filed as one number."""
        pairs, places = np.unique(columns + 1j * tops.round(9), return_inverse=True)
        if len(new := np.array([pair for pair in pairs.tolist() if pair not in self._known])):
            low, high = self._corridors[new.real.astype(int)].T
            earned = self._earnings(self._period, low, high, np.maximum(new.imag, high))
            self._known.update(zip(new.tolist(), earned.tolist(), strict=True))
        return np.array([self._known[pair] for pair in pairs.tolist()], float)[places]

    def _reached(self, before: Floats, table: _Ways, earlier: _Reached | None) -> _Reached | None:
        totals = before[:, None] + table.earned
        came_from, columns = totals.argmax(axis=0), np.arange(totals.shape[1])
        values = totals[came_from, columns]
        if not (values > -np.inf).any():
            return None
        return _Reached(values, self._corridors, table.tops[came_from, columns], came_from, earlier)
