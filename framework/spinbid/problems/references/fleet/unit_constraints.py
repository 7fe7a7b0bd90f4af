"""One unit's rules as rows of a programme: its starts and stops, and its ramps.

They are the usual ones of Rajan and Takriti, with a switch for running, starting and stopping.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.problems.commitment import Commitment
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.references.fleet.milp import Programme, Term


class Status(NamedTuple):
    """A unit's switches, with a variable for each period."""

    on: Indices
    starts: Indices
    stops: Indices


class OutputRange(NamedTuple):
    """What a unit may be awarded, with a variable for each period. All are 0 where it is off."""

    low: Indices  # the least energy
    high: Indices  # the most
    reserve: Indices  # the most that energy and reserve together reach above that


def add_commitment(programme: Programme, member: FleetUnit, no_load_costs: Floats) -> Status:
    """Add when the unit runs, with its minimum times, its limit on switches, and their costs."""
    limits, commitment = member.limits, member.finder.commitment
    rules, costs, periods = commitment.rules, commitment.costs, np.arange(len(limits))
    is_locked = periods < rules.locked
    gains = -no_load_costs
    gains[-1] += limits.terminal_value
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
    return Status(on, starts, stops)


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


def add_ramps(programme: Programme, limits: DayLimits, status: Status, mw: OutputRange) -> None:
    """Keep the ramps between any awards of neighbouring periods.

    With total = high, plus the reserve if the ramps include it:

        total[t] ≤ low[t - 1] + up × on[t - 1] + startup × starts[t]
        high[t - 1] ≤ low[t] + down × on[t] + shutdown × stops[t]
        total[t - 1] ≤ shutdown, if stops[t]
    """
    (on, starts, stops), (low, high, reserve), largest = status, mw, limits.capacity.max()

    def total(periods: slice) -> list[Term]:
        return [(1, high[periods]), (limits.includes_reserve, reserve[periods])]

    first, now, before = slice(0, 1), slice(1, None), slice(0, -1)
    opening = limits.first_opening if limits.unit.start.running else limits.start_opening
    programme.at_most(total(first), max(opening.most, 0))
    programme.at_most([(opening.least, on[first]), (-1, low[first])])
    up, down = (np.minimum(rate[now], largest) for rate in (limits.up, limits.down))
    startup, shutdown = min(limits.startup, largest), min(limits.shutdown, largest)
    programme.at_most([*total(now), (-1, low[before]), (-up, on[before]), (-startup, starts[now])])
    fall: list[Term] = [(1, high[before]), (-1, low[now])]
    programme.at_most([*fall, (-down, on[now]), (-shutdown, stops[now])])
    programme.at_most([*total(before), (-largest, on[before]), (largest - shutdown, stops[now])])
