"""This module holds one unit of a fleet: its limits over the day, and the ranges of its lines."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import BidRanges, Case, Unit
from spinbid.market.auction import shift_price
from spinbid.market.columns import Periods
from spinbid.market.known_price_lines import with_slopes
from spinbid.market.period import Period
from spinbid.market.rows import ENERGY, HIGH, LOW, RESERVE, TOP
from spinbid.problems.joint.encoding import share
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.joint.repair import DayRepairer
from spinbid.problems.ranges import (
    find_bid_ranges,
    find_known_price_ranges,
    find_small_award,
    make_cost_bid,
)

_POWERS = np.array([0.5, 3, 3, 4])  # the useful lines lie near cost, in a corner of the ranges


class JointUnit:
    """This is what a search of the whole day knows of a unit, whichever offers it makes."""

    limits: DayLimits

    def __init__(self, unit: Unit, company: Sequence[Period]) -> None:
        self.unit, self.periods = unit, Periods.of(company).with_unit(unit)
        self.has_binding_ramps = unit.ramps_bind(self.periods.columns.parameters.hours.min())

    @cached_property
    def repairer(self) -> DayRepairer:
        return DayRepairer(self.limits, self.periods.columns.slots, self.limits.ceiling)


class FleetUnit(JointUnit):
    """A unit that bids lines has its own limits and search ranges, with a row for each period."""

    def __init__(
        self,
        case: Case,
        company: Sequence[Period],
        lot: float,
        terminal_value: float,
        is_independent: bool = False,
    ) -> None:
        """Take the unit's stand-alone `case`, and the `company` periods of the whole fleet.

        An independent unit's bids do not matter to the other units. It bids as it would alone, with
        a corridor only where its ramps bind.
        """
        unit, company = case.only_unit, Periods.of(company)
        super().__init__(unit, company)
        if is_independent and not self.has_binding_ramps:  # its own limits, which no lot rounds
            limits = DayLimits.of(unit, self.periods, 0.0, False)
            limits = replace(limits, floor=limits.min_output)
        else:
            limits = DayLimits.of(unit, self.periods, lot, False)
        self.limits = replace(limits, terminal_value=terminal_value)
        # Stated ranges are how a user caps the markup, which offering fewer MW would get round.
        self.may_offer_less = case.bidding.energy == BidRanges() and not is_independent

        if has_known_prices := self.periods.columns.has_known_prices:
            capacity = company.columns.parameters.capacity
            ranges = find_known_price_ranges(self.periods.columns, capacity)
        else:
            total = company[0].unit.capacity
            ranges = np.array([_find_ranges(case, period, total) for period in self.periods])
        self.lower, self.upper = ranges[:, 0], ranges[:, 1]
        self._powers = 1.0 if has_known_prices else _POWERS

    @cached_property
    def at_cost(self) -> Floats:
        costs = [make_cost_bid(p.unit, p.utilisation, p.min_output) for p in self.periods]
        return np.asarray(np.clip(costs, self.lower, self.upper))

    def decode_lines(self, genes: Floats, period: int | slice = slice(None)) -> Floats:
        lower, upper = self.lower[period], self.upper[period]
        return np.asarray(lower + (upper - lower) * genes**self._powers)

    def encode_lines(self, lines: Floats, period: int | slice = slice(None)) -> Floats:
        """Return the genes of the nearest lines in the ranges. NaN counts as the dearest."""
        lower, upper = self.lower[period], self.upper[period]
        if (columns := self.periods.columns).has_known_prices:
            prices = [own.known_price[period] for own in (columns.energy, columns.reserve)]
            lines = with_slopes(lines, np.stack(prices, axis=-1), lower[..., 1::2])
        lines = np.where(np.isnan(lines), upper, lines)
        return np.asarray(share(lines - lower, upper - lower) ** (1 / self._powers))

    def find_line_through(self, period: int, market: slice, mw: float, price: float) -> Floats:
        """Return the line in the ranges that sells so many MW at that price, from near cost."""
        lower, upper = self.lower[period, market], self.upper[period, market]
        if not mw > 0 or not np.isfinite(price):
            return np.array(upper)
        intercept = max(min(self.at_cost[period, market][0], shift_price(price, -0.05)), lower[0])
        slope = np.clip((price - intercept) / mw, lower[1], upper[1])
        return np.array([np.clip(price - slope * mw, lower[0], upper[0]), slope])

    def make_rows_selling(self, energy: Floats) -> Floats:
        """Return rows that sell these MW at any likely price, and no reserve. 0 MW is off."""
        rows = np.empty((len(energy), TOP + 1))
        rows[:, ENERGY], rows[:, RESERVE] = self.lower[:, ENERGY], self.upper[:, RESERVE]
        rows[:, LOW] = energy if self.has_binding_ramps else self.limits.floor
        rows[:, HIGH] = energy
        rows[:, TOP] = np.maximum(self.limits.tops(energy > 0, rows[:, LOW]), energy)
        return np.where(energy[:, None] > 0, rows, np.nan)


def _find_ranges(case: Case, period: Period, total: float) -> Floats:
    """Return the lower and upper ends. Default ranges are one unit's, widened for the others.

    An energy line can then enter below the price that the whole fleet would leave, and a reserve
    line can leave the market to a cheaper unit.
    """
    space, given, unit = find_bid_ranges(case, period), case.bidding, period.unit
    lower, upper = space.lower.copy(), space.upper.copy()
    if unit.is_out:
        return np.array([lower, upper])
    if given.energy.intercept is None:
        at_cost = make_cost_bid(unit, 0.0, unit.min_output)[0]
        lowest = period.energy.lowest_price(total)
        safe_intercept = shift_price(min(lowest, at_cost), -0.1) - lower[1] * unit.capacity
        if given.energy.slope is None and not period.energy.is_unbounded:
            least = max(unit.min_output, find_small_award(period.energy, unit.capacity))
            upper[1] += max(lower[0] - safe_intercept, 0.0) / least
        lower[0], upper[0] = min(lower[0], safe_intercept), max(upper[0], at_cost)
    if given.reserve == BidRanges() and period.reserve.is_open and not period.reserve.pivotal:
        upper[2] += upper[3] * find_small_award(period.reserve, unit.capacity)
    return np.array([lower, upper])
