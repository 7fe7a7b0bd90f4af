"""Decode the variables of thermal units that offer steps.

A solver searches a few numbers for each offer, whatever the count of steps that is allowed. The
steps are those of the unit's marginal cost, with one more cut at a *knee*. All carry a markup, and
those past the knee a second one. Each reserve product is one step.

With segments at 26 up to 400 MW and 48 beyond, a knee at 300 MW and markups of 2 and 5, the MW
above the minimum are offered at 28 up to 300, at 33 up to 400, and at 55 beyond.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.money import hourly_cost
from spinbid.market.offers import NO_STEPS, StepCurve
from spinbid.market.step_rows import interleave
from spinbid.market.ticks import LEAST_MW
from spinbid.problems.fleet.corridors import CORRIDOR_GENES, FleetCorridors
from spinbid.problems.fleet.periods import FleetPeriods
from spinbid.problems.joint.encoding import saturate
from spinbid.problems.joint.problem import BID
from spinbid.problems.joint.repair import DayRepairer, RepairedDays
from spinbid.problems.steps.rules import join_steps
from spinbid.problems.steps.units import ALL_DAY, StepUnit

_ENERGY_GENES, _PRODUCT_GENES = ("markup", "knee", "top_markup"), ("mw", "markup")
_EQUAL_STEPS = 8  # of a quadratic cost, where so many are allowed


class DecodedUnit(NamedTuple):
    days: Floats  # points × periods × `market.step_rows`
    violation: Floats  # of each point


class Genes(Protocol):
    """These are the variables of some like units, as periods × units × names."""

    places: list[int]  # of those units in the portfolio
    names: tuple[str, ...]
    is_searched: Flags

    def encode(self, day: Floats) -> Floats:
        """Return the genes that come nearest to those units' day of offers."""

    def decode(self, genes: Floats, max_sales: Floats) -> Sequence[DecodedUnit]:
        """Decode each point's genes, within the MW that its units may sell in each period."""


class ThermalGenes:
    def __init__(self, units: Sequence[StepUnit], places: list[int], periods: FleetPeriods) -> None:
        self._units, self.places, self._periods, self._rules = (
            units,
            places,
            periods,
            units[0].rules,
        )
        of_products = (
            f"{name}_{gene}" for name in units[0].products.names for gene in _PRODUCT_GENES
        )
        self.names = *CORRIDOR_GENES, *_ENERGY_GENES, *of_products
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
        self.is_searched = searched & corridors.can_run[..., None]

    def encode(self, day: Floats) -> Floats:
        """Return the genes that offer a day's corridors at cost, with all their reserve."""
        of_products = [1.0, 0.0] * len(self._units[0].products.names)
        at_cost = np.tile([0.0, 0.5, 0.0, *of_products], (*day.shape[:2], 1))
        return np.dstack([self._corridors.encode(day), at_cost])

    def decode(self, genes: Floats, max_sales: Floats) -> Sequence[DecodedUnit]:
        repaired, by_unit = self._corridors.decode(genes, max_sales), list[DecodedUnit]()
        for n, (unit, days) in enumerate(zip(self._units, repaired, strict=True)):
            shares = np.moveaxis(saturate(genes[:, :, n, BID]), -1, 0)
            energy = self._decode_energy(unit, days, *shares[:3])
            reserve = self._decode_reserve(unit, days, shares[3:])
            rows = unit.make_rows(energy, reserve, days.top, ALL_DAY)
            rows = unit.with_tops(np.where(days.running[..., None], rows, np.nan))
            by_unit.append(DecodedUnit(rows, days.violation))
        return by_unit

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
        highest = self._periods.find_highest_prices()
        return np.asarray(highest + 0.05 * np.abs(highest) + self._rules.tick)
