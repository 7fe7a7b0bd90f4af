"""The best on/off schedule under minimum times and a switch limit, by dynamic programming.

A schedule is a chain of *spells*, each a run of periods with one status. The most that t periods
can collect, if spell k ends with them, is the best over all starts s that leave the spell its
minimum time: what s periods collect with k - 1 spells, plus this spell's rewards or its start-up.

With rewards of 5, -4, -4 and 5 and a start-up cost of 3, running throughout collects 2, and
stopping for the two losses collects 5 - 3 + 5 = 7. With a minimum down time of three periods that
stop is too short, and the best is to stop for good after the first period, for 5.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinbid.arrays import Flags, Floats
from spinbid.jit import compiled


class Rules(NamedTuple):
    """Eqs. (21) to (24), in whole periods."""

    running: bool  # before the first period
    locked: int  # periods at the start in which the initial status cannot change
    min_up: int
    min_down: int
    max_switches: int  # negative for no limit


class SwitchCosts(NamedTuple):
    restart: Floats  # of warming up after so many periods off
    first_start: Floats  # the same in each period, for a unit that was off before the day
    fee: Floats  # of any start in each period
    stop: Floats  # of a stop, by its first period off


@compiled
def best_schedules(rewards: Floats, rules: Rules, costs: SwitchCosts, schedules: Flags) -> None:
    """For each row of rewards for running, write the schedule that collects most.

    A reward of -inf forbids running. Where that leaves no schedule, the row of `schedules` stays
    as it is.
    """
    periods = rewards.shape[1]
    # Without a switch limit, only the parity of the count matters, and spell 2 leads back to 1.
    spells = rules.max_switches + 1 if rules.max_switches >= 0 else 2
    value = np.empty((spells + 1, periods + 1))
    began = np.empty((spells + 1, periods + 1), np.int64)
    for row in range(len(rewards)):
        _fill(rewards[row], rules, costs, value, began)
        # Walk back from the best last spell, by where each began.
        spell, end = 1, periods
        for other in range(2, spells + 1):
            spell = other if value[other, end] > value[spell, end] else spell
        while end > 0 and value[spell, end] > -np.inf:
            start = began[spell, end]
            schedules[row, max(start, 0) : end] = rules.running == (spell % 2 == 1)
            spell, end = (spell - 1 if spell > 1 else spells), start


@compiled
def _fill(
    reward: Floats,
    rules: Rules,
    costs: SwitchCosts,
    value: Floats,
    began: NDArray[np.int64],
) -> None:
    """`value[k, t]` is the most that t periods collect if spell number k ends with them.

    `began[k, t]` is where that spell began, and -1 for the one that was under way before the day.
    """
    periods, spells = len(reward), len(value) - 1
    restart, first_start = costs.restart, costs.first_start
    same_cost = restart[1] == restart[-1] and first_start[0] == first_start[-1]
    collected = np.zeros(periods + 1)
    can_run_from = 0
    for t in range(periods + 1):
        day_ends = t == periods
        if t > 0 and reward[t - 1] == -np.inf:
            can_run_from = t
        elif t > 0:
            collected[t] = collected[t - 1] + reward[t - 1]

        for k in range(1, spells + 1):
            running = rules.running == (k % 2 == 1)
            earliest = can_run_from if running else 0
            best, best_start = -np.inf, -1
            may_last_from_before = k == 1 and earliest == 0 and (day_ends or t >= rules.locked)
            if may_last_from_before:
                best = collected[t] if running else 0.0 if day_ends else -first_start[t]

            if k > 1 or rules.max_switches < 0:
                # The last spell may be short: it goes on into the next day.
                latest = t - (1 if day_ends else rules.min_up if running else rules.min_down)
                step = 1
                if (running or same_cost) and not day_ends and latest >= earliest:
                    # One more period adds the same to every start, so the best so far need only
                    # meet the newest. That keeps the repair linear in the periods.
                    earliest = began[k, t - 1] if began[k, t - 1] >= earliest else latest
                    step = max(latest - earliest, 1)
                for start in range(latest, earliest - 1, -step):
                    total = value[k - 1 if k > 1 else spells, start]
                    if running:
                        total += collected[t] - collected[start]
                    elif not day_ends:
                        total -= restart[t - start]
                    if total > best:
                        best, best_start = total, start
            value[k, t], began[k, t] = best, best_start
            if not day_ends:  # the spell ends in a switch
                value[k, t] -= costs.stop[t] if running else costs.fee[t]
