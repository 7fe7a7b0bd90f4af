"""State the unit's rules as a graph, so that one plain search finds any scenario's best day.

A *state* is all that the past means to the next period. A running unit has a level of output, and
periods that it still owes to its minimum time. One that is off has the periods since it stopped.
Where switches are limited, both have a count of those made. From each state there is at most one
way to be off in the next period, and one range of levels to run at.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.market.columns import Periods
from spinbid.problems.commitment import Commitment
from spinbid.problems.joint.lattice_steps import choose_lattice_step, find_common_step
from spinbid.problems.joint.limits import MW_TOLERANCE, DayLimits, round_to_lot
from spinbid.problems.joint.repair import DayRepairer
from spinbid.problems.schedules import restart_cost

_FEWEST_STEPS, _MOST_STEPS = 25, 100  # of the lattice; more than the fewest only for slow ramps


class Transitions(NamedTuple):
    """These lead out of each state. Costs and levels are periods × states; inf forbids a move."""

    off_state: Indices
    off_cost: Floats
    on_state: Indices  # at the lowest level; those at the higher ones follow it
    on_cost: Floats
    lowest: Indices  # level in reach
    beyond: Indices  # the first that is out of reach


class StateGraph(NamedTuple):
    levels: Floats  # periods × levels: rising MW, padded with inf
    moves: Transitions
    first: int  # the state before the day
    is_running: Flags
    next_day: Indices  # each state as the first of another day, whose switches count anew
    rested: int  # the state of a unit that has long been off

    @classmethod
    def of(cls, limits: DayLimits, commitment: Commitment, levels: Floats) -> Self:
        states = _States(limits, commitment, levels)
        size, limit = states.is_running.size, commitment.rules.max_switches
        # One copy of the states for each count of switches. A switch leads into the next copy.
        made = np.arange(max(limit, 0) + 1).repeat(size)
        may_switch, after_switch = (made < limit) | (limit < 0), np.minimum(made + 1, max(limit, 0))

        def tile(array: np.ndarray) -> np.ndarray:
            return np.tile(array, made[-1] + 1)

        def expand(state: Indices, cost: Floats, switches: Flags) -> tuple[Indices, Floats]:
            to_state = tile(state) + size * np.where(switches, after_switch, made)
            return to_state, np.where(switches & ~may_switch, np.inf, tile(cost))

        is_running = tile(states.is_running)
        moves = Transitions(
            *expand(*states.list_off_transitions(), switches=is_running),
            *expand(*states.list_on_transitions(), switches=~is_running),
            *map(tile, states.list_reachable_levels()),
        )
        return cls(levels, moves, states.first, is_running, tile(states.next_day), states.rested)


def list_output_levels(limits: DayLimits, periods: Periods, hints: Sequence[Floats]) -> Floats:
    """Return a lattice that suits the ramps, plus cost kinks and the hinted and extreme days."""
    base, top, columns = limits.floor.min(), limits.ceiling.max(), periods.columns
    kinks = columns.parameters.kinks[:, 0]  # kinks × periods
    is_linear = periods[0].is_price_taker and not columns.parameters.quadratic.any()
    step = _choose_step(limits, kinks.ravel(), is_linear)
    shared = np.append(np.arange(base, top, step), [limits.startup, limits.shutdown, top])
    extremes = []  # which without ramps are at the floor and the ceiling
    if limits.has_binding_ramps:
        extremes = DayRepairer(limits, columns.slots, limits.ceiling).list_extreme_days()
    days = np.tile(shared[:, None], len(limits)), *hints, *(day[:, 0] for day in extremes), kinks
    wanted = round_to_lot(np.vstack(days), limits.lot, 0).round(9)
    levels = np.sort(wanted.clip(limits.floor, limits.ceiling).T)
    is_repeat = np.diff(levels, prepend=-np.inf) == 0
    is_out = limits.floor > limits.ceiling + MW_TOLERANCE
    levels = np.sort(np.where(is_repeat | is_out[:, None], np.inf, levels))
    return levels[:, : max(np.isfinite(levels).sum(axis=1).max(), 1)].copy()


def _choose_step(limits: DayLimits, kinks: Floats, is_linear: bool) -> float:
    """Return a step that all limits share where profit is piecewise linear, as that is exact."""
    marks = [*kinks, *limits.floor, *limits.ceiling, limits.initial_window.most]
    shared = find_common_step(limits, marks)
    if is_linear and shared * _MOST_STEPS >= limits.span > 0:
        return shared
    slowest = max(min(limits.up.min(), limits.down.min()), MW_TOLERANCE)
    steps = int(np.clip(limits.span / slowest + 1, _FEWEST_STEPS, _MOST_STEPS))
    return choose_lattice_step(limits, steps)


class _States:
    """These are the states with one count of switches: first those that run, then those off.

    The last level stands for the output before the day, and the last age for being off since then.
    """

    def __init__(self, limits: DayLimits, commitment: Commitment, levels: Floats) -> None:
        self._limits, self._levels = limits, levels
        self._rules, self._costs = rules, costs = commitment.rules, commitment.costs
        self._width = levels.shape[1] + 1
        running = (rules.min_up + 1) * self._width
        self._owed, self._level = np.divmod(np.arange(running), self._width)
        # Past this age, more time off changes nothing.
        is_cold = (costs.restart == costs.restart[-1]) & (
            costs.restart_fuel == costs.restart_fuel[-1]
        )
        self._oldest = max(rules.min_down, int(np.argmax(is_cold)))
        self._age = np.arange(1, self._oldest + 2)

        self.is_running = np.arange(running + len(self._age)) < running
        self.rested = running + self._oldest - 1
        self.first = (rules.locked + 1) * self._width - 1 if rules.running else self.rested + 1
        self.next_day = np.minimum(np.arange(len(self.is_running)), self.rested)

    def list_off_transitions(self) -> tuple[Indices, Floats]:
        limits, running, oldest = self._limits, len(self._owed), self._oldest
        is_low = self._list_previous_outputs() <= limits.shutdown + MW_TOLERANCE
        is_low[:, -1] = limits.can_stop_at_once
        may_stop = is_low[:, self._level] & (self._owed == 0)
        stop_cost = np.where(may_stop, self._costs.stop[:, None], np.inf)
        next_age = np.where(self._age > oldest, self._age, np.minimum(self._age + 1, oldest))
        states = np.append(np.full(running, running), running + next_age - 1)
        return states, np.hstack([stop_cost, np.zeros((len(limits), len(self._age)))])

    def list_on_transitions(self) -> tuple[Indices, Floats]:
        rules, costs, periods = self._rules, self._costs, np.arange(len(self._limits))
        ages = self._age[:-1]
        restart = np.where(
            ages >= rules.min_down, restart_cost(costs, ages, periods[:, None]), np.inf
        )
        first_start = np.where(periods >= rules.locked, costs.first_start, np.inf)
        warming_costs = np.column_stack([restart, first_start])
        owed = np.append(np.maximum(self._owed - 1, 0), np.full(len(self._age), rules.min_up - 1))
        going_on = np.zeros((len(periods), len(self._owed)))
        return owed * self._width, np.hstack([going_on, warming_costs + costs.fee[:, None]])

    def list_reachable_levels(self) -> tuple[Indices, Indices]:
        limits, before = self._limits, self._list_previous_outputs()
        off = np.ones((len(limits), 1))
        least, most = before - limits.down[:, None], before + limits.up[:, None]
        least[:, -1], most[:, -1] = limits.initial_window
        least, most = np.hstack([least, 0 * off]), np.hstack([most, limits.startup * off])
        column = np.append(self._level, np.full(len(self._age), self._width))  # each state's
        levels = self._levels[:, None, :]
        lowest = (levels < least[..., None] - MW_TOLERANCE).sum(axis=2)
        beyond = ((levels <= most[..., None] + MW_TOLERANCE) & np.isfinite(levels)).sum(axis=2)
        return lowest[:, column], beyond[:, column]

    def _list_previous_outputs(self) -> Floats:
        """Return each level's MW a period earlier. The day's last stands in before the first."""
        return np.column_stack([np.roll(self._levels, 1, axis=0), np.zeros(len(self._levels))])
