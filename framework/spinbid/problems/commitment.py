"""This module states the unit commitment problem, of when the unit runs: Eqs. (20) to (26)."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.case import Unit
from spinbid.problems.schedules import (
    CommitmentRules,
    SwitchCosts,
    fill_best_schedules,
    restart_cost,
)
from spinbid.search.problem import Scores, Space


class _Switches(NamedTuple):
    """These arrays describe the starts and stops of some schedules, as schedules × periods."""

    running: Flags
    is_switch: Flags
    elapsed: Indices  # periods of this day that the status before it has lasted
    shortfall: Indices  # periods by which a switch comes before the minimum time is up


class Commitment:
    """A point has a bit for each period, and is repaired to the nearest feasible schedule.

    A schedule is feasible if:

        periods on before a stop ≥ min_up
        periods off before a start ≥ min_down
        starts + stops ≤ max_switches
        running[t] ≤ can_run[t]

    Almost every random bit string breaks Eqs. (21) to (24). Taking the schedule that differs from
    it in fewest periods repairs that for all solvers alike, and without a look at the profits.

    With a minimum down time of two hours, a stop of one is not kept:

    >>> unit = Unit(cost={"linear": 1}, capacity=1, min_down=2)
    >>> problem = Commitment(unit, 1, profits=np.ones(5))
    >>> int((problem.repair(np.array([[1, 1, 0, 1, 1]])) != [1, 1, 0, 1, 1]).sum())
    1
    """

    def __init__(
        self,
        unit: Unit,
        period_hours: float,
        profits: Floats,
        slots: Sequence[int] | Indices | None = None,
        locked: int = 0,
        terminal_value: float = 0.0,
    ) -> None:
        """Take the `profits` of running in each period, with NaN where the unit cannot run.

        `slots` say which of the unit's figures each period has, if not the one of its own number.
        The unit keeps its initial status for `locked` periods, even if its minimum time is less.
        A search adds `terminal_value` to a schedule that ends running, but its profit does not.
        """
        periods = len(profits)
        self.unit = unit
        self.space = Space.bits(periods)
        self.can_run = ~np.isnan(profits)
        self.profits = np.where(self.can_run, profits, 0.0)
        self._terminal_value = terminal_value

        def count_periods(hours: float) -> int:
            return min(max(math.ceil(hours / period_hours - 1e-9), 0), periods)

        start, limit = unit.start, unit.max_switches
        up, down = (max(count_periods(hours), 1) for hours in (unit.min_up, unit.min_down))
        minimum = unit.min_up if start.running else unit.min_down
        locked = max(locked, count_periods(minimum - start.hours))
        room = 2 * (periods // (up + down) + 1)  # switches that the minimum times leave room for
        max_switches = limit if limit is not None and limit < room else -1
        self.rules = CommitmentRules(start.running, locked, up, down, max_switches)

        hours = np.arange(periods + 1) * period_hours
        slots = np.arange(periods) if slots is None else np.asarray(slots)
        fuel_price = unit.fuel_price(slots)
        self.costs = SwitchCosts(
            restart=unit.startup.warming_cost(hours),
            first_start=unit.warming_cost(start.hours + hours[:-1], fuel_price),
            fee=unit.startup_fee(slots),
            stop=np.full(periods, unit.shutdown_cost),
            restart_fuel=unit.warming_fuel(hours),
            fuel_price=fuel_price,
        )

    def score(self, points: Floats) -> Scores:
        switches = self._find_switches(self.repair(points))
        value = self._compute_value(switches, self._terminal_value)
        return Scores(value, self._compute_violation(switches))

    @cached_property
    def optimum(self) -> Floats:
        rewards = np.append(self.profits[:-1], self.profits[-1] + self._terminal_value)
        best = self._find_best(rewards[None], self.costs, self.can_run[None])
        return best.ravel().astype(float)

    @property
    def best_value(self) -> float | None:
        """Return the optimum's profit, or None if no schedule is feasible."""
        return self.profit(self.optimum > 0)

    def profit(self, schedule: Flags) -> float | None:
        """Return the profit of one schedule by Eq. (20), or None if it is not feasible."""
        return None if self.violation(schedule[None])[0] else float(self.value(schedule[None])[0])

    def repair(self, points: Floats) -> Flags:
        never = np.zeros(points.shape[1], bool)
        return self.find_nearest(np.where(points > 0, 1.0, -1.0), never, never)

    def find_nearest(self, targets: Floats, no_start: Flags, no_stop: Flags) -> Flags:
        """Return the feasible schedules nearest to the targets, each from -1 (off) to 1 (on).

        They make no start or stop in the periods that are flagged, if that can be helped.
        """
        no_cost, penalty = np.zeros_like(self.costs.restart), 2.0 * len(no_start)
        start, stop = (np.where(flags, penalty, 0.0) for flags in (no_start, no_stop))
        costs = SwitchCosts(no_cost, no_cost, start, stop, no_cost, no_cost)
        return self._find_best(targets, costs, targets > 0)

    def value(self, schedules: Flags) -> Floats:
        """Return each schedule's profit by Eq. (20), whether or not it is feasible."""
        return self._compute_value(self._find_switches(schedules), terminal_value=0.0)

    def value_with_terminal(self, schedules: Flags) -> Floats:
        return self._compute_value(self._find_switches(schedules), self._terminal_value)

    def startup_costs(self, schedules: Flags) -> Floats:
        """Return the start-up costs, as schedules × periods."""
        return self._compute_startup_costs(self._find_switches(schedules))

    def shutdown_costs(self, schedules: Flags) -> Floats:
        """Return the shutdown costs as schedules × periods, each in the first period off."""
        stops = self._flag_switches(schedules) & ~schedules
        return np.asarray(stops * self.costs.stop)

    def violation(self, schedules: Flags) -> Floats:
        """Sum the periods short of minimum times, excess switches and periods run with no bid."""
        return self._compute_violation(self._find_switches(schedules))

    def flag_starts_and_breaches(self, schedule: Flags) -> tuple[Flags, Flags]:
        """Flag the periods with a start, and those with a switch that breaks a minimum time."""
        _, is_switch, _, shortfall = self._find_switches(schedule[None])
        return is_switch[0] & schedule, shortfall[0] > 0

    def describe_breaches(self, schedule: Flags) -> Iterator[str]:
        """Describe each breach of a minimum time or of the switch limit in one schedule."""
        _, is_switch, _, shortfall = self._find_switches(schedule[None])
        for index in np.flatnonzero(shortfall):
            verb, rule = ("starts", "min_down") if schedule[index] else ("stops", "min_up")
            hours = getattr(self.unit, rule)
            yield f"the unit {verb} in period {index + 1}, before its {rule} of {hours:g} h is over"
        if self._count_excess_switches(is_switch).any():
            yield (
                f"the unit switches {is_switch.sum()} times, "
                f"above its max_switches of {self.unit.max_switches}"
            )

    def _compute_value(self, switches: _Switches, terminal_value: float) -> Floats:
        running = switches.running
        switching = self._compute_startup_costs(switches) + self.shutdown_costs(running)
        profit = (running * self.profits - switching).sum(axis=1)
        return np.asarray(profit + running[:, -1] * terminal_value)

    def _compute_startup_costs(self, switches: _Switches) -> Floats:
        running, is_switch, elapsed, _ = switches
        costs, period = self.costs, np.arange(elapsed.shape[1])
        off_since_before = (elapsed == period) & (not self.rules.running)
        warming = np.where(
            off_since_before, costs.first_start, restart_cost(costs, elapsed, period)
        )
        return np.where(is_switch & running, costs.fee + warming, 0.0)

    def _compute_violation(self, switches: _Switches) -> Floats:
        broken = (switches.shortfall + (switches.running & ~self.can_run)).sum(axis=1)
        return np.asarray(broken + self._count_excess_switches(switches.is_switch), dtype=float)

    def _find_best(self, rewards: Floats, costs: SwitchCosts, fallback: Flags) -> Flags:
        schedules = fallback.copy()
        fill_best_schedules(np.where(self.can_run, rewards, -np.inf), self.rules, costs, schedules)
        return schedules

    def _flag_switches(self, schedules: Flags) -> Flags:
        before = np.empty_like(schedules)
        before[:, 0], before[:, 1:] = self.rules.running, schedules[:, :-1]
        return np.asarray(schedules != before)

    def _find_switches(self, schedules: Flags) -> _Switches:
        rules, period = self.rules, np.arange(schedules.shape[1])
        is_switch = self._flag_switches(schedules)
        # The period of the latest switch so far, and so where the status before each period began.
        latest = np.maximum.accumulate(np.where(is_switch, period, -1), axis=1)
        began = np.column_stack([np.full(len(schedules), -1), latest[:, :-1]])
        elapsed = period - np.maximum(began, 0)
        minimum_time = np.where(schedules, rules.min_down, rules.min_up)
        required = np.where(began < 0, rules.locked, minimum_time)
        shortfall = np.where(is_switch, np.maximum(required - elapsed, 0), 0)
        return _Switches(schedules, is_switch, elapsed, shortfall)

    def _count_excess_switches(self, is_switch: Flags) -> Indices:
        if self.unit.max_switches is None:
            return np.zeros(len(is_switch), np.intp)
        return np.asarray(np.maximum(is_switch.sum(axis=1) - self.unit.max_switches, 0))
