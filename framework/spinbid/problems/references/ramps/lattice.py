"""Find the best day among given corridors, and then among ever nearer ones.

Profit that depends on a market's curves need not be concave, so it is taken on a lattice. That
steps by a divisor of the ramps, so that a unit can move along it at full speed. Each later pass
tries only the neighbours of the best day so far, at a finer step. Since all periods move by the
same step, a stretch that is tight against a ramp can move as one.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.problems.joint.limits import MW_TOLERANCE, DayLimits, RampWindow, round_to_lot
from spinbid.problems.references.ramps.runs import BestDay, find_best_runs

# What a period earns in each corridor, from its number and their lows, highs and tops; or -inf.
Earnings = Callable[[int, Floats, Floats, Floats], Floats]

_OFFSETS = {False: [(n, n) for n in range(-3, 4)], True: list(product((-1, 0, 1), repeat=2))}
_PASSES_A_STEP = 4


class Lattice:
    """This finds the best day by dynamic programming over a finite set of corridors."""

    def __init__(self, limits: DayLimits, earnings: Earnings) -> None:
        self._limits, self._earnings = limits, earnings

    def best(self, step: float, has_width: bool, extra_days: Sequence[Floats]) -> BestDay | None:
        """Return the best day over the whole lattice and the corridors of some `extra_days`."""
        limits, base = self._limits, self._limits.floor.min()
        marks = [limits.startup, limits.shutdown, limits.ceiling.max()]
        levels = np.append(np.arange(base, limits.ceiling.max(), step), marks)

        def corridors(period: int) -> Floats:
            own = np.unique(levels.clip(limits.floor[period], limits.ceiling[period]))
            lows, highs = np.triu_indices(len(own)) if has_width else (np.arange(len(own)),) * 2
            on_lattice = np.column_stack([own[lows], own[highs]])
            return np.vstack([on_lattice, *(day[period, :2] for day in extra_days)])

        return self.find_best_among(corridors)

    def refine(self, day: BestDay, step: float, finest: float, has_width: bool) -> BestDay:
        """Improve a day among neighbouring corridors, at steps that shrink down to `finest`."""
        offsets, limits = np.array(_OFFSETS[has_width], float), self._limits
        while step >= max(finest, limits.lot):
            for _ in range(_PASSES_A_STEP):
                around = np.where(np.isnan(day.corridors[:, :2]), 0.0, day.corridors[:, :2])
                near = around[:, None] + round_to_lot(step, limits.lot, -1) * offsets
                before, day = day, self.find_best_among(near.__getitem__) or day
                if day.value <= before.value + 1e-7 * abs(before.value):
                    break
            step /= 2 if has_width else 4
        return day

    def find_best_among(self, corridors: Callable[[int], Floats]) -> BestDay | None:
        """Return the best day, where `corridors` gives a period's rows of low and high."""
        model = _LatticeRunModel(self._limits, self._earnings, corridors)
        return find_best_runs(self._limits, model)


class _RunState(NamedTuple):
    """This holds the most that a run earns up to each corridor of a period, and by which path."""

    values: Floats
    corridors: Floats
    tops: Floats
    came_from: Indices
    earlier: "_RunState | None"


class _Transitions(NamedTuple):
    """These tables have a row for each corridor before a period, and a column for each in it."""

    earned: Floats  # -inf where a ramp forbids the move
    tops: Floats


class _LatticeRunModel:
    """This `RunModel` holds a run's value function as a table over corridors."""

    def __init__(
        self, limits: DayLimits, earnings: Earnings, corridors: Callable[[int], Floats]
    ) -> None:
        self._limits, self._earnings, self._list_corridors = limits, earnings, corridors
        # These cache the latest period alone, which all runs go through together.
        self._period, self._corridors = -1, np.empty((0, 2))
        self._tables: dict[tuple[RampWindow | None, bool], _Transitions] = {}
        self._profit_cache: dict[complex, float] = {}

    def begin(self, period: int, value: float, window: RampWindow, ends: bool) -> _RunState | None:
        self._enter(period)
        if (window, ends) not in self._tables:
            least, most = np.array([window.least]), np.array([window.most])
            self._tables[window, ends] = self._tabulate(least, most, ends)
        return self._choose_transitions(np.array([value]), self._tables[window, ends], None)

    def advance(self, state: _RunState, period: int, ends: bool) -> _RunState | None:
        self._enter(period)
        if (None, ends) not in self._tables:
            low, high = state.corridors.T
            window = high - self._limits.down[period], low + self._limits.up[period]
            self._tables[None, ends] = self._tabulate(*window, ends)
        return self._choose_transitions(state.values, self._tables[None, ends], state)

    def best(self, state: _RunState) -> float:
        return float(state.values.max())

    def dominates(self, one: _RunState, other: _RunState) -> bool:
        return bool((one.values >= other.values).all())

    def trace(self, state: _RunState) -> Iterator[tuple[float, float, float]]:
        chosen = int(state.values.argmax())
        step: _RunState | None = state
        while step:
            yield (*step.corridors[chosen], step.tops[chosen])
            chosen, step = step.came_from[chosen], step.earlier

    def _enter(self, period: int) -> None:
        if period != self._period:
            floor, ceiling = self._limits.floor[period], self._limits.ceiling[period]
            candidates = self._list_corridors(period).clip(floor, max(floor, ceiling)).round(9)
            # This drops those of NaN too. No corridor is left in an outage.
            is_valid = (candidates[:, 0] <= candidates[:, 1]) & (floor <= ceiling + MW_TOLERANCE)
            self._period, self._corridors = period, np.unique(candidates[is_valid], axis=0)
            self._tables, self._profit_cache = {}, {}

    def _tabulate(self, least: Floats, most: Floats, ends: bool) -> _Transitions:
        limits, period, (low, high) = self._limits, self._period, self._corridors.T
        most = np.minimum(most, limits.shutdown if ends else np.inf)[:, None]
        allowed = (low >= least[:, None] - MW_TOLERANCE) & (high <= most + MW_TOLERANCE)
        tops = np.minimum(high + limits.most_reserve[period], limits.capacity[period])
        if limits.includes_reserve and limits.most_reserve[period]:
            tops = np.maximum(np.minimum(tops, most), high)
            earned = np.full(allowed.shape, -np.inf)
            earned[allowed] = self._look_up_profits(allowed.nonzero()[1], tops[allowed])
            return _Transitions(earned, tops)
        own, reached = np.full(len(low), -np.inf), np.flatnonzero(allowed.any(axis=0))
        own[reached] = self._look_up_profits(reached, tops[reached])
        return _Transitions(np.where(allowed, own, -np.inf), np.broadcast_to(tops, allowed.shape))

    def _look_up_profits(self, columns: Indices, tops: Floats) -> Floats:
        """Return the profit of each pair of a corridor and a top, cached by one complex key."""
        pairs, places = np.unique(columns + 1j * tops.round(9), return_inverse=True)
        new = np.array([pair for pair in pairs.tolist() if pair not in self._profit_cache])
        if len(new):
            low, high = self._corridors[new.real.astype(int)].T
            earned = self._earnings(self._period, low, high, np.maximum(new.imag, high))
            self._profit_cache.update(zip(new.tolist(), earned.tolist(), strict=True))
        return np.array([self._profit_cache[pair] for pair in pairs.tolist()], float)[places]

    def _choose_transitions(
        self, before: Floats, table: _Transitions, earlier: _RunState | None
    ) -> _RunState | None:
        totals = before[:, None] + table.earned
        came_from, columns = totals.argmax(axis=0), np.arange(totals.shape[1])
        values = totals[came_from, columns]
        if not (values > -np.inf).any():
            return None
        tops = table.tops[came_from, columns]
        return _RunState(values, self._corridors, tops, came_from, earlier)
