"""A price-taker's best chain of runs: the pass of `runs`, compiled, over real outputs.

A year has some 70,000 steps, and calling each from Python would take ten times as long as the step.
Compiled code has no linked objects, so all links stand in one list, and name each other by place.
"""

from collections.abc import Sequence
from math import gcd
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled
from spinbid.market.columns import Periods
from spinbid.market.period import Period
from spinbid.problems.joint.limits import SOON, DayLimits, Opening
from spinbid.problems.references.known_prices.value_function import (
    DayPrices,
    Move,
    ValueFunction,
    best_origin,
    best_total,
    covers,
    prices_in,
    step,
    worth_at,
)
from spinbid.problems.references.ramps.runs import CHALLENGERS, BestDay, Switching

_NONE = -1  # the place of no link


class _Link(NamedTuple):
    """A period of a run, which is a stop if it `ends` the run; or a state that runs begin from."""

    value: float  # the most that the day has earned with it
    since: float  # hours into the day at which the run, or the time off, began
    switches: int
    worth: ValueFunction
    period: int  # _NONE for a state to begin from
    ends: bool
    earlier: int


class _MoveLimits(NamedTuple):
    """`DayLimits`, as compiled code takes them."""

    by_period: Floats  # rows of floor, ceiling, capacity, up and down
    first: Opening
    startup: float
    shutdown: float
    includes_reserve: bool


class _StartCosts(NamedTuple):
    fees: Floats  # in each period
    tick: float  # hours, of which each period is a multiple
    restart: Floats  # of warming up after so many ticks off
    first_start: Floats  # the same so many ticks into the day, for a unit that was off before it

    @classmethod
    def of(cls, limits: DayLimits) -> Self:
        lengths, unit = np.unique(limits.hours), limits.unit
        # Only a back-test has several lengths, and its periods are whole minutes.
        tick = gcd(*np.rint(60 * lengths).astype(int)) / 60 if len(lengths) > 1 else lengths[0]
        off = tick * np.arange(round(limits.hours.sum() / tick) + 1)
        warming = unit.startup.warming_cost
        return cls(limits.startup_fees, float(tick), warming(off), warming(unit.start.hours + off))


def best_outputs(limits: DayLimits, periods: Sequence[Period]) -> BestDay | None:
    """A price-taker's exact day; None if there is none."""
    figures = limits.floor, limits.ceiling, limits.capacity, limits.up, limits.down
    ends = limits.first_opening, limits.startup, limits.shutdown
    moves = _MoveLimits(np.column_stack(figures), *ends, limits.includes_reserve)
    prices = DayPrices.of(Periods.of(periods).columns)
    corridors = np.full((len(limits), 3), np.nan)
    value = _best_chain(Switching.of(limits), _StartCosts.of(limits), moves, prices, corridors)
    return BestDay(value, corridors) if value > -np.inf else None


@compiled
def _best_chain(
    rules: Switching, costs: _StartCosts, moves: _MoveLimits, prices: DayPrices, corridors: Floats
) -> float:
    """The best day's value, or -inf. It fills in that day's `corridors`."""
    links = [_to_begin_from(0.0, -rules.hours_before, 0, _NONE)]
    runs, stops, rested = [0], [0], 0  # so many of the stops have had their minimum time
    if not rules.was_running:
        runs.pop()
    else:
        stops.pop()
        if rules.may_stop_at_once:
            links.append(_to_begin_from(-rules.shutdown_cost, 0.0, rules.step, _NONE))
            stops.append(1)
    # The stops after which a start may be best, by the switches made; the oldest and best first.
    ready = [stops[:0] for _ in range(int(rules.most) + 1 if rules.step else 1)]

    for period in range(len(corridors)):
        now, then = rules.clock[period], rules.clock[period + 1]
        while rested < len(stops) and _has_rested(links[stops[rested]], now, rules):
            _make_ready(stops[rested], ready[links[stops[rested]].switches], links, rules.dearest)
            rested += 1
        for switches in range(len(ready)):
            if len(ready[switches]) and switches < rules.most:
                stop, value = _best_to_start_from(ready[switches], links, now, rules, costs)
                value -= costs.fees[period]
                runs.append(len(links))
                links.append(_to_begin_from(value, now, switches + rules.step, stop))

        own, free_since = prices_in(prices, period), then - rules.min_up + SOON
        going = links[:0]  # the best first
        for place in runs:
            run = links[place]
            is_free = run.since <= free_since and run.switches < rules.most
            if is_free and period + 1 < len(corridors):
                worth = step(run.worth, _move(moves, run, period, True), own)
                if worth.best > -np.inf:
                    value, switches = worth.best - rules.shutdown_cost, run.switches + rules.step
                    stops.append(len(links))
                    links.append(_Link(value, then, switches, worth, period, True, place))
            worth = step(run.worth, _move(moves, run, period, False), own)
            if worth.best > -np.inf:
                rank = len(going)
                while rank and going[rank - 1].value < worth.best:
                    rank -= 1
                later = _Link(worth.best, run.since, run.switches, worth, period, False, place)
                going.insert(rank, later)
        runs = runs[:0]
        for run in going:
            if not _is_beaten(run, runs, links, free_since):
                runs.append(len(links))
                links.append(run)

    best, most = _NONE, -np.inf
    for group in [runs, stops[rested:]] + ready:  # noqa: RUF005, since numba cannot unpack a list
        for place in group:
            value = links[place].value + (rules.terminal_value if group is runs else 0.0)
            if value > most:
                best, most = place, value
    if best != _NONE:
        _trace(links[best], links, moves, prices, corridors)
    return most


@compiled
def _to_begin_from(value: float, since: float, switches: int, earlier: int) -> _Link:
    return _Link(value, since, switches, worth_at(0.0, value), _NONE, False, earlier)


@compiled
def _move(moves: _MoveLimits, run: _Link, period: int, ends: bool) -> Move:
    """A run's first is a step from 0 MW, whose ramp is its opening."""
    row = moves.by_period[period]
    floor, ceiling, top, up, down = row[0], row[1], row[2], row[3], row[4]
    if run.period == _NONE:
        least, up = moves.first if run.earlier == _NONE else Opening(0.0, moves.startup)
        floor, down = max(floor, least), 0.0
    if ends:
        ceiling = min(ceiling, moves.shutdown)
        top = min(top, moves.shutdown) if moves.includes_reserve else top
    return Move(floor, ceiling, top, up, down, moves.includes_reserve)


@compiled
def _has_rested(stop: _Link, now: float, rules: Switching) -> bool:
    """A stop lasts a period at least, but for the one that was under way before the day."""
    was_off = not rules.was_running and stop.earlier == _NONE
    return now - stop.since >= rules.min_down - SOON and (now > stop.since or was_off)


@compiled
def _make_ready(stop: int, ready: list[int], links: list[_Link], dearest: float) -> None:
    """A start costs no less after a longer stop, so an older must lead, but not by the dearest."""
    value = links[stop].value
    while len(ready) and links[ready[-1]].value <= value:
        ready.pop()
    if not len(ready) or value > links[ready[0]].value - dearest:
        ready.append(stop)


@compiled
def _best_to_start_from(
    ready: list[int], links: list[_Link], now: float, rules: Switching, costs: _StartCosts
) -> tuple[int, float]:
    """The stop, and its value less the cost of warming up."""
    best, most = _NONE, -np.inf
    for place in ready:
        stop = links[place]
        if not rules.was_running and stop.earlier == _NONE:
            warming = costs.first_start[round(now / costs.tick)]
        else:
            warming = costs.restart[round((now - stop.since) / costs.tick)]
        if stop.value - warming > most:
            best, most = place, stop.value - warming
    return best, most


@compiled
def _is_beaten(run: _Link, better: list[int], links: list[_Link], free_since: float) -> bool:
    challengers = 0
    for place in better:
        other = links[place]
        if other.switches == run.switches and other.since <= max(run.since, free_since):
            if covers(other.worth, run.worth):
                return True
            challengers += 1
            if challengers == CHALLENGERS:
                break
    return False


@compiled
def _trace(
    link: _Link, links: list[_Link], moves: _MoveLimits, prices: DayPrices, corridors: Floats
) -> None:
    output = link.worth.best_output
    while link.earlier != _NONE:
        before, period = links[link.earlier], link.period
        if period == _NONE:  # on to the last period of the run before
            output = before.worth.best_output
        else:
            move = _move(moves, before, period, link.ends)
            total = best_total(before.worth, move, prices_in(prices, period), output)
            corridors[period, 0], corridors[period, 1], corridors[period, 2] = output, output, total
            output = best_origin(before.worth, move, output, total)
        link = before
