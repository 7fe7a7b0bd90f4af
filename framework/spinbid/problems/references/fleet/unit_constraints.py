"""Define one unit's constraints in a MILP: its starts and stops, and its ramp limits.

They are the usual ones of Rajan and Takriti, with binaries for running, starting and stopping.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.problems.commitment import Commitment
from spinbid.problems.fleet.units import JointUnit
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.references.fleet.milp import Programme, Term
from spinbid.problems.schedules import restart_cost


class CommitmentVariables(NamedTuple):
    """These are a unit's binary variables, with one of each kind for each period."""

    on: Indices
    starts: Indices
    stops: Indices


class OutputVariables(NamedTuple):
    """These variables bound a unit's award in each period. All are 0 where it is off."""

    low: Indices  # the least energy
    high: Indices  # the most
    reserve: Indices  # the most that energy and reserve together reach above that


def define_commitment_constraints(
    programme: Programme, unit: JointUnit, no_load_costs: Floats
) -> CommitmentVariables:
    """Add the binaries for when the unit runs, with their costs and these constraints:

        on[t] - on[t - 1] = starts[t] - stops[t]
        Σ starts in the min_up periods up to t ≤ on[t]
        Σ stops in the min_down periods up to t ≤ 1 - on[t]
        Σ starts + Σ stops ≤ max_switches

    The bounds of `on` keep the initial status while it is locked, and the unit off in outages.
    """
    limits, commitment = unit.limits, unit.repairer.commitment
    rules, costs, periods = commitment.rules, commitment.costs, np.arange(len(limits))
    is_locked = periods < rules.locked
    gains = -no_load_costs
    gains[-1] += limits.terminal_value
    may_run = commitment.can_run & (~is_locked | rules.running)
    on = programme.add_variables(is_locked & rules.running & may_run, may_run, gains, integer=True)
    starts = programme.add_variables(0, 1, -costs.fee, integer=True)
    stops = programme.add_variables(0, 1, -costs.stop, integer=True)
    before = np.append(programme.add_variables(rules.running, rules.running), on[:-1])
    programme.add_equality([(1, on), (-1, before), (-1, starts), (1, stops)])

    started = _define_cumulative_counts(programme, starts)
    stopped = _define_cumulative_counts(programme, stops)
    programme.add_inequality([*_sum_over_window(started, periods, rules.min_up), (-1, on)])
    programme.add_inequality([*_sum_over_window(stopped, periods, rules.min_down), (1, on)], 1)
    if rules.max_switches >= 0:
        programme.add_inequality([(1, started[-1]), (1, stopped[-1])], rules.max_switches)
    _define_startup_cost_constraints(programme, commitment, starts, stopped)
    return CommitmentVariables(on, starts, stops)


def _define_cumulative_counts(programme: Programme, switches: Indices) -> Indices:
    """Add running totals, with counts[0] = 0 and counts[t + 1] = counts[t] + switches[t]."""
    counts = programme.add_variables(0, np.append(0, np.full(len(switches), np.inf)))
    programme.add_equality([(1, counts[1:]), (-1, counts[:-1]), (-1, switches)])
    return counts


def _sum_over_window(
    counts: Indices, last: Indices, length: int, coefficient: Floats | float = 1.0
) -> list[Term]:
    """Return the terms of coefficient × Σ switches in the `length` periods up to `last`."""
    first = np.maximum(last + 1 - length, 0)
    return [(coefficient, counts[last + 1]), (-coefficient, counts[first])]


def _define_startup_cost_constraints(
    programme: Programme, commitment: Commitment, starts: Indices, stopped: Indices
) -> None:
    """Charge each start its warming cost, which grows with the n periods spent off:

        warming[t] ≥ restart[n, t] × (starts[t] - Σ stops in the n - 1 periods before t)
        warming[t] ≥ first_start[t] × (starts[t] - Σ stops before t)

    The second holds only for a unit that was off before the day.
    """
    costs, periods = commitment.costs, np.arange(len(starts))
    warming = programme.add_variables(0, np.full(len(starts), np.inf), -1.0)
    rises = np.diff([costs.restart[1:-1], costs.restart_fuel[1:-1]], prepend=0) > 1e-9
    for off in (np.flatnonzero(rises.any(axis=0)) + 1).tolist():
        late = periods[off:]
        cost = restart_cost(costs, off, late)
        recent_stops = _sum_over_window(stopped, late - 1, off - 1, -cost)
        programme.add_inequality([(cost, starts[late]), *recent_stops, (-1, warming[late])])
    if not commitment.rules.running:
        first = costs.first_start
        programme.add_inequality([(first, starts), (-first, stopped[:-1]), (-1, warming)])


def define_ramp_limit_constraints(
    programme: Programme, limits: DayLimits, commitment: CommitmentVariables, mw: OutputVariables
) -> None:
    """Add the ramp limits, which must hold between any awards of neighbouring periods.

    With total = high, plus the reserve if the ramps include it:

        total[t] ≤ low[t - 1] + up × on[t - 1] + startup × starts[t]
        high[t - 1] ≤ low[t] + down × on[t] + shutdown × stops[t]
        total[t - 1] ≤ shutdown, if stops[t]
        window.least × on[0] ≤ low[0] and total[0] ≤ window.most, from before the day
    """
    (on, starts, stops), (low, high, reserve), largest = commitment, mw, limits.capacity.max()

    def total(periods: slice) -> list[Term]:
        return [(1, high[periods]), (limits.includes_reserve, reserve[periods])]

    first, now, before = slice(0, 1), slice(1, None), slice(0, -1)
    programme.add_inequality(total(first), max(limits.first_window.most, 0))
    programme.add_inequality([(limits.first_window.least, on[first]), (-1, low[first])])
    up, down = (np.minimum(rate[now], largest) for rate in (limits.up, limits.down))
    startup, shutdown = min(limits.startup, largest), min(limits.shutdown, largest)
    rise: list[Term] = [*total(now), (-1, low[before])]
    programme.add_inequality([*rise, (-up, on[before]), (-startup, starts[now])])
    fall: list[Term] = [(1, high[before]), (-1, low[now])]
    programme.add_inequality([*fall, (-down, on[now]), (-shutdown, stops[now])])
    programme.add_inequality(
        [*total(before), (-largest, on[before]), (largest - shutdown, stops[now])]
    )
