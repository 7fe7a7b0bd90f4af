"""The best chain of runs under ramps, by dynamic programming.

One pass over the periods keeps each run that may yet be part of the best day, with what it has
earned as a function of its latest output, and each stop after which a start may yet be best. In
each period every run goes on, one may end in a stop, and one may start after the best stop.

A run is dropped once another that is as free to stop has earned as much at each of its outputs.
Two runs that began on Monday and on Tuesday soon differ by a constant alone, since the ramps forget
where they started, and then the poorer goes. So few are kept, and a year takes linear time.

How a run's earnings are held is the `Course`'s affair. `taker_runs` is the same pass, compiled.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Unit
from spinbid.problems.joint.limits import SOON, DayLimits, Opening

State = TypeVar("State")

CHALLENGERS = 3  # the best runs, that each other one is held against


class Course(Protocol[State]):
    """A state is a run up to some period. `ends` is whether that is its last; None is no way."""

    def begin(self, period: int, value: float, opening: Opening, ends: bool) -> State | None: ...

    def advance(self, state: State, period: int, ends: bool) -> State | None: ...

    def best(self, state: State) -> float: ...

    def covers(self, one: State, other: State) -> bool: ...

    def trace(self, state: State) -> Iterator[tuple[float, float, float]]:
        """The best run's least energy, most energy and top, from its last period backwards."""


class BestDay(NamedTuple):
    value: float
    corridors: Floats  # periods × (low, high, top), with NaN where the unit is off


class Switching(NamedTuple):
    """The rules of starts and stops over a day, as plain numbers. Times are in hours."""

    clock: Floats  # at the start of each period, and at the end of the last
    was_running: bool
    hours_before: float  # for which it was so, or off
    may_stop_at_once: bool
    min_up: float
    min_down: float
    most: float  # switches
    step: int  # what a switch counts for: 0 if they are not limited
    shutdown_cost: float
    dearest: float  # of warming up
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
            may_stop_at_once=limits.may_stop_at_once,
            min_up=unit.min_up,
            min_down=unit.min_down,
            most=float(most) if most <= room else np.inf,
            step=int(most <= room),
            shutdown_cost=unit.shutdown_cost,
            dearest=float(unit.startup.warming_cost(start.hours + clock[-1])),
            terminal_value=float(limits.terminal_value),
        )


class _Spell(NamedTuple, Generic[State]):
    """A run, or the time off after one."""

    value: float  # the most that the day has earned with it
    since: float  # hours into the day; for the first spell, before it
    switches: int  # so far, if they are limited
    state: State | None  # of the run itself, or of the run that the stop ended
    last: int  # that state's period
    before: "_Spell[State] | None"  # the stop before that run


def best_day(limits: DayLimits, course: Course[State]) -> BestDay | None:
    """None if no day is feasible."""
    unit, start, count = limits.unit, limits.unit.start, len(limits)
    rules = Switching.of(limits)
    clock, most, step = rules.clock.tolist(), rules.most, rules.step

    stops, runs = _Stops[State](unit, rules.dearest), list[_Spell[State]]()
    if start.running:
        runs.append(_Spell(0.0, -start.hours, 0, None, -1, None))
        if limits.may_stop_at_once:
            stops.add(_Spell(-unit.shutdown_cost, 0.0, step, None, -1, None))
    else:
        stops.add(_Spell(0.0, -start.hours, 0, None, -1, None))

    def gone_on(run: _Spell[State], period: int, ends: bool) -> _Spell[State] | None:
        if run.state is None:
            opening = limits.start_opening if run.before else limits.first_opening
            state = course.begin(period, run.value, opening, ends)
        else:
            state = course.advance(run.state, period, ends)
        if state is None:
            return None
        return _Spell(course.best(state), run.since, run.switches, state, period, run.before)

    for period in range(count):
        now, then = clock[period], clock[period + 1]
        for stop, cost in stops.best_to_start_from(now):
            if stop.switches < most:
                value = stop.value - cost - limits.startup_fees[period]
                runs.append(_Spell(value, now, stop.switches + step, None, -1, stop))
        free_since = then - unit.min_up + SOON  # a run that is older may end with this period
        for run in runs if period + 1 < count else ():
            may_end = run.since <= free_since and run.switches < most
            if may_end and (end := gone_on(run, period, True)):
                value, switches = end.value - unit.shutdown_cost, end.switches + step
                stops.add(end._replace(value=value, since=then, switches=switches))
        going = [later for run in runs if (later := gone_on(run, period, False))]
        runs = _unbeaten(going, course, free_since)

    runs = [run._replace(value=run.value + limits.terminal_value) for run in runs]
    best = max([*runs, *stops], key=lambda spell: spell.value, default=None)
    return None if best is None else BestDay(best.value, _traced(best, course, count))


class _Stops(Generic[State]):
    """By the switches made. A start costs no less after a longer stop, so an older must lead."""

    def __init__(self, unit: Unit, dearest: float) -> None:
        self._unit, self._dearest = unit, dearest
        self._resting = deque[_Spell[State]]()  # for their minimum time
        self._ready = defaultdict[int, list[_Spell[State]]](list)  # the oldest and best first

    def add(self, stop: _Spell[State]) -> None:
        self._resting.append(stop)

    def best_to_start_from(self, now: float) -> Iterator[tuple[_Spell[State], float]]:
        """Each with the cost of warming up."""
        while self._resting and self._has_rested(self._resting[0], now):
            stop = self._resting.popleft()
            ready = self._ready[stop.switches]
            while ready and ready[-1].value <= stop.value:
                ready.pop()
            # One that trails by more than the dearest start can never be best.
            if not ready or stop.value > ready[0].value - self._dearest:
                ready.append(stop)
        for ready in self._ready.values():
            costs = [(stop, self._unit.startup.warming_cost(now - stop.since)) for stop in ready]
            yield max(costs, key=lambda pair: pair[0].value - pair[1])

    def _has_rested(self, stop: _Spell[State], now: float) -> bool:
        """A stop lasts a period at least, but for the one that was under way before the day."""
        was_off = not self._unit.start.running and stop.state is None
        return now - stop.since >= self._unit.min_down - SOON and (now > stop.since or was_off)

    def __iter__(self) -> Iterator[_Spell[State]]:
        return chain(self._resting, *self._ready.values())


def _unbeaten(
    runs: list[_Spell[State]], course: Course[State], free_since: float
) -> list[_Spell[State]]:
    kept = defaultdict[int, list[_Spell[State]]](list)
    for run in sorted(runs, key=lambda run: -run.value):
        rivals = kept[run.switches]
        as_free = (other for other in rivals if other.since <= max(run.since, free_since))
        states = (other.state for other in islice(as_free, CHALLENGERS))
        if not any(course.covers(state, run.state) for state in states):  # type: ignore[arg-type]
            rivals.append(run)
    return [run for group in kept.values() for run in group]


def _traced(last: _Spell[State], course: Course[State], periods: int) -> Floats:
    corridors = np.full((periods, 3), np.nan)
    spell: _Spell[State] | None = last
    while spell and spell.state is not None:
        for back, corridor in enumerate(course.trace(spell.state)):
            corridors[spell.last - back] = corridor
        spell = spell.before
    return corridors
