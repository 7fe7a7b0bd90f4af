"""This module holds a unit's output limits and ramp limits, as arrays over a day."""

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

MW_TOLERANCE = 1e-7  # MW by which a limit may be missed, through rounding or by `find_least_sale`
HOURS_TOLERANCE = 1e-9  # hours by which a minimum time may be short, through rounding


class RampWindow(NamedTuple):
    """The ramps from the period before allow least ≤ output ≤ most, in MW."""

    least: float
    most: float  # of energy, or of energy and reserve if the ramps include it


class InfeasiblePeriod(NamedTuple):
    """A unit that was running before the day can neither run in this period nor stop before it."""

    period: int  # from 0
    reach: RampWindow


@dataclass(frozen=True)
class DayLimits:
    """These limits bound a unit's energy, and its total of energy and reserve, in MW.

        floor[t] ≤ energy[t] ≤ ceiling[t] and total[t] ≤ capacity[t], while it runs
        -down[t] ≤ energy[t] - energy[t - 1] ≤ up[t], between running periods
        energy[t] ≤ startup in the first period of a run, and ≤ shutdown in the last

    With `includes_reserve`, total[t] replaces energy[t] under `up`, `startup` and `shutdown`. A
    ramp that is left out, or does not bind, is wider than any move. Energy limits lie on the lot.
    """

    unit: Unit
    hours: Floats
    min_output: Floats
    floor: Floats  # the least that a running unit sells
    ceiling: Floats  # of energy; below the floor in an outage
    capacity: Floats
    most_reserve: Floats  # 0 with no reserve market
    startup_fees: Floats
    fuel_prices: Floats  # with carbon, for the fuel of a warm or cold start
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
        """Collect the limits. A unit that `is_alone` must meet the demand that rivals cannot."""
        ramp = unit.ramp if unit.ramp and unit.ramp.binding else Ramp()
        columns = Periods.of(periods).columns
        hours, capacity = columns.parameters.hours, columns.parameters.capacity
        floor = find_least_sale(columns.parameters.min_output, columns.energy.tolerance)
        floor = np.maximum(floor, _find_must_serve_output(columns)) if is_alone else floor
        initial_total = (unit.start.output or 0) + unit.start.reserve
        non_binding = 2 * max(capacity.max(), initial_total) + 1 + lot

        def round_limit(limit: float | None, scale: Floats | float = 1.0) -> Floats:
            mw = (np.inf if limit is None else limit) * scale
            return round_to_lot(np.minimum(mw, non_binding), lot, -1)

        return cls(
            unit=unit,
            hours=hours,
            min_output=columns.parameters.min_output,
            floor=np.maximum(round_to_lot(floor, lot, 1), lot),
            ceiling=np.where(capacity > 0, round_to_lot(capacity, lot, -1), -1.0),
            capacity=capacity,
            most_reserve=columns.most_reserve,
            startup_fees=columns.startup_fees,
            fuel_prices=unit.fuel_price(columns.slots),
            up=round_limit(ramp.up, hours),
            down=round_limit(ramp.down, hours),
            startup=float(round_limit(ramp.startup)),
            shutdown=float(round_limit(ramp.shutdown)),
            includes_reserve=ramp.includes_reserve,
            lot=lot,
        )

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def span(self) -> float:
        """Return the MW from the lowest output of the day to the highest."""
        return float(self.ceiling.max() - self.floor.min())

    @cached_property
    def has_binding_ramps(self) -> bool:
        return self.unit.ramps_bind(self.hours.min())

    @property
    def reserve_keeps_ramps(self) -> bool:
        return self.includes_reserve and bool(self.most_reserve.any())

    @cached_property
    def initial_window(self) -> RampWindow:
        """Return the first period's window, for a unit that runs on from before the day."""
        if (output := self.unit.start.output) is None:
            return RampWindow(0.0, float(self.capacity[0]))
        least = round_to_lot(output - self.down[0], self.lot, 1)
        most = round_to_lot(output + self.up[0], self.lot, -1)
        return RampWindow(float(least), float(most))

    @property
    def startup_window(self) -> RampWindow:
        return RampWindow(0.0, self.startup)

    @property
    def first_window(self) -> RampWindow:
        return self.initial_window if self.unit.start.running else self.startup_window

    @property
    def hours_locked(self) -> float:
        """Return the hours left of the minimum time that is under way before the day."""
        start = self.unit.start
        return (self.unit.min_up if start.running else self.unit.min_down) - start.hours

    @property
    def can_stop_at_once(self) -> bool:
        start = self.unit.start
        total = (start.output or 0.0) + (start.reserve if self.includes_reserve else 0.0)
        can_switch = self.hours_locked <= HOURS_TOLERANCE and self.unit.max_switches != 0
        return can_switch and total <= self.shutdown + MW_TOLERANCE

    @cached_property
    def earliest_stop(self) -> int | InfeasiblePeriod:
        """Count the periods that a unit running before the day must run on for.

        It can stop once its minimum time is over and it can ramp to output ≤ shutdown. If its ramps
        miss a period's limits before then, return that period instead.
        """
        if not self.unit.start.running or self.can_stop_at_once:
            return 0
        reach, elapsed = self.initial_window, 0.0
        for index in range(len(self)):
            low, high = max(reach.least, self.floor[index]), min(reach.most, self.ceiling[index])
            if low > high + MW_TOLERANCE:
                return InfeasiblePeriod(index, reach)
            elapsed += self.hours[index]
            is_unlocked = elapsed >= self.hours_locked - HOURS_TOLERANCE
            can_switch = is_unlocked and self.unit.max_switches != 0
            if (can_switch and low <= self.shutdown + MW_TOLERANCE) or index + 1 == len(self):
                break
            reach = RampWindow(low - self.down[index + 1], high + self.up[index + 1])
        return index + 1

    def find_widest_corridor(self, period: int, corridors: Floats | None) -> Corridor:
        """Return the widest corridor within the ramps from the last, and if it can to the next.

            high[t - 1] - down[t] ≤ least and most ≤ low[t - 1] + up[t]
            high[t + 1] - up[t + 1] ≤ least and most ≤ low[t + 1] + down[t + 1]

        `corridors` are each period's low and high, with NaN for off. Without them, only the state
        before the day counts.
        """
        window = RampWindow(0.0, np.inf)
        if not period:
            window = self.first_window
        elif corridors is not None:
            low, high = corridors[period - 1]
            window = RampWindow(high - self.down[period], low + self.up[period])
            window = self.startup_window if np.isnan(low) else window
        least, most = np.clip(window, self.floor[period], self.ceiling[period])
        if corridors is not None and (after := period + 1) < len(self):
            low, high = corridors[after]
            ends = high - self.up[after], low + self.down[after]
            least, most = np.clip((0, self.shutdown) if np.isnan(low) else ends, least, most)
        top = min(window.most if self.includes_reserve else np.inf, self.capacity[period])
        return Corridor(least, most, max(top, most))

    def tops(self, running: Flags, lows: Floats) -> Floats:
        """Return the most energy and reserve together, whatever the awards before.

        That is the capacity. If the ramps include reserve, then also total[t] ≤ low[t - 1] + up[t],
        with `startup` in its place after a start, and total[t] ≤ shutdown before a stop. Periods
        are the last axis.
        """
        if not self.includes_reserve:
            return np.broadcast_to(self.capacity, running.shape)
        reach = np.where(np.roll(running, 1, -1), np.roll(lows, 1, -1) + self.up, self.startup)
        reach[..., 0] = self.first_window.most
        is_last = ~np.roll(running, -1, -1)
        is_last[..., -1] = False  # the run goes on into the next day
        before_stop = np.where(is_last, self.shutdown, np.inf)
        return np.minimum(np.minimum(reach, self.capacity), before_stop)

    def complete_corridors(self, rows: Floats) -> Floats:
        """Bring each end of a given bid's corridor within the unit's limits, or put it at them.

        Bids with no corridor at all promise nothing about the ramps, and may fill the capacity.
        """
        is_made = ~np.isnan(rows[:, 0])
        low = np.fmin(np.fmax(rows[:, LOW], self.min_output), self.capacity)
        high = np.fmax(np.fmin(rows[:, HIGH], self.capacity), low)
        running = is_made & (self.capacity > 0)  # an outage is a stop, whatever is bid in it
        top = np.maximum(self.tops(running, low), high) if has_corridors(rows) else self.capacity
        return np.where(is_made[:, None], np.column_stack([rows[:, LINES], low, high, top]), np.nan)


def find_least_sale(min_output: Any, tolerance: Any) -> Any:
    """Return the least that a running unit sells: with no minimum, just enough to count."""
    return np.maximum(min_output, 100 * tolerance)


def round_to_lot(mw: Floats | float, lot: float, direction: int) -> Floats:
    """Round to the lot, unless it is 0: up for a direction of 1, down for -1, nearest for 0."""
    if not lot:
        return np.asarray(mw, float)
    lots = np.round(np.divide(mw, lot), 6)
    if direction == 0:
        lots = lots + 0.5
    rounded = np.ceil(lots) if direction > 0 else np.floor(lots)
    return np.asarray(np.round(rounded * lot, 9))


def _find_must_serve_output(columns: Columns) -> Floats:
    """Return the demand that only this unit can meet, as it must if there is no price cap."""
    energy, capacity = columns.energy, columns.parameters.capacity
    is_in_reach = energy.most_unmet <= capacity + energy.tolerance
    can_meet = np.isnan(columns.parameters.price_cap) & is_in_reach
    return np.where(can_meet, np.minimum(energy.most_unmet, capacity), 0.0)
