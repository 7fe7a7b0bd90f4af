"""The best outputs of a fleet at given price curves: unit commitment, as one programme.

Each period's total lies on one piece of its curve, where revenue is a concave square. The units'
rules are the usual ones of Rajan and Takriti, with a switch for running, starting and stopping.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.market.rows import LOW
from spinbid.problems.commitment import Commitment
from spinbid.problems.day.limits import DayLimits
from spinbid.problems.fleet.linear import Care, Programme, Term
from spinbid.problems.fleet.members import Member
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.revenue import Pieces
from spinbid.progress import Progress

_FOR_CHOICES = Care(gap=1e-6, nodes=1000, tangents=0, rounds=1)


class BestOutputs(NamedTuple):
    """Periods × units, in MW. An energy of 0 is off."""

    energy: Floats
    reserve: Floats
    offered: Floats  # the most energy; above the energy only to lie on the lot
    bound: float  # on what any outputs earn


class _Status(NamedTuple):
    on: Indices
    starts: Indices
    stops: Indices


def best_fleet_outputs(
    members: Sequence[Member],
    periods: Sequence[FleetPeriod],
    curves: Sequence[Sequence[Pieces]],
    care: Care,
    progress: Progress,
    on_lots: bool,
) -> BestOutputs | None:
    """`curves` are each period's for energy, and then each period's for reserve."""
    programme, hours = Programme(care), members[0].limits.hours
    by_unit = []
    for member in members:
        no_load_costs = hours * [period.unit.cost.fixed for period in member.periods]
        status = _status(programme, member, no_load_costs)
        energy, reserve = _sales(programme, member.limits, status)
        offered = _offer_whole_lots(programme, member, energy) if on_lots else energy
        by_unit.append((status.on, energy, reserve, offered))
    on, energy, reserve, offered = np.swapaxes(by_unit, 0, 1)  # each is units × periods
    _charge_fuel(programme, members, on, energy, reserve)
    for sales, own in zip((energy, reserve), curves, strict=True):
        _earn(programme, sales, own, hours)
    programme.at_most([(1.0, own) for own in offered], [period.max_sales for period in periods])

    if not (answer := programme.solve(progress)):
        return None
    runs, floor = answer.values[on] > 0.5, [member.limits.floor for member in members]
    sold, most = (np.maximum(answer.values[mw], floor) * runs for mw in (energy, offered))
    return BestOutputs(sold.T, (answer.values[reserve] * runs).T, most.T, answer.bound)


def best_choices(
    members: Sequence[Member], periods: Sequence[FleetPeriod], choices: Sequence[Floats]
) -> Floats | None:
    """The best day from each period's choices of bids, within the rules of starts and stops."""
    programme, chosen = Programme(_FOR_CHOICES), []
    statuses = [_status(programme, member, np.zeros(len(periods))) for member in members]
    for index, (period, bids) in enumerate(zip(periods, choices, strict=True)):
        scores = period.score(bids)
        picks = programme.variables(0, scores.violation == 0, scores.value, whole=True)
        programme.equal([(1, pick) for pick in picks], 1)
        for status, runs in zip(statuses, ~np.isnan(bids[..., LOW].T), strict=True):
            programme.equal([(-1, status.on[index]), *((1, pick) for pick in picks[runs])])
        chosen.append(picks)
    if not (answer := programme.solve()):
        return None
    by_period = zip(choices, chosen, strict=True)
    return np.array([bids[answer.values[picks].argmax()] for bids, picks in by_period])


def _offer_whole_lots(programme: Programme, member: Member, energy: Indices) -> Indices:
    """energy ≤ offered = lot × a whole number. Where ramps bind, energy = offered."""
    limits = member.limits
    offered = programme.variables(0, limits.ceiling.clip(0))
    lots = programme.variables(0, np.round(limits.ceiling.clip(0) / limits.lot), whole=True)
    programme.equal([(1, offered), (-limits.lot, lots)])
    constrain = programme.equal if member.is_ramped else programme.at_most
    constrain([(1, energy), (-1, offered)])
    return offered


def _status(programme: Programme, member: Member, no_load_costs: Floats) -> _Status:
    """With the minimum times, the limit on switches, and what those cost."""
    limits, commitment = member.limits, member.finder.commitment
    rules, costs, periods = commitment.rules, commitment.costs, np.arange(len(limits))
    is_locked = periods < rules.locked
    gains = -no_load_costs
    gains[-1] += limits.end_worth
    may_run = commitment.can_run & (~is_locked | rules.running)
    on = programme.variables(is_locked & rules.running & may_run, may_run, gains, whole=True)
    starts = programme.variables(0, 1, -costs.fee, whole=True)
    stops = programme.variables(0, 1, -costs.stop, whole=True)
    before = np.append(programme.variables(rules.running, rules.running), on[:-1])
    programme.equal([(1, on), (-1, before), (-1, starts), (1, stops)])

    started, stopped = _counted(programme, starts), _counted(programme, stops)
    programme.at_most([*_within(started, periods, rules.min_up), (-1, on)])
    programme.at_most([*_within(stopped, periods, rules.min_down), (1, on)], 1)
    if rules.max_switches >= 0:
        programme.at_most([(1, started[-1]), (1, stopped[-1])], rules.max_switches)
    _charge_warming(programme, commitment, starts, stopped)
    return _Status(on, starts, stops)


def _counted(programme: Programme, switches: Indices) -> Indices:
    """How many there have been before each period, and in the end."""
    counts = programme.variables(0, np.append(0, np.full(len(switches), np.inf)))
    programme.equal([(1, counts[1:]), (-1, counts[:-1]), (-1, switches)])
    return counts


def _within(counts: Indices, last: Indices, length: int, times: Floats | float = 1.0) -> list[Term]:
    """The switches in the `length` periods up to `last`."""
    return [(times, counts[last + 1]), (-times, counts[np.maximum(last + 1 - length, 0)])]


def _charge_warming(
    programme: Programme, commitment: Commitment, starts: Indices, stopped: Indices
) -> None:
    """A start with no stop in the last n - 1 periods costs at least what n periods off do."""
    costs, periods = commitment.costs, np.arange(len(starts))
    warming = programme.variables(0, np.full(len(starts), np.inf), -1.0)
    for off in (np.flatnonzero(np.diff(costs.restart[1:-1], prepend=0) > 1e-9) + 1).tolist():
        late, cost = periods[off:], costs.restart[off]
        lately = _within(stopped, late - 1, off - 1, -cost)
        programme.at_most([(cost, starts[late]), *lately, (-1, warming[late])])
    if not commitment.rules.running:
        first = costs.first_start[:-1]
        programme.at_most([(first, starts), (-first, stopped[:-1]), (-1, warming)])


def _sales(programme: Programme, limits: DayLimits, status: _Status) -> tuple[Indices, Indices]:
    """The energy and the reserve, within the unit's limits and ramps."""
    on, starts, stops = status
    ceiling, largest = limits.ceiling.clip(0), limits.capacity.max()
    energy = programme.variables(0, ceiling)
    reserve = programme.variables(0, np.minimum(limits.most_reserve, limits.capacity))
    programme.at_most([(limits.floor, on), (-1, energy)])
    programme.at_most([(1, energy), (1, reserve), (-limits.capacity, on)])

    def total(periods: slice) -> list[Term]:
        return [(1, energy[periods]), (limits.includes_reserve, reserve[periods])]

    first, now, before = slice(0, 1), slice(1, None), slice(0, -1)
    opening = limits.first_opening if limits.unit.start.running else limits.start_opening
    programme.at_most(total(first), max(opening.most, 0))
    programme.at_most([(opening.least, on[first]), (-1, energy[first])])
    up, down = (np.minimum(rate[now], largest) for rate in (limits.up, limits.down))
    startup, shutdown = min(limits.startup, largest), min(limits.shutdown, largest)
    programme.at_most(
        [*total(now), (-1, energy[before]), (-up, on[before]), (-startup, starts[now])]
    )
    fall: list[Term] = [(1, energy[before]), (-1, energy[now])]
    programme.at_most([*fall, (-down, on[now]), (-shutdown, stops[now])])
    programme.at_most([*total(before), (-largest, on[before]), (largest - shutdown, stops[now])])
    return energy, reserve


def _charge_fuel(
    programme: Programme, members: Sequence[Member], on: Indices, energy: Indices, reserve: Indices
) -> None:
    costs = [[period.unit.cost for period in member.periods] for member in members]
    hours, called = members[0].limits.hours, [p.utilisation for p in members[0].periods]
    linear, quadratic = np.array([[(c.linear, c.quadratic) for c in own] for own in costs]).T
    output = programme.variables(0, np.inf, -linear.T * hours)
    programme.equal([(1, energy), (called, reserve), (-1, output)])
    ends = np.swapaxes([(member.limits.floor, member.limits.capacity) for member in members], 0, 1)
    programme.charge_squares(quadratic.T * hours, output, on, ends)
    for own, its_output, its_on in zip(costs, output, on, strict=True):
        if own[0].kinks:
            mw, rise = np.array([cost.kinks for cost in own]).T  # each is kinks × periods
            beyond = programme.variables(0, np.inf, -rise * hours)
            programme.at_most([(1, its_output), (-mw, its_on), (-1, beyond)])


def _earn(programme: Programme, sales: Indices, curves: Sequence[Pieces], hours: Floats) -> None:
    # Pieces × periods. A period with fewer pieces than another has some of no width.
    table = np.zeros((4, max(max(len(curve.low) for curve in curves), 1), len(curves)))
    for period, curve in enumerate(curves):
        table[:, : len(curve.low), period] = curve
    low, high, intercept, slope = table
    chosen = programme.variables(0, high > 0, whole=len(low) > 1 or bool(low.any()))
    totals = programme.variables(0, high, intercept * hours)
    programme.at_most([(1, piece) for piece in chosen], 1)
    programme.at_most([(low, chosen), (-1, totals)])
    programme.at_most([(1, totals), (-high, chosen)])
    programme.equal([*((1, own) for own in sales), *((-1, piece) for piece in totals)])
    for row in range(len(low)):
        piece = slice(row, row + 1)
        ends = np.array([low[piece], high[piece]])
        programme.charge_squares(-slope[piece] * hours, totals[piece], chosen[piece], ends)
