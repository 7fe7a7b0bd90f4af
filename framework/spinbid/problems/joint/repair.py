"""From wishes to a schedule and corridors that keep the unit's rules, with no look at the profits.

The schedule is the nearest that keeps the minimum times. A backward pass then finds the outputs
from which the rest of each run can still be made, and a forward pass puts each corridor as near to
its wish as those and the corridor before it allow.

With ramps of 100 MW and a shutdown limit of 300, wishes of 800, 800, 800 and off leave at most 500,
400 and 300. From 350 MW before the day, the outputs are then 450, 400 and 300.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.jit import compiled
from spinbid.problems.commitment import Commitment
from spinbid.problems.joint.limits import SLACK, DayLimits, Opening, on_lot


class Paths(NamedTuple):
    """Each array is points × periods."""

    running: Flags
    low: Floats
    high: Floats
    top: Floats
    violation: Floats  # for each point: MW by which a limit is missed, and broken times


class _Ramps(NamedTuple):
    """`DayLimits`, as compiled code takes them."""

    floor: Floats
    ceiling: Floats
    highest_low: Floats
    up: Floats
    down: Floats
    first: Opening
    startup: float
    shutdown: float


class PathFinder:
    def __init__(
        self, limits: DayLimits, slots: Sequence[int] | Indices, highest_low: Floats
    ) -> None:
        """`highest_low` is the most that a bid can be sure to sell in each period."""
        self.limits = limits
        self.highest_low = np.minimum(on_lot(highest_low, limits.lot, -1), limits.ceiling)
        can_run = limits.floor <= self.highest_low + SLACK
        unit = limits.unit
        locked = limits.earliest_stop if isinstance(limits.earliest_stop, int) else 0
        self.commitment = Commitment(
            unit,
            limits.hours[0],
            np.where(can_run, 0.0, np.nan),
            slots,
            locked,
            limits.terminal_value,
        )
        shortest = self.commitment.rules.min_up
        self._no_start = _too_low(limits.startup, limits.up, limits.floor, shortest)
        # A run's end is its beginning, with time turned round.
        falls = np.roll(limits.down, -1)[::-1]
        no_end = _too_low(limits.shutdown, falls, limits.floor[::-1], shortest)[::-1]
        self._no_stop = np.append(False, no_end[:-1])
        first = limits.first_opening if unit.start.running else limits.start_opening
        self._ramps = _Ramps(
            limits.floor,
            limits.ceiling,
            self.highest_low,
            limits.up,
            limits.down,
            first,
            limits.startup,
            limits.shutdown,
        )

    def nearest(self, to_run: Floats, lows: Floats, highs: Floats) -> Paths:
        """`to_run` is how much each period is wanted, and negative where it is not."""
        lot = self.limits.lot
        running = self.commitment.nearest(to_run, self._no_start, self._no_stop)
        lows, highs = (np.array(on_lot(wish, lot, 0), order="C") for wish in (lows, highs))
        missed = _follow(self._ramps, running, lows, highs)
        tops = np.maximum(self.limits.tops(running, lows), highs)
        return Paths(running, lows, highs, tops, missed + self.commitment.violation(running))

    def sure_ways(self) -> list[Floats]:
        """The corridors of three extreme days, since a lattice may miss the one narrow way."""
        wishes = np.array([(-1.0, 0.0), (1.0, 0.0), (1.0, self.limits.capacity.max())])
        to_run, outputs = (np.tile(wish[:, None], len(self.limits)) for wish in wishes.T)
        paths = self.nearest(to_run, outputs, outputs)
        return list(np.stack([paths.low, paths.high], axis=-1))


def _too_low(limit: float, rates: Floats, floor: Floats, length: int) -> Flags:
    """Where a run that begins at `limit` cannot keep above the floor for `length` periods."""
    reach, is_too_low = np.full(len(floor), limit), np.zeros(len(floor), bool)
    for ahead in range(min(length, len(floor))):
        is_too_low[: len(reach)] |= reach < floor[ahead:] - SLACK
        reach = reach[:-1] + rates[ahead + 1 :]
    return is_too_low


@compiled
def _follow(ramps: _Ramps, running: Flags, lows: Floats, highs: Floats) -> Floats:
    """Move each wished corridor to the nearest that keeps the ramps; and the MW still missed."""
    count, periods = running.shape
    missed = np.zeros(count)
    least, most_low, most_high = np.empty(periods), np.empty(periods), np.empty(periods)
    for row in range(count):
        for t in range(periods - 1, -1, -1):
            least[t], most_high[t] = ramps.floor[t], ramps.ceiling[t]
            if t + 1 < periods and running[row, t + 1]:
                least[t] = max(least[t], least[t + 1] - ramps.up[t + 1])
                most_high[t] = min(most_high[t], most_low[t + 1] + ramps.down[t + 1])
            elif t + 1 < periods:
                most_high[t] = min(most_high[t], ramps.shutdown)
            most_low[t] = min(most_high[t], ramps.highest_low[t])

        fall, reach = ramps.first
        for t in range(periods):
            if t and running[row, t - 1]:
                fall, reach = highs[row, t - 1] - ramps.down[t], lows[row, t - 1] + ramps.up[t]
            elif t:
                fall, reach = 0.0, ramps.startup
            lowest, highest = max(least[t], fall), min(most_low[t], reach)
            if running[row, t] and lowest > highest + SLACK:
                missed[row] += lowest - highest
            low = max(min(max(lows[row, t], lowest), highest), ramps.floor[t])
            # From a wider corridor, no one output would be in reach of both ends.
            goes_on = t + 1 < periods and running[row, t + 1]
            widest = ramps.up[t + 1] + ramps.down[t + 1] if goes_on else np.inf
            wished = min(highs[row, t], low + highs[row, t] - lows[row, t])  # never wider than that
            lows[row, t] = low
            highs[row, t] = max(min(wished, most_high[t], reach, low + widest), low)
    return missed
