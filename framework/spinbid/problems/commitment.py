"""When the unit runs: Eqs. (20) to (26)."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.case import Unit, over
from spinbid.problems.schedules import Rules, SwitchCosts, best_schedules
from spinbid.search.problem import Scores, Space


class _Switches(NamedTuple):
    """Schedules × periods."""

    running: Flags
    happens: Flags
    after: Indices  # periods of this day that the status before it has lasted
    early: Indices  # periods that it comes before the minimum time is up


class Commitment:
    """A point is a bit for each period, and stands for the nearest schedule that keeps the rules.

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
        """`profits` are those of running in each period, and NaN where the unit cannot run.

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

        def whole_periods(hours: float) -> int:
            return min(max(math.ceil(hours / period_hours - 1e-9), 0), periods)

        start, limit = unit.start, unit.max_switches
        up, down = (max(whole_periods(hours), 1) for hours in (unit.min_up, unit.min_down))
        minimum = unit.min_up if start.running else unit.min_down
        locked = max(locked, whole_periods(minimum - start.hours))
        most = 2 * (periods // (up + down) + 1)  # switches that the minimum times leave room for
        self.rules = Rules(
            start.running, locked, up, down, limit if limit is not None and limit < most else -1
        )

        hours = np.arange(periods + 1) * period_hours
        self.costs = SwitchCosts(
            unit.startup.warming_cost(hours),
            unit.startup.warming_cost(start.hours + hours),
            over(unit.startup.fixed, np.arange(periods) if slots is None else np.asarray(slots)),
            np.full(periods, unit.shutdown_cost),
        )

    def score(self, points: Floats) -> Scores:
        switches = self._switches(self.repair(points))
        return Scores(self._value(switches, self._terminal_value), self._violation(switches))

    @cached_property
    def optimum(self) -> Floats:
        rewards = np.append(self.profits[:-1], self.profits[-1] + self._terminal_value)
        best = self._best(rewards[None], self.costs, self.can_run[None])
        return best.ravel().astype(float)

    @property
    def best_value(self) -> float | None:
        """The optimum's profit, or None if no schedule is feasible."""
        return self.profit(self.optimum > 0)

    def profit(self, schedule: Flags) -> float | None:
        """Eq. (20) for one schedule, or None if it is not feasible."""
        return None if self.violation(schedule[None])[0] else float(self.value(schedule[None])[0])

    def repair(self, points: Floats) -> Flags:
        never = np.zeros(points.shape[1], bool)
        return self.nearest(np.where(points > 0, 1.0, -1.0), never, never)

    def nearest(self, wishes: Floats, no_start: Flags, no_stop: Flags) -> Flags:
        """The schedules that grant most of the wishes to run, each from -1 to 1.

        They make no start or stop in the periods that are flagged, if that can be helped.
        """
        free, too_dear = np.zeros_like(self.costs.restart), 2.0 * len(no_start)
        start, stop = (np.where(flags, too_dear, 0.0) for flags in (no_start, no_stop))
        costs = SwitchCosts(free, free, start, stop)
        return self._best(wishes, costs, wishes > 0)

    def value(self, schedules: Flags) -> Floats:
        """Eq. (20)."""
        return self._value(self._switches(schedules), terminal_value=0.0)

    def value_with_terminal(self, schedules: Flags) -> Floats:
        return self._value(self._switches(schedules), self._terminal_value)

    def startup_costs(self, schedules: Flags) -> Floats:
        """Schedules × periods."""
        return self._startup_costs(self._switches(schedules))

    def shutdown_costs(self, schedules: Flags) -> Floats:
        """Schedules × periods. A stop is charged to its first period off."""
        stops = self._changes(schedules) & ~schedules
        return np.asarray(stops * self.costs.stop)

    def violation(self, schedules: Flags) -> Floats:
        """Periods missing from minimum times, switches too many, and periods run with no bid."""
        return self._violation(self._switches(schedules))

    def starts_and_breaks(self, schedule: Flags) -> tuple[Flags, Flags]:
        """The periods with a start, and those with a switch before its minimum time is up."""
        _, happens, _, early = self._switches(schedule[None])
        return happens[0] & schedule, early[0] > 0

    def breaches(self, schedule: Flags) -> Iterator[str]:
        """The minimum times and the switch limit that one schedule breaks, in words."""
        _, happens, _, early = self._switches(schedule[None])
        for index in np.flatnonzero(early):
            verb, rule = ("starts", "min_down") if schedule[index] else ("stops", "min_up")
            hours = getattr(self.unit, rule)
            yield f"the unit {verb} in period {index + 1}, before its {rule} of {hours:g} h is over"
        if self._excess(happens).any():
            yield (
                f"the unit switches {happens.sum()} times, "
                f"above its max_switches of {self.unit.max_switches}"
            )

    def _value(self, switches: _Switches, terminal_value: float) -> Floats:
        running = switches.running
        switching = self._startup_costs(switches) + self.shutdown_costs(running)
        profit = (running * self.profits - switching).sum(axis=1)
        return np.asarray(profit + running[:, -1] * terminal_value)

    def _startup_costs(self, switches: _Switches) -> Floats:
        running, happens, after, _ = switches
        off_since_before = (after == np.arange(after.shape[1])) & (not self.rules.running)
        costs = self.costs
        warming = np.where(off_since_before, costs.first_start[after], costs.restart[after])
        return np.where(happens & running, costs.fee + warming, 0.0)

    def _violation(self, switches: _Switches) -> Floats:
        broken = (switches.early + (switches.running & ~self.can_run)).sum(axis=1)
        return np.asarray(broken + self._excess(switches.happens), dtype=float)

    def _best(self, rewards: Floats, costs: SwitchCosts, fallback: Flags) -> Flags:
        schedules = fallback.copy()
        best_schedules(np.where(self.can_run, rewards, -np.inf), self.rules, costs, schedules)
        return schedules

    def _changes(self, schedules: Flags) -> Flags:
        before = np.empty_like(schedules)
        before[:, 0], before[:, 1:] = self.rules.running, schedules[:, :-1]
        return np.asarray(schedules != before)

    def _switches(self, schedules: Flags) -> _Switches:
        rules, period = self.rules, np.arange(schedules.shape[1])
        happens = self._changes(schedules)
        # The period of the latest switch so far, and so where the status before each period began.
        latest = np.maximum.accumulate(np.where(happens, period, -1), axis=1)
        began = np.column_stack([np.full(len(schedules), -1), latest[:, :-1]])
        after = period - np.maximum(began, 0)
        required = np.where(
            began < 0, rules.locked, np.where(schedules, rules.min_down, rules.min_up)
        )
        return _Switches(schedules, happens, after, happens * np.maximum(required - after, 0))

    def _excess(self, happens: Flags) -> Indices:
        switches, limit = happens.sum(axis=1), self.unit.max_switches
        return np.asarray(0 * switches if limit is None else np.maximum(switches - limit, 0))
