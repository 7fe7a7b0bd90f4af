"""The unit's limits and ramps, as arrays over a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Unit
from spinbid.case.unit import Ramp
from spinbid.market.columns import Columns, Periods
from spinbid.market.period import Period
from spinbid.market.rows import HIGH, LINES, LOW, Corridor, has_corridors

SLACK = 1e-7  # MW by which a limit may be missed, through rounding or by idling
SOON = 1e-9  # hours by which a minimum time may be short, through rounding


class Opening(NamedTuple):
    """What the period before leaves open."""

    least: float
    most: float  # of energy, or of energy and reserve if the ramps include it


class DeadEnd(NamedTuple):
    """A period that a unit which was running before the day can neither run in nor stop before."""

    period: int  # from 0
    reach: Opening


@dataclass(frozen=True)
class DayLimits:
    """A ramp that is left out, or does not bind, is wider than any move. All lie on the lot."""

    unit: Unit
    hours: Floats
    min_output: Floats
    floor: Floats  # the least that a running unit sells
    ceiling: Floats  # of energy; below the floor in an outage
    capacity: Floats
    most_reserve: Floats  # 0 with no reserve market
    startup_fees: Floats
    up: Floats  # MW into each period
    down: Floats
    startup: float
    shutdown: float
    includes_reserve: bool
    lot: float
    terminal_value: float = 0.0  # of running in the last period

    @classmethod
    def of(
        cls, unit: Unit, periods: Sequence[Period], lot: float = 0.0, is_alone: bool = True
    ) -> Self:
        """A unit that `is_alone` has no sister to meet the demand that the rivals cannot."""
        ramp = unit.ramp if unit.ramp and unit.ramp.binding else Ramp()
        columns = Periods.of(periods).columns
        hours, capacity = columns.parameters.hours, columns.parameters.capacity
        floor = idling(columns.parameters.min_output, columns.energy.tolerance)
        floor = np.maximum(floor, _needed(columns)) if is_alone else floor
        far = 2 * max(capacity.max(), (unit.start.output or 0) + unit.start.reserve) + 1 + lot

        def inward(limit: float | None, scale: Floats | float = 1.0) -> Floats:
            return on_lot(np.minimum((np.inf if limit is None else limit) * scale, far), lot, -1)

        return cls(
            unit=unit,
            hours=hours,
            min_output=columns.parameters.min_output,
            floor=np.maximum(on_lot(floor, lot, 1), lot),
            ceiling=np.where(capacity > 0, on_lot(capacity, lot, -1), -1.0),
            capacity=capacity,
            most_reserve=columns.most_reserve,
            startup_fees=columns.startup_fees,
            up=inward(ramp.up, hours),
            down=inward(ramp.down, hours),
            startup=float(inward(ramp.startup)),
            shutdown=float(inward(ramp.shutdown)),
            includes_reserve=ramp.includes_reserve,
            lot=lot,
        )

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def span(self) -> float:
        """From the lowest output of the day to the highest."""
        return float(self.ceiling.max() - self.floor.min())

    @property
    def reserve_keeps_ramps(self) -> bool:
        return self.includes_reserve and bool(self.most_reserve.any())

    @cached_property
    def first_opening(self) -> Opening:
        """For a unit that runs on from before the day."""
        if (output := self.unit.start.output) is None:
            return Opening(0.0, float(self.capacity[0]))
        least, most = output - self.down[0], output + self.up[0]
        return Opening(float(on_lot(least, self.lot, 1)), float(on_lot(most, self.lot, -1)))

    @property
    def start_opening(self) -> Opening:
        return Opening(0.0, self.startup)

    @property
    def hours_locked(self) -> float:
        """That are left of the minimum time under way before the day."""
        start = self.unit.start
        return (self.unit.min_up if start.running else self.unit.min_down) - start.hours

    @property
    def may_stop_at_once(self) -> bool:
        start = self.unit.start
        total = (start.output or 0.0) + start.reserve * self.includes_reserve
        is_free = self.hours_locked <= SOON and self.unit.max_switches != 0
        return is_free and total <= self.shutdown + SLACK

    @cached_property
    def earliest_stop(self) -> int | DeadEnd:
        """The periods that a unit which was running before the day must run on for."""
        if not self.unit.start.running or self.may_stop_at_once:
            return 0
        reach, elapsed = self.first_opening, 0.0
        for index in range(len(self)):
            low, high = max(reach.least, self.floor[index]), min(reach.most, self.ceiling[index])
            if low > high + SLACK:
                return DeadEnd(index, reach)
            elapsed += self.hours[index]
            is_free = elapsed >= self.hours_locked - SOON and self.unit.max_switches != 0
            if (is_free and low <= self.shutdown + SLACK) or index + 1 == len(self):
                break
            reach = Opening(low - self.down[index + 1], high + self.up[index + 1])
        return index + 1

    def reach(self, period: int, corridors: Floats | None) -> Corridor:
        """The widest corridor that keeps the ramps from the one before, and if it can to the next.

        `corridors` are each period's low and high, with NaN for off. Without them, only the state
        before the day counts.
        """
        opening = Opening(0.0, np.inf)
        if not period:
            opening = self.first_opening if self.unit.start.running else self.start_opening
        elif corridors is not None:
            low, high = corridors[period - 1]
            opening = Opening(high - self.down[period], low + self.up[period])
            opening = self.start_opening if np.isnan(low) else opening
        least, most = np.clip(opening, self.floor[period], self.ceiling[period])
        if corridors is not None and (after := period + 1) < len(self):
            low, high = corridors[after]
            ends = high - self.up[after], low + self.down[after]
            least, most = np.clip((0, self.shutdown) if np.isnan(low) else ends, least, most)
        top = min(opening.most if self.includes_reserve else np.inf, self.capacity[period])
        return Corridor(least, most, max(top, most))

    def tops(self, running: Flags, lows: Floats) -> Floats:
        """The most energy and reserve together, whatever was awarded. Periods are the last axis."""
        if not self.includes_reserve:
            return np.broadcast_to(self.capacity, running.shape)
        reach = np.where(np.roll(running, 1, -1), np.roll(lows, 1, -1) + self.up, self.startup)
        reach[..., 0] = self.first_opening.most if self.unit.start.running else self.startup
        is_last = ~np.roll(running, -1, -1)
        is_last[..., -1] = False  # the run goes on into the next day
        return np.minimum(
            np.minimum(reach, self.capacity), np.where(is_last, self.shutdown, np.inf)
        )

    def complete_corridors(self, rows: Floats) -> Floats:
        """Bring each end of a given bid's corridor within the unit's limits, or put it at them.

        Bids with no corridor at all promise nothing about the ramps, and may fill the capacity.
        """
        is_made = ~np.isnan(rows[:, 0])
        low = np.fmin(np.fmax(rows[:, LOW], self.min_output), self.capacity)
        high = np.fmax(np.fmin(rows[:, HIGH], self.capacity), low)
        top = np.maximum(self.tops(is_made, low), high) if has_corridors(rows) else self.capacity
        return np.where(is_made[:, None], np.column_stack([rows[:, LINES], low, high, top]), np.nan)


def idling(min_output: Any, tolerance: Any) -> Any:
    """The least that a running unit sells. With no minimum, that is just enough to count."""
    return np.maximum(min_output, 100 * tolerance)


def on_lot(mw: Floats | float, lot: float, direction: int) -> Floats:
    """Rounded up for a direction of 1, down for -1 and to the nearest for 0. A lot of 0 is none."""
    if not lot:
        return np.asarray(mw, float)
    lots = np.round(np.divide(mw, lot), 6)
    rounded = np.ceil(lots) if direction > 0 else np.floor(lots + 0.5 * (direction == 0))
    return np.asarray(np.round(rounded * lot, 9))


def _needed(columns: Columns) -> Floats:
    """With no price cap, a running unit has to meet the demand that only it can."""
    energy, capacity = columns.energy, columns.parameters.capacity
    is_in_reach = energy.most_unmet <= capacity + energy.tolerance
    can_meet = np.isnan(columns.parameters.price_cap) & is_in_reach
    return np.where(can_meet, np.minimum(energy.most_unmet, capacity), 0.0)
