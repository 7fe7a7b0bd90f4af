"""Find the best chain of runs under ramps, by dynamic programming.

One pass over the periods keeps each run that may yet be part of the best day, with what it has
earned as a function of its latest output, and each stop after which a start may yet be best. In
each period every run goes on, one may end in a stop, and one may start after the best stop.

A run is dropped once another that is as free to stop has earned as much at each of its outputs.
Two runs that began on Monday and on Tuesday soon differ by a constant alone, since the ramps forget
where they started, and then the poorer goes. So few are kept, and a year takes linear time.

A `RunModel` decides how a run's value function is held. `known_prices.runs` is the same pass,
compiled.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Unit
from spinbid.problems.joint.limits import HOURS_TOLERANCE, DayLimits, RampWindow

State = TypeVar("State")

DOMINANCE_TESTS = 3  # the best runs, against which each other one is tested for dominance


class RunModel(Protocol[State]):
    """A run model holds the value function of a run up to some period, as its state.

    `ends` says whether that period is the run's last. A state of None is infeasible.
    """

    def begin(self, period: int, value: float, window: RampWindow, ends: bool) -> State | None: ...

    def advance(self, state: State, period: int, ends: bool) -> State | None: ...

    def best(self, state: State) -> float: ...

    def dominates(self, one: State, other: State) -> bool:
        """Tell whether one run has earned at least as much as another, at each output."""

    def trace(self, state: State) -> Iterator[tuple[float, float, float]]:
        """Yield the best run's least energy, most energy and top, from its end backwards."""


class BestDay(NamedTuple):
    value: float
    corridors: Floats  # periods × (low, high, top), with NaN where the unit is off


class SwitchingRules(NamedTuple):
    """These are the rules of starts and stops over a day, as plain numbers. Times are in hours."""

    clock: Floats  # at the start of each period, and at the end of the last
    was_running: bool
    hours_before: float  # for which it was so, or off
    can_stop_at_once: bool
    min_up: float
    min_down: float
    max_switches: float
    switch_increment: int  # what a switch counts for: 0 if they are not limited
    shutdown_cost: float
    max_warming_cost: float
    terminal_value: float

    @classmethod
    def of(cls, limits: DayLimits) -> Self:
        unit, start, clock = limits.unit, limits.unit.start, np.append(0, limits.hours.cumsum())
        # A limit that the day has no room to reach need not be counted towards.
        room = clock[-1] / max(min(unit.min_up, unit.min_down), limits.hours.min()) + 1
        most = np.inf if unit.max_switches is None else unit.max_switches
        return cls(
            clock=clock,
            was_running=start.running,
            hours_before=start.hours,
            can_stop_at_once=limits.can_stop_at_once,
            min_up=unit.min_up,
            min_down=unit.min_down,
            max_switches=float(most) if most <= room else np.inf,
            switch_increment=int(most <= room),
            shutdown_cost=unit.shutdown_cost,
            max_warming_cost=float(
                unit.warming_cost(start.hours + clock[-1], limits.fuel_prices.max())
            ),
            terminal_value=float(limits.terminal_value),
        )


class _Interval(NamedTuple, Generic[State]):
    """An interval is a run, or the time off after one."""

    value: float  # the most that the day has earned with it
    since: float  # hours into the day; for the first interval, before it
    switches: int  # so far, if they are limited
    state: State | None  # of the run itself, or of the run that the stop ended
    last: int  # that state's period
    before: "_Interval[State] | None"  # the stop before that run


def find_best_runs(limits: DayLimits, model: RunModel[State]) -> BestDay | None:
    """Return the best day, or None if no day is feasible."""
    unit, start, count = limits.unit, limits.unit.start, len(limits)
    rules = SwitchingRules.of(limits)
    clock, most, step = rules.clock.tolist(), rules.max_switches, rules.switch_increment

    stops, runs = _Stops[State](unit, rules.max_warming_cost), list[_Interval[State]]()
    if start.running:
        runs.append(_Interval(0.0, -start.hours, 0, None, -1, None))
        if limits.can_stop_at_once:
            stops.add(_Interval(-unit.shutdown_cost, 0.0, step, None, -1, None))
    else:
        stops.add(_Interval(0.0, -start.hours, 0, None, -1, None))

    def extend(run: _Interval[State], period: int, ends: bool) -> _Interval[State] | None:
        if run.state is None:
            window = limits.startup_window if run.before else limits.initial_window
            state = model.begin(period, run.value, window, ends)
        else:
            state = model.advance(run.state, period, ends)
        if state is None:
            return None
        return _Interval(model.best(state), run.since, run.switches, state, period, run.before)

    for period in range(count):
        now, then = clock[period], clock[period + 1]
        for stop, cost in stops.find_best_to_start_from(now, limits.fuel_prices[period]):
            if stop.switches < most:
                value = stop.value - cost - limits.startup_fees[period]
                runs.append(_Interval(value, now, stop.switches + step, None, -1, stop))
        free_since = then - unit.min_up + HOURS_TOLERANCE  # an older run may end with this period
        for run in runs if period + 1 < count else ():
            may_end = run.since <= free_since and run.switches < most
            if may_end and (end := extend(run, period, True)):
                value, switches = end.value - unit.shutdown_cost, end.switches + step
                stops.add(end._replace(value=value, since=then, switches=switches))
        extended = [later for run in runs if (later := extend(run, period, False))]
        runs = _drop_dominated(extended, model, free_since)

    runs = [run._replace(value=run.value + limits.terminal_value) for run in runs]
    best = max([*runs, *stops], key=lambda interval: interval.value, default=None)
    return None if best is None else BestDay(best.value, _trace_corridors(best, model, count))


class _Stops(Generic[State]):
    """This keeps the stops after which a start may yet be best, by the switches made.

    A start costs no less after a longer stop, so an older stop is kept only if it earned more.
    """

    def __init__(self, unit: Unit, max_warming_cost: float) -> None:
        self._unit, self._max_warming_cost = unit, max_warming_cost
        self._resting = deque[_Interval[State]]()  # for their minimum time
        self._ready = defaultdict[int, list[_Interval[State]]](list)  # the oldest and best first

    def add(self, stop: _Interval[State]) -> None:
        self._resting.append(stop)

    def find_best_to_start_from(
        self, now: float, fuel_price: float
    ) -> Iterator[tuple[_Interval[State], float]]:
        """Yield the best stop for each count of switches, with the warming cost of a start."""
        while self._resting and self._has_met_min_down(self._resting[0], now):
            stop = self._resting.popleft()
            ready = self._ready[stop.switches]
            while ready and ready[-1].value <= stop.value:
                ready.pop()
            # One that trails by more than the dearest start can never be best.
            if not ready or stop.value > ready[0].value - self._max_warming_cost:
                ready.append(stop)
        for ready in self._ready.values():
            warming_cost = self._unit.warming_cost
            costs = [(stop, warming_cost(now - stop.since, fuel_price)) for stop in ready]
            yield max(costs, key=lambda pair: pair[0].value - pair[1])

    def _has_met_min_down(self, stop: _Interval[State], now: float) -> bool:
        """Tell whether a start may follow. A stop made within the day lasts a period at least."""
        was_off = not self._unit.start.running and stop.state is None
        is_long_enough = now - stop.since >= self._unit.min_down - HOURS_TOLERANCE
        return is_long_enough and (now > stop.since or was_off)

    def __iter__(self) -> Iterator[_Interval[State]]:
        return chain(self._resting, *self._ready.values())


def _drop_dominated(
    runs: list[_Interval[State]], model: RunModel[State], free_since: float
) -> list[_Interval[State]]:
    kept = defaultdict[int, list[_Interval[State]]](list)
    for run in sorted(runs, key=lambda run: -run.value):
        undominated = kept[run.switches]
        as_free = (other for other in undominated if other.since <= max(run.since, free_since))
        states = (other.state for other in islice(as_free, DOMINANCE_TESTS))
        if not any(model.dominates(state, run.state) for state in states):  # type: ignore[arg-type]
            undominated.append(run)
    return [run for group in kept.values() for run in group]


def _trace_corridors(last: _Interval[State], model: RunModel[State], periods: int) -> Floats:
    corridors = np.full((periods, 3), np.nan)
    interval: _Interval[State] | None = last
    while interval and interval.state is not None:
        for back, corridor in enumerate(model.trace(interval.state)):
            corridors[interval.last - back] = corridor
        interval = interval.before
    return corridors
