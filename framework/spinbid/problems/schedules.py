"""The best on/off schedule under minimum times and a switch limit, by dynamic programming."""

from typing import NamedTuple

import numpy as np

from spinbid.jit import compiled
from spinbid.market.clearing import Flags, Floats


class Rules(NamedTuple):
    """Eqs. (21) to (24), in whole periods."""

    running: bool  # before the first period
    locked: int  # periods at the start in which the initial status cannot change
    min_up: int
    min_down: int
    max_switches: int  # negative for no limit


@compiled
def best_schedules(
    rewards: Floats, rules: Rules, restart: Floats, first_start: Floats, schedules: Flags
) -> None:
    """For each row of rewards for running, write the schedule that collects most.

    `restart[n]` is the cost of a start after n periods off, and `first_start[t]` that of a start
    in period t by a unit that has been off since before the day. A reward of -inf forbids
    running; where that leaves no schedule, the row of `schedules` stays as it is.

    A state is "switch number k happens at period t". Its best predecessor is switch k - 1 at
    any period at least a minimum time earlier. Without a switch limit only k's parity matters.
    """
    periods = rewards.shape[1]
    limited = rules.max_switches >= 0
    layers = rules.max_switches + 1 if limited else 2
    # Column `periods` holds the value of ending the day in the spell before switch k.
    value = np.empty((layers + 1, periods + 1))
    previous = np.empty((layers + 1, periods + 1), np.int64)

    for row in range(len(rewards)):
        reward = rewards[row]
        since_dawn = 0.0
        for t in range(periods + 1):
            day_ends = t == periods
            for k in range(1, layers + 1):
                was_running = rules.running == (k % 2 == 1)
                best, best_start = -np.inf, -1
                if k == 1 and (day_ends or t >= rules.locked):
                    best = since_dawn if was_running else 0.0 if day_ends else -first_start[t]
                if k > 1 or not limited:
                    before = k - 1 if k > 1 else layers
                    # The last spell may be short: it goes on into the next day.
                    shortest = 1 if day_ends else rules.min_up if was_running else rules.min_down
                    earned = 0.0
                    for start in range(t - 1, -1, -1):
                        if was_running:
                            earned += reward[start]
                        elif not day_ends:
                            earned = -restart[t - start]
                        if t - start >= shortest and value[before, start] + earned > best:
                            best, best_start = value[before, start] + earned, start
                value[k, t], previous[k, t] = best, best_start
            if not day_ends:
                since_dawn += reward[t]

        k, t = 1, periods
        for layer in range(2, layers + 1):
            if value[layer, t] > value[k, t]:
                k = layer
        while t > 0 and value[k, t] > -np.inf:
            start = previous[k, t]
            for period in range(max(start, 0), t):
                schedules[row, period] = rules.running == (k % 2 == 1)
            k, t = (k - 1 if k > 1 else layers), start
