"""Find the best on/off schedule under minimum times and a switch limit, by dynamic programming.

A schedule is a chain of *intervals*, each a stretch of periods with one status. The most that t
periods can collect, if interval k ends with them, is the best over all starts s that leave the
interval its minimum time: what s periods collect with k - 1 intervals, plus this interval's rewards
or its start-up.

With rewards of 5, -4, -4 and 5 and a start-up cost of 3, running throughout collects 2, and
stopping for the two losses collects 5 - 3 + 5 = 7. With a minimum down time of three periods that
stop is too short, and the best is to stop for good after the first period, for 5.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinbid.arrays import Flags, Floats
from spinbid.jit import compiled, formula


class CommitmentRules(NamedTuple):
    """These are the limits of Eqs. (21) to (24), in whole periods."""

    running: bool  # before the first period
    locked: int  # periods at the start in which the initial status cannot change
    min_up: int
    min_down: int
    max_switches: int  # negative for no limit


class SwitchCosts(NamedTuple):
    restart: Floats  # the warming cost of a start after so many periods off
    first_start: Floats  # the warming cost in each period, for a unit that was off before the day
    fee: Floats  # the fixed cost of a start in each period
    stop: Floats  # the cost of a stop, by its first period off
    restart_fuel: Floats  # what a start takes on top of a hot one, after so many periods off
    fuel_price: Floats  # in each period


@formula
def restart_cost(costs: SwitchCosts, periods_off: Any, period: Any) -> Any:
    """Return the warming cost of a start in a period, after a stop within the day."""
    return costs.restart[periods_off] + costs.restart_fuel[periods_off] * costs.fuel_price[period]


@compiled
def fill_best_schedules(
    rewards: Floats, rules: CommitmentRules, costs: SwitchCosts, schedules: Flags
) -> None:
    """Write the schedule that collects most, for each row of rewards for running.

    A reward of -inf forbids running. Where that leaves no schedule, the row of `schedules` stays
    as it is.
    """
    periods = rewards.shape[1]
    # Without a switch limit, only the count's parity matters, and interval 2 leads back to 1.
    intervals = rules.max_switches + 1 if rules.max_switches >= 0 else 2
    value = np.empty((intervals + 1, periods + 1))
    began = np.empty((intervals + 1, periods + 1), np.int64)
    for row in range(len(rewards)):
        _fill_value_table(rewards[row], rules, costs, value, began)
        # Walk back from the best last interval, by where each began.
        interval, end = 1, periods
        for other in range(2, intervals + 1):
            interval = other if value[other, end] > value[interval, end] else interval
        while end > 0 and value[interval, end] > -np.inf:
            start = began[interval, end]
            schedules[row, max(start, 0) : end] = rules.running == (interval % 2 == 1)
            interval, end = (interval - 1 if interval > 1 else intervals), start


@compiled
def _fill_value_table(
    reward: Floats,
    rules: CommitmentRules,
    costs: SwitchCosts,
    value: Floats,
    began: NDArray[np.int64],
) -> None:
    """Set `value[k, t]` to the most that t periods collect if interval k ends with them.

    `began[k, t]` is where that interval began, and -1 for the one under way before the day.
    """
    periods, intervals = len(reward), len(value) - 1
    restart, first_start = costs.restart, costs.first_start
    same_restart = restart[1] == restart[-1] and costs.restart_fuel[-1] == 0
    same_cost = same_restart
    for cost in first_start:  # min and max would load numba's linear algebra, which takes long
        same_cost &= cost == first_start[0]
    collected = np.zeros(periods + 1)
    can_run_from = 0
    for t in range(periods + 1):
        day_ends = t == periods
        if t > 0 and reward[t - 1] == -np.inf:
            can_run_from = t
        elif t > 0:
            collected[t] = collected[t - 1] + reward[t - 1]

        for k in range(1, intervals + 1):
            running = rules.running == (k % 2 == 1)
            earliest = can_run_from if running else 0
            best, best_start = -np.inf, -1
            may_last_from_before = k == 1 and earliest == 0 and (day_ends or t >= rules.locked)
            if may_last_from_before:
                best = collected[t] if running else 0.0 if day_ends else -first_start[t]

            if k > 1 or rules.max_switches < 0:
                # The last interval may be short: it goes on into the next day.
                latest = t - (1 if day_ends else rules.min_up if running else rules.min_down)
                step = 1
                if (running or same_cost) and not day_ends and latest >= earliest:
                    # One more period adds the same to every start, so the best so far need only
                    # meet the newest. That keeps the repair linear in the periods.
                    earliest = began[k, t - 1] if began[k, t - 1] >= earliest else latest
                    step = max(latest - earliest, 1)
                for start in range(latest, earliest - 1, -step):
                    total = value[k - 1 if k > 1 else intervals, start]
                    if running:
                        total += collected[t] - collected[start]
                    elif not day_ends:
                        total -= restart_cost(costs, t - start, t)
                    if total > best:
                        best, best_start = total, start
            value[k, t], began[k, t] = best, best_start
            if not day_ends:  # the interval ends in a switch
                value[k, t] -= costs.stop[t] if running else costs.fee[t]
