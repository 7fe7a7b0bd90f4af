"""Find the best day among given corridors, and then among ever nearer ones.

Profit that depends on a market's curves need not be concave, so it is taken on a lattice. That
steps by a divisor of the ramps, so that a unit can move along it at full speed. Each later pass
tries only the neighbours of the best day so far, at a finer step. Since all periods move by the
same step, a stretch that is tight against a ramp can move as one.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.jit import compiled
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
        limits = self._limits

        def list_valid(period: int) -> Floats:
            return _keep_valid(corridors(period), limits.floor[period], limits.ceiling[period])

        if limits.has_binding_ramps:
            return find_best_runs(limits, _LatticeRunModel(limits, self._earnings, list_valid))
        return find_best_runs(limits, _UnrampedRunModel(limits, self._earnings, list_valid))


def _keep_valid(corridors: Floats, floor: float, ceiling: float) -> Floats:
    """Bring corridors within a period's limits, and sort them. None is left in an outage."""
    candidates = corridors.clip(floor, max(floor, ceiling)).round(9)
    is_valid = (candidates[:, 0] <= candidates[:, 1]) & (floor <= ceiling + MW_TOLERANCE)  # not NaN
    unique = np.unique(candidates[is_valid] @ [1, 1j])  # far quicker than by rows
    return np.column_stack([unique.real, unique.imag])


def _find_tops(
    limits: DayLimits, period: int, high: Floats, most: Floats | float = np.inf
) -> Floats:
    """Return the most energy and reserve together, which a ramp may limit to `most`."""
    tops = np.minimum(high + limits.most_reserve[period], limits.capacity[period])
    return np.asarray(np.maximum(np.minimum(tops, most).round(9), high))


class _UnrampedRun(NamedTuple):
    value: float
    corridor: tuple[float, float, float] | None  # of its latest period; None before its first
    earlier: "_UnrampedRun | None"


class _UnrampedRunModel:
    """Where no ramp binds, each period has one best corridor, and a run's value is one number."""

    def __init__(
        self, limits: DayLimits, earnings: Earnings, corridors: Callable[[int], Floats]
    ) -> None:
        @lru_cache(maxsize=1)  # all runs go through a period together
        def find_best(period: int) -> _UnrampedRun | None:
            low, high = corridors(period).T
            top = _find_tops(limits, period, high)
            if not len(low) or (earned := earnings(period, low, high, top)).max() == -np.inf:
                return None
            best = earned.argmax()
            return _UnrampedRun(earned.item(best), (low[best], high[best], top[best]), None)

        self._find_best = find_best

    def begin(
        self, period: int, value: float, window: RampWindow, ends: bool
    ) -> _UnrampedRun | None:
        return self.advance(_UnrampedRun(value, None, None), period, ends)

    def advance(self, state: _UnrampedRun, period: int, ends: bool) -> _UnrampedRun | None:
        own = self._find_best(period)
        return own and _UnrampedRun(state.value + own.value, own.corridor, state)

    def best(self, state: _UnrampedRun) -> float:
        return state.value

    def dominates(self, one: _UnrampedRun, other: _UnrampedRun) -> bool:
        return one.value >= other.value

    def trace(self, state: _UnrampedRun) -> Iterator[tuple[float, float, float]]:
        while state.corridor and state.earlier:
            yield state.corridor
            state = state.earlier


class _RunState(NamedTuple):
    """This holds the most that a run earns up to each corridor of a period, and by which path."""

    values: Floats
    corridors: Floats
    tops: Floats
    came_from: Indices
    earlier: "_RunState | None"


class _Transitions(NamedTuple):
    """These are the moves that the ramps allow, from a corridor before a period to one in it."""

    origins: Indices
    targets: Indices
    earned: Floats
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
            self._period, self._corridors = period, self._list_corridors(period)
            self._tables, self._profit_cache = {}, {}

    def _tabulate(self, least: Floats, most: Floats, ends: bool) -> _Transitions:
        limits, period, (low, high) = self._limits, self._period, self._corridors.T
        most = np.minimum(most, limits.shutdown if ends else np.inf)
        origins, targets, is_reached = _list_moves(least, most, self._corridors)
        if limits.includes_reserve and limits.most_reserve[period]:
            tops = _find_tops(limits, period, high[targets], most[origins])
            return _Transitions(origins, targets, self._look_up_profits(targets, tops), tops)
        tops = _find_tops(limits, period, high)
        own, reached = np.full(len(low), -np.inf), np.flatnonzero(is_reached)
        own[reached] = self._look_up_profits(reached, tops[reached])
        return _Transitions(origins, targets, own[targets], tops[targets])

    def _look_up_profits(self, columns: Indices, tops: Floats) -> Floats:
        """Return the profit of each pair of a corridor and a top, cached by one complex key."""
        pairs, places = np.unique(columns + 1j * tops, return_inverse=True)
        new = np.array([pair for pair in pairs.tolist() if pair not in self._profit_cache])
        if len(new):
            low, high = self._corridors[new.real.astype(int)].T
            earned = self._earnings(self._period, low, high, new.imag)
            self._profit_cache.update(zip(new.tolist(), earned.tolist(), strict=True))
        return np.array([self._profit_cache[pair] for pair in pairs.tolist()], float)[places]

    def _choose_transitions(
        self, before: Floats, table: _Transitions, earlier: _RunState | None
    ) -> _RunState | None:
        values, tops, came_from = _find_best_moves(before, *table, len(self._corridors))
        if not (values > -np.inf).any():
            return None
        return _RunState(values, self._corridors, tops, came_from, earlier)


@compiled
def _list_moves(least: Floats, most: Floats, corridors: Floats) -> tuple[Indices, Indices, Flags]:
    """List the pairs of an origin and a target with least ≤ low and high ≤ most.

    The corridors are sorted by their lows. The last result flags those that are in any pair.
    """
    # Each origin's targets lie among those whose lows are in its window.
    lows = corridors[:, 0].copy()
    firsts = np.searchsorted(lows, least - MW_TOLERANCE)
    ends = np.maximum(np.searchsorted(lows, most + MW_TOLERANCE, side="right"), firsts)
    moves, count = np.empty((2, (ends - firsts).sum()), np.int64), 0
    is_reached = np.zeros(len(corridors), np.bool_)
    for origin in range(len(least)):
        for target in range(firsts[origin], ends[origin]):
            if corridors[target, 1] <= most[origin] + MW_TOLERANCE:
                moves[0, count], moves[1, count], is_reached[target] = origin, target, True
                count += 1
    return moves[0, :count], moves[1, :count], is_reached


@compiled
def _find_best_moves(
    before: Floats, origins: Indices, targets: Indices, earned: Floats, tops: Floats, count: int
) -> tuple[Floats, Floats, Indices]:
    """Return each of `count` targets' best value, and that move's top and origin."""
    values, best_tops = np.full(count, -np.inf), np.zeros(count)
    came_from = np.zeros(count, np.int64)
    for move in range(len(origins)):
        target, total = targets[move], before[origins[move]] + earned[move]
        if total > values[target]:
            values[target], best_tops[target], came_from[target] = total, tops[move], origins[move]
    return values, best_tops, came_from
