"""This module holds a unit that offers steps: its limits, and the rows that its steps make."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS, Unit
from spinbid.market.auction import Auction
from spinbid.market.offers import StepCurve
from spinbid.market.period import Period
from spinbid.market.products import Products
from spinbid.market.rows import HIGH, LOW, TOP
from spinbid.market.step_rows import interleave, make_step_rows, read_curves
from spinbid.market.ticks import LEAST_MW, choose_any_price, undercut
from spinbid.problems.fleet.units import JointUnit
from spinbid.problems.joint.limits import DayLimits, round_to_lot
from spinbid.problems.steps.rules import StepRules, join_steps

ALL_DAY = slice(None)


class StepUnit(JointUnit):
    """Steps alone decide what is sold, so an exchange's file of them is the whole bid.

    The first energy step covers the unit's minimum. It is accepted whole or not at all if it is
    self-scheduled or if the ramps bind, and is then the low end of the corridor. The last step's
    end is the high end.
    """

    least_mw = LEAST_MW  # of a step

    def __init__(
        self, unit: Unit, company: Sequence[Period], rules: StepRules, terminal_value: float = 0.0
    ) -> None:
        super().__init__(unit, company)
        self.rules, self._company, self._terminal_value = rules, company, terminal_value
        self.limits = self.make_limits(rules.lot)
        has_minimum = (self.limits.min_output > 0) | self.has_binding_ramps
        self.self_schedules = has_minimum & unit.self_schedule_minimum  # in each period

    def make_limits(self, lot: float) -> DayLimits:
        unit = self.unit if self.has_binding_ramps else self.unit.model_copy(update={"ramp": None})
        limits = DayLimits.of(unit, self.periods, lot, is_alone=False)
        floor = np.maximum(limits.floor, self.least_mw)
        return replace(limits, floor=floor, terminal_value=self._terminal_value)

    @cached_property
    def products(self) -> Products:
        """The case's one reserve market is one upward product."""
        most, utilisation = self.limits.most_reserve, self.periods.columns.utilisation
        return Products(("reserve",), np.ones(1), most[None], utilisation[None], np.ones(1))

    def rules_in(self, period: int) -> StepRules:
        """Return the rules of one period, in which no step asks more than the market pays."""
        cap = self.periods.columns.parameters.price_cap[period]
        return self.rules._replace(highest=max(np.fmin(self.rules.highest, cap), self.rules.lowest))

    @cached_property
    def sure_prices(self) -> Floats:
        """These are the prices at which all that is offered sells, as markets × periods."""
        lowest = np.fmin(self._lowest_prices, self.periods.columns.parameters.price_cap)
        lowest = np.where(np.isfinite(lowest), lowest, 0.0).tolist()
        below = [[undercut(price, self.rules.tick) for price in own] for own in lowest]
        return self.rules.round_prices(np.array(below))

    @cached_property
    def entry_prices(self) -> Floats:
        """These are the prices of a first energy step that is sure to sell, in each period."""
        floor, tick = self.rules.lowest, self.rules.tick
        any_prices = [choose_any_price(floor, own, tick) for own in self._lowest_prices[0].tolist()]
        return np.where(self.self_schedules, any_prices, self.sure_prices[0])

    @cached_property
    def _lowest_prices(self) -> Floats:
        """These are the lowest that are likely if the company sells all, as markets × periods."""

        def find_lowest(auction: Auction, mw: float) -> float:
            return auction.lowest_price(mw) if auction.is_open else 0.0

        by_market = [
            [find_lowest(getattr(own, market), own.unit.capacity) for own in self._company]
            for market in MARKETS
        ]
        return np.array(by_market)

    def make_rows(self, energy: StepCurve, reserve: StepCurve, top: Any, period: Any) -> Floats:
        """Make rows of steps, for one period or for `ALL_DAY` on the last axis but one."""
        any_price = self.rules.lowest if self.rules.lowest > -np.inf else 0.0
        is_held = self.self_schedules[period] & (energy.prices[..., 0] <= any_price)
        is_whole = is_held | self.has_binding_ramps
        low = np.where(is_whole, energy.ends[..., 0], self.limits.min_output[period])
        return make_step_rows(energy, reserve, low, top, is_held)

    def make_day(self, by_period: Sequence[Sequence[StepCurve]]) -> Floats:
        """Make the rows of a day, from each period's steps in each market."""
        count = max(len(curve.prices) for curves in by_period for curve in curves)
        arrays = np.full((len(by_period[0]), 2, len(by_period), max(count, 1)), np.nan)
        for period, curves in enumerate(by_period):
            for market, curve in enumerate(curves):
                arrays[market, :, period, : len(curve.prices)] = curve
        energy, *products = (StepCurve(*own) for own in arrays)
        return self.with_tops(self.make_rows(energy, interleave(products), 0.0, ALL_DAY))

    def make_day_at_cost(self, low: Floats, high: Floats, reserve: Floats) -> Floats:
        """Make rows that surely sell `low` MW and the `reserve`, and offer up to `high` at cost.

        The unit is off where `low` is NaN.
        """
        limits, rules, count = self.limits, self.rules, min(self.rules.max_steps, 2)
        ends = np.maximum(round_to_lot(np.array([low, high]), rules.lot, -1), limits.floor).round(9)
        costs = rules.round_prices(self.unit.at(self.periods.columns.slots).cost.marginal(low))
        energy = join_steps(
            np.column_stack([self.entry_prices, costs])[:, :count], ends.T[:, :count]
        )
        held = round_to_lot(np.minimum(reserve, limits.most_reserve), rules.lot, -1).round(9)
        reserves = join_steps(self.sure_prices[1, :, None], held[:, None])
        return self.with_tops(self.make_rows(energy, reserves, 0.0, ALL_DAY))

    def cut_off(self, rows: Floats, mw: Floats) -> Floats:
        """Take so many MW off the top of each period's energy offer."""
        (prices, ends), reserve = read_curves(rows)
        ends = np.minimum(ends, (rows[:, HIGH] - mw).round(9)[:, None])
        energy = join_steps(prices, ends, self.least_mw)
        return self.with_tops(self.make_rows(energy, reserve, 0.0, ALL_DAY))

    def secure_dispatch(self, rows: Floats) -> Floats:
        """Lower each first energy step of a day to a price at which it is sure to sell."""
        (prices, ends), reserve = read_curves(rows.copy())
        if not self.unit.is_free_to_stop:
            prices[:, 0] = np.minimum(prices[:, 0], self.entry_prices)
        return self.make_rows(StepCurve(prices, ends), reserve, rows[:, TOP], ALL_DAY)

    def measure_violation(self, days: Floats) -> Floats:
        """Return how far each day of offers is from the rules that join one period to the next."""
        return self.repairer.commitment.violation(~np.isnan(days[..., LOW]))

    def with_tops(self, days: Floats) -> Floats:
        """Give … × periods × rows the room for reserve that the unit's ramps leave."""
        days, low = days.copy(), days[..., LOW]
        days[..., TOP] = np.maximum(self.limits.tops(~np.isnan(low), low), days[..., HIGH])
        return days

    def list_cost_cuts(self, most_equal_steps: int) -> list[Floats]:
        """Return the MW at which to cut each period's marginal cost, the largest rise first."""
        parameters, limits = self.periods.columns.parameters, self.limits
        if parameters.quadratic.any():
            count = max(most_equal_steps, 1)
            return list(np.linspace(limits.floor, limits.ceiling, count + 1)[1:-1])
        return list(parameters.kinks[np.argsort(-parameters.kinks[:, 1].mean(axis=-1)), 0])
