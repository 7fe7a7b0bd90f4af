"""State a day of step offers as one search, for one unit or for a fleet.

A solver searches a few numbers for each offer, whatever the count of steps that is allowed. The
steps are those of the unit's marginal cost, with one more cut at a *knee*. All carry a markup, and
those past the knee a second one. Each reserve product is one step.

With segments at 26 up to 400 MW and 48 beyond, a knee at 300 MW and markups of 2 and 5, the MW
above the minimum are offered at 28 up to 300, at 33 up to 400, and at 55 beyond.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.money import hourly_cost
from spinbid.market.offers import NO_STEPS, StepCurve
from spinbid.market.rows import HIGH, LOW
from spinbid.market.step_rows import count_steps, interleave, stack_units, with_step_count
from spinbid.market.ticks import LEAST_MW
from spinbid.problems.fleet.corridors import CORRIDOR_GENES, FleetCorridors
from spinbid.problems.fleet.periods import FleetPeriods
from spinbid.problems.fleet.problem import PortfolioProblem
from spinbid.problems.joint.encoding import saturate
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.joint.problem import BID
from spinbid.problems.joint.repair import DayRepairer, RepairedDays
from spinbid.problems.proof import Reference
from spinbid.problems.steps.rules import join_steps
from spinbid.problems.steps.units import ALL_DAY, StepUnit
from spinbid.search.problem import Scores, Space

_ENERGY_GENES, _PRODUCT_GENES = ("markup", "knee", "top_markup"), ("mw", "markup")
_EQUAL_STEPS = 8  # of a quadratic cost, where so many are allowed


class StepDayProblem(PortfolioProblem):
    """A point has the `genes` of each unit in each period.

    The reference prices each step on its own, which so few genes cannot spell. So one point, the
    `optimum`, stands for it. That point has its schedule and its corridors.
    """

    units: Sequence[StepUnit]

    def __init__(
        self,
        units: Sequence[StepUnit],
        periods: FleetPeriods,
        find_reference: Callable[[Self], Reference[Floats]],
    ) -> None:
        super().__init__(periods, len(units), find_reference)
        self.units, self._rules = units, units[0].rules
        self._reference_point: Floats | None = None
        of_products = (
            f"{name}_{gene}" for name in units[0].products.names for gene in _PRODUCT_GENES
        )
        self.genes = *CORRIDOR_GENES, *_ENERGY_GENES, *of_products
        # With few steps, the size of the first is worth a search even without ramps.
        has_own_low = np.array([own.has_binding_ramps for own in units]) | (
            self._rules.max_steps == 2
        )
        repairers = [
            DayRepairer(limits, unit.periods.columns.slots, limits.ceiling)
            for unit in units
            for limits in [unit.make_limits(self._rules.lot or LEAST_MW)]
        ]
        self._corridors = corridors = FleetCorridors(
            repairers, periods.max_sales, has_own_low, np.ones(len(units), bool), is_strict=True
        )
        has_range = corridors.has_range
        has_steps = has_range & (self._rules.max_steps > 1)
        has_knee = has_range & (self._rules.max_steps > 2)
        has_price = has_steps | [own.unit.is_free_to_stop for own in units]
        has_product = np.stack([own.products.most.T > 0 for own in units], axis=1)
        by_gene = corridors.can_run, has_range, has_steps & has_own_low, has_price
        searched = np.dstack([*by_gene, has_knee, has_knee, has_product.repeat(2, axis=-1)])
        searched &= corridors.can_run[..., None]
        self.space = Space(np.zeros(searched.size), searched.ravel().astype(float))

    def point(self, rows: Floats) -> Floats:
        """Return the point that offers a day's corridors at cost, with all their reserve."""
        of_products = [1.0, 0.0] * len(self.units[0].products.names)
        at_cost = np.tile([0.0, 0.5, 0.0, *of_products], (*rows.shape[:2], 1))
        genes = np.dstack([self._corridors.encode(rows), at_cost])
        return np.asarray(genes.ravel().clip(self.space.lower, self.space.upper))

    @cached_property
    def optimum(self) -> Floats:
        assert self._raw_reference
        # The least move keeps it apart from the point that offers the same corridors at cost.
        nearest = self.point(self._raw_reference.bids)
        self._reference_point = np.nextafter(nearest, self.space.upper / 2)
        return self._reference_point

    def rows(self, point: Floats) -> Floats:
        if np.array_equal(point, self._reference_point):  # type: ignore[arg-type]
            assert self._raw_reference
            return self._raw_reference.bids
        return super().rows(point)

    def score_day(self, day: Floats) -> Scores:
        """Score one day of offers whose corridors keep the ramps."""
        running = ~np.isnan(day[None, ..., LOW])
        violations = [
            u.repairer.commitment.violation(running[..., n]) for n, u in enumerate(self.units)
        ]
        return Scores(*self._score_days(with_step_count(day, count_steps(day))[None], violations))

    def pick_best_day(self, *days: Floats) -> Floats:
        """Return the first best of some days of offers."""
        return min(days, key=lambda day: self.score_day(day).loss[0])

    def repair(self, day: Floats) -> Floats | None:
        """Mend offers that were made apart or from lines, or return None if that fails.

        They may drop each other or exceed `max_sales`. The last resort is to offer at cost.
        """
        days = day, self._secure_and_cut(day), self.rows(self.point(day))
        return next((own for own in days if not self.score_day(own).violation[0]), None)

    def _secure_and_cut(self, day: Floats) -> Floats:
        """Make first steps sure to sell, and have each unit give up what it can of any excess."""
        by_unit, lot = list[Floats](), self._rules.lot
        excess = np.nansum(day[..., HIGH], axis=1) - self.periods.max_sales
        excess = round_to_lot(excess.clip(0), lot, 1)
        for unit, rows in zip(self.units, day.swapaxes(0, 1), strict=True):
            least = rows[:, LOW] if unit.has_binding_ramps else unit.limits.floor
            cut = np.minimum(excess, np.nan_to_num(rows[:, HIGH] - least).clip(0))
            by_unit.append(unit.secure_dispatch(unit.cut_off(rows, cut)))
            excess -= cut
        return stack_units(by_unit)

    def _score(self, points: Floats) -> Floats:
        scores = super()._score(points)
        if self._reference_point is not None:
            for row in np.flatnonzero((points == self._reference_point).all(axis=1)):
                own = self.score_day(self.rows(points[row]))
                scores[:, row] = own.value[0], own.violation[0]
        return scores

    def _decode(self, points: Floats) -> tuple[list[RepairedDays], Floats]:
        genes = points.reshape(len(points), len(self.periods), len(self.units), len(self.genes))
        repaired, by_unit = self._corridors.decode(genes), list[Floats]()
        for n, (unit, days) in enumerate(zip(self.units, repaired, strict=True)):
            shares = np.moveaxis(saturate(genes[:, :, n, BID]), -1, 0)
            energy = self._decode_energy(unit, days, *shares[:3])
            reserve = self._decode_reserve(unit, days, shares[3:])
            rows = unit.make_rows(energy, reserve, days.top, ALL_DAY)
            by_unit.append(unit.with_tops(np.where(days.running[..., None], rows, np.nan)))
        return repaired, stack_units(by_unit)

    def _decode_energy(
        self, unit: StepUnit, days: RepairedDays, markup: Floats, knee: Floats, top_markup: Floats
    ) -> StepCurve:
        """Return points × periods × steps. Until then, the steps are on the first axis."""
        parameters, low, high = unit.periods.columns.parameters, days.low, days.high
        knee = self._rules.round_mw(low + knee * (high - low))
        must_hold = not unit.unit.is_free_to_stop or unit.self_schedules.any()
        cost_cuts = unit.list_cost_cuts(min(self._rules.max_steps - 2, _EQUAL_STEPS))
        cuts = [*([low] if must_hold else []), knee, *map(self._rules.round_mw, cost_cuts)]
        ends = np.sort(np.broadcast_arrays(*cuts[: self._rules.max_steps - 1], high), axis=0)
        ends = ends.clip(low, high)
        starts = np.concatenate([0 * ends[:1], ends[:-1]])
        added_cost = hourly_cost(parameters, ends) - hourly_cost(parameters, starts)
        marginal = added_cost / np.maximum(ends - starts, LEAST_MW)
        # Most markups that pay are small, and the largest prices the MW out of every scenario.
        largest = np.maximum(self._highest_prices[0] - parameters.linear, 0.0)
        prices = marginal + largest * (markup**2 + top_markup**2 * (starts >= knee))
        prices = self._rules.round_prices(np.fmin(prices, parameters.price_cap))
        if must_hold:
            prices[0] = np.minimum(prices[0], unit.entry_prices)
            prices[0] = np.where(unit.self_schedules, unit.entry_prices, prices[0])
        return join_steps(np.moveaxis(prices, 0, -1), np.moveaxis(ends, 0, -1))

    def _decode_reserve(self, unit: StepUnit, days: RepairedDays, shares: Floats) -> StepCurve:
        """Decode one step for each product, from its two shares in turn."""
        products, columns = unit.products, unit.periods.columns
        if not products.most.any():
            return NO_STEPS
        marginal, curves = unit.unit.at(columns.slots).cost.marginal(days.low), list[StepCurve]()
        for n, (mw, markup) in enumerate(zip(shares[::2], shares[1::2], strict=True)):
            cost = marginal * products.called[n]
            prices = cost + np.maximum(self._highest_prices[1 + n] - cost, 0.0) * markup**2
            prices = self._rules.round_prices(np.fmin(prices, columns.parameters.price_cap))
            is_upward = products.signs[n] > 0
            room = days.top - days.low if is_upward else days.high - unit.limits.min_output
            ends = self._rules.round_mw(mw * np.minimum(products.most[n], room), -1)
            curves.append(join_steps(prices[..., None], ends[..., None]))
        return interleave(curves)

    @cached_property
    def _highest_prices(self) -> Floats:
        """These are a little above any scenario's price without us, as markets × periods."""
        highest = self.periods.find_highest_prices()
        return np.asarray(highest + 0.05 * np.abs(highest) + self._rules.tick)
