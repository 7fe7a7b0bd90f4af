"""Find the best chain of runs at known prices: `ramps.runs`, compiled, over real outputs.

A year has some 70,000 steps, and calling each from Python would take ten times as long as the step.
Compiled code has no linked objects, so all nodes stand in one list, and name each other by index.
"""

from collections.abc import Sequence
from math import gcd
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled
from spinbid.market.columns import Periods
from spinbid.market.period import Period
from spinbid.problems.joint.limits import HOURS_TOLERANCE, DayLimits, RampWindow
from spinbid.problems.references.known_prices.value_function import (
    DayPrices,
    PeriodLimits,
    ValueFunction,
    advance,
    dominates,
    find_best_origin,
    find_best_total,
    make_point_function,
    read_period_prices,
)
from spinbid.problems.references.ramps.runs import DOMINANCE_TESTS, BestDay, SwitchingRules

_NONE = -1  # the index of no node


class _Node(NamedTuple):
    """A node is a period of a run, which is a stop if it `ends` the run; or a run's origin."""

    value: float  # the most that the day has earned with it
    since: float  # hours into the day at which the run, or the time off, began
    switches: int
    function: ValueFunction
    period: int  # _NONE for an origin
    ends: bool
    earlier: int


class _DayLimits(NamedTuple):
    """This holds the `DayLimits` in a form that compiled code can take."""

    by_period: Floats  # rows of floor, ceiling, capacity, up and down
    first: RampWindow
    startup: float
    shutdown: float
    includes_reserve: bool


class _StartCosts(NamedTuple):
    fees: Floats  # in each period
    fuel_prices: Floats
    first_start: Floats  # the warming cost in each period, for a unit that was off before the day
    tick: float  # hours, of which each period is a multiple
    restart: Floats  # the warming cost after so many ticks off, but for its fuel
    restart_fuel: Floats

    @classmethod
    def of(cls, limits: DayLimits) -> Self:
        lengths, unit = np.unique(limits.hours), limits.unit
        # Only a back-test has several lengths, and its periods are whole minutes.
        tick = gcd(*np.rint(60 * lengths).astype(int)) / 60 if len(lengths) > 1 else lengths[0]
        off = tick * np.arange(round(limits.hours.sum() / tick) + 1)
        since_before = unit.start.hours + limits.hours.cumsum() - limits.hours
        return cls(
            fees=limits.startup_fees,
            fuel_prices=limits.fuel_prices,
            first_start=unit.warming_cost(since_before, limits.fuel_prices),
            tick=float(tick),
            restart=unit.startup.warming_cost(off),
            restart_fuel=unit.warming_fuel(off),
        )


def find_best_outputs(limits: DayLimits, periods: Sequence[Period]) -> BestDay | None:
    """Return the exact best day at known prices, or None if no day is feasible."""
    columns = limits.floor, limits.ceiling, limits.capacity, limits.up, limits.down
    ends = limits.initial_window, limits.startup, limits.shutdown
    arrays = _DayLimits(np.column_stack(columns), *ends, limits.includes_reserve)
    prices = DayPrices.of(Periods.of(periods).columns)
    corridors = np.full((len(limits), 3), np.nan)
    rules, costs = SwitchingRules.of(limits), _StartCosts.of(limits)
    value = _best_chain(rules, costs, arrays, prices, corridors)
    return BestDay(value, corridors) if value > -np.inf else None


@compiled
def _best_chain(
    rules: SwitchingRules,
    costs: _StartCosts,
    limits: _DayLimits,
    prices: DayPrices,
    corridors: Floats,
) -> float:
    """Return the best day's value, or -inf, and fill in that day's `corridors`."""
    nodes = [_make_origin(0.0, -rules.hours_before, 0, _NONE)]
    runs, stops, rested = [0], [0], 0  # so many of the stops have had their minimum time
    if not rules.was_running:
        runs.pop()
    else:
        stops.pop()
        if rules.can_stop_at_once:
            nodes.append(_make_origin(-rules.shutdown_cost, 0.0, rules.switch_increment, _NONE))
            stops.append(1)
    # The stops after which a start may be best, by the switches made; the oldest and best first.
    ready = [stops[:0] for _ in range(int(rules.max_switches) + 1 if rules.switch_increment else 1)]

    for period in range(len(corridors)):
        now, then = rules.clock[period], rules.clock[period + 1]
        while rested < len(stops) and _has_met_min_down(nodes[stops[rested]], now, rules):
            stop = stops[rested]
            _make_ready(stop, ready[nodes[stop].switches], nodes, rules.max_warming_cost)
            rested += 1
        for switches in range(len(ready)):
            if len(ready[switches]) and switches < rules.max_switches:
                stop, value = _find_best_to_start_from(ready[switches], nodes, period, rules, costs)
                value -= costs.fees[period]
                runs.append(len(nodes))
                nodes.append(_make_origin(value, now, switches + rules.switch_increment, stop))

        own, free_since = read_period_prices(prices, period), then - rules.min_up + HOURS_TOLERANCE
        extended = nodes[:0]  # the best first
        for place in runs:
            run = nodes[place]
            is_free = run.since <= free_since and run.switches < rules.max_switches
            if is_free and period + 1 < len(corridors):
                function = advance(run.function, _find_limits(limits, run, period, True), own)
                if function.best > -np.inf:
                    value = function.best - rules.shutdown_cost
                    switches = run.switches + rules.switch_increment
                    stops.append(len(nodes))
                    nodes.append(_Node(value, then, switches, function, period, True, place))
            function = advance(run.function, _find_limits(limits, run, period, False), own)
            if function.best > -np.inf:
                rank = len(extended)
                while rank and extended[rank - 1].value < function.best:
                    rank -= 1
                node = _Node(function.best, run.since, run.switches, function, period, False, place)
                extended.insert(rank, node)
        runs = runs[:0]
        for run in extended:
            if not _is_dominated(run, runs, nodes, free_since):
                runs.append(len(nodes))
                nodes.append(run)

    best, most = _NONE, -np.inf
    for group in [runs, stops[rested:]] + ready:  # noqa: RUF005, since numba cannot unpack a list
        for place in group:
            value = nodes[place].value + (rules.terminal_value if group is runs else 0.0)
            if value > most:
                best, most = place, value
    if best != _NONE:
        _trace(nodes[best], nodes, limits, prices, corridors)
    return most


@compiled
def _make_origin(value: float, since: float, switches: int, earlier: int) -> _Node:
    return _Node(value, since, switches, make_point_function(0.0, value), _NONE, False, earlier)


@compiled
def _find_limits(limits: _DayLimits, run: _Node, period: int, ends: bool) -> PeriodLimits:
    """Return a period's limits. A run begins by a step from 0 MW, within its ramp window."""
    row = limits.by_period[period]
    floor, ceiling, top, up, down = row[0], row[1], row[2], row[3], row[4]
    if run.period == _NONE:
        least, up = limits.first if run.earlier == _NONE else RampWindow(0.0, limits.startup)
        floor, down = max(floor, least), 0.0
    if ends:
        ceiling = min(ceiling, limits.shutdown)
        top = min(top, limits.shutdown) if limits.includes_reserve else top
    return PeriodLimits(floor, ceiling, top, up, down, limits.includes_reserve)


@compiled
def _has_met_min_down(stop: _Node, now: float, rules: SwitchingRules) -> bool:
    """Tell whether a start may follow. A stop made within the day lasts a period at least."""
    was_off = not rules.was_running and stop.earlier == _NONE
    return now - stop.since >= rules.min_down - HOURS_TOLERANCE and (now > stop.since or was_off)


@compiled
def _make_ready(stop: int, ready: list[int], nodes: list[_Node], max_warming_cost: float) -> None:
    """Add a stop to those that a start may follow, and drop any that can never be best.

    A start costs no less after a longer stop. So an older stop must have earned more, and a newer
    one must trail by less than the highest warming cost.
    """
    value = nodes[stop].value
    while len(ready) and nodes[ready[-1]].value <= value:
        ready.pop()
    if not len(ready) or value > nodes[ready[0]].value - max_warming_cost:
        ready.append(stop)


@compiled
def _find_best_to_start_from(
    ready: list[int], nodes: list[_Node], period: int, rules: SwitchingRules, costs: _StartCosts
) -> tuple[int, float]:
    """Return the best stop to start after, and its value less the warming cost."""
    best, most = _NONE, -np.inf
    for place in ready:
        stop = nodes[place]
        if not rules.was_running and stop.earlier == _NONE:
            warming = costs.first_start[period]
        else:
            off = round((rules.clock[period] - stop.since) / costs.tick)
            warming = costs.restart[off] + costs.restart_fuel[off] * costs.fuel_prices[period]
        if stop.value - warming > most:
            best, most = place, stop.value - warming
    return best, most


@compiled
def _is_dominated(run: _Node, better: list[int], nodes: list[_Node], free_since: float) -> bool:
    tests = 0
    for place in better:
        other = nodes[place]
        if other.switches == run.switches and other.since <= max(run.since, free_since):
            if dominates(other.function, run.function):
                return True
            tests += 1
            if tests == DOMINANCE_TESTS:
                break
    return False


@compiled
def _trace(
    node: _Node, nodes: list[_Node], limits: _DayLimits, prices: DayPrices, corridors: Floats
) -> None:
    output = node.function.best_output
    while node.earlier != _NONE:
        before, period = nodes[node.earlier], node.period
        if period == _NONE:  # on to the last period of the run before
            output = before.function.best_output
        else:
            period_limits = _find_limits(limits, before, period, node.ends)
            period_prices = read_period_prices(prices, period)
            total = find_best_total(before.function, period_limits, period_prices, output)
            corridors[period, 0], corridors[period, 1], corridors[period, 2] = output, output, total
            output = find_best_origin(before.function, period_limits, output, total)
        node = before
