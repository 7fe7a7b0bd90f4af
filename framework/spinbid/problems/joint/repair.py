"""Repair targets to a feasible schedule and corridors, with no look at the profits.

The schedule is the nearest that keeps the minimum times. A backward pass then finds the outputs
from which the rest of each run can still be made, and a forward pass puts each corridor as near to
its target as those and the corridor before it allow.

With ramps of 100 MW and a shutdown limit of 300, targets of 800, 800, 800 and off leave at most
500, 400 and 300. From 350 MW before the day, the outputs are then 450, 400 and 300.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.jit import compiled
from spinbid.problems.commitment import Commitment
from spinbid.problems.joint.limits import MW_TOLERANCE, DayLimits, RampWindow, round_to_lot


class RepairedDays(NamedTuple):
    """These are the repaired schedules and corridors of some points, as points × periods."""

    running: Flags
    low: Floats
    high: Floats
    top: Floats
    violation: Floats  # for each point: the MW by which limits are missed, plus the commitment's


class _Ramps(NamedTuple):
    """This holds the `DayLimits` in a form that compiled code can take."""

    floor: Floats
    ceiling: Floats
    highest_low: Floats
    up: Floats
    down: Floats
    first: RampWindow
    startup: float
    shutdown: float


class DayRepairer:
    def __init__(
        self, limits: DayLimits, slots: Sequence[int] | Indices, highest_low: Floats
    ) -> None:
        """Take as `highest_low` the most that a bid can be sure to sell in each period."""
        self.limits = limits
        self.highest_low = np.minimum(round_to_lot(highest_low, limits.lot, -1), limits.ceiling)
        can_run = limits.floor <= self.highest_low + MW_TOLERANCE
        profits = np.where(can_run, 0.0, np.nan)
        locked = limits.earliest_stop if isinstance(limits.earliest_stop, int) else 0
        self.commitment = Commitment(
            limits.unit, limits.hours[0], profits, slots, locked, limits.terminal_value
        )
        shortest = self.commitment.rules.min_up
        self._no_start = _flag_unreachable_floor(limits.startup, limits.up, limits.floor, shortest)
        # A run's end is its beginning, with time turned round.
        falls = np.roll(limits.down, -1)[::-1]
        no_end = _flag_unreachable_floor(limits.shutdown, falls, limits.floor[::-1], shortest)[::-1]
        self._no_stop = np.append(False, no_end[:-1])
        by_period = limits.floor, limits.ceiling, self.highest_low, limits.up, limits.down
        self._ramps = _Ramps(*by_period, limits.first_window, limits.startup, limits.shutdown)

    def find_nearest(self, to_run: Floats, lows: Floats, highs: Floats) -> RepairedDays:
        """Repair targets. `to_run` is each period's preference to run, and negative for off."""
        lot = self.limits.lot
        running = self.commitment.find_nearest(to_run, self._no_start, self._no_stop)
        lows, highs = (np.array(round_to_lot(mw, lot, 0), order="C") for mw in (lows, highs))
        missed = _repair_corridors(self._ramps, running, lows, highs)
        tops = np.maximum(self.limits.tops(running, lows), highs)
        return RepairedDays(running, lows, highs, tops, missed + self.commitment.violation(running))

    def list_extreme_days(self) -> list[Floats]:
        """Return the corridors of three repaired days: off, at the floor, and at full output.

        A lattice includes them, since it may otherwise miss a narrow feasible region.
        """
        targets = np.array([(-1.0, 0.0), (1.0, 0.0), (1.0, self.limits.capacity.max())])
        to_run, outputs = (np.tile(target[:, None], len(self.limits)) for target in targets.T)
        repaired = self.find_nearest(to_run, outputs, outputs)
        return list(np.stack([repaired.low, repaired.high], axis=-1))


def _flag_unreachable_floor(limit: float, rates: Floats, floor: Floats, length: int) -> Flags:
    """Flag where a run that begins at `limit` cannot keep above the floor for `length` periods."""
    reach, is_too_low = np.full(len(floor), limit), np.zeros(len(floor), bool)
    for ahead in range(min(length, len(floor))):
        is_too_low[: len(reach)] |= reach < floor[ahead:] - MW_TOLERANCE
        reach = reach[:-1] + rates[ahead + 1 :]
    return is_too_low


@compiled
def _repair_corridors(ramps: _Ramps, running: Flags, lows: Floats, highs: Floats) -> Floats:
    """Move each target corridor to the nearest within the ramps. Return the MW still missed."""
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
            if running[row, t] and lowest > highest + MW_TOLERANCE:
                missed[row] += lowest - highest
            low = max(min(max(lows[row, t], lowest), highest), ramps.floor[t])
            # From a wider corridor, no one output would be in reach of both ends.
            goes_on = t + 1 < periods and running[row, t + 1]
            widest = ramps.up[t + 1] + ramps.down[t + 1] if goes_on else np.inf
            target_high = min(highs[row, t], low + highs[row, t] - lows[row, t])  # never wider
            lows[row, t] = low
            highs[row, t] = max(min(target_high, most_high[t], reach, low + widest), low)
    return missed
