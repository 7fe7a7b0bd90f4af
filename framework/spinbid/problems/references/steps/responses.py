"""Find one unit's best day of step offers, given those of the company's other units.

Each period gets its best offers over the unit's whole range. Without ramps, only the commitment is
then left to choose. With ramps, those offers are cut to each corridor of a lattice, the best chain
of corridors is chosen, and the offers are searched again within it.
"""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import LOW, TOP, Corridor
from spinbid.market.step_rows import read_curves
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.references.fleet.best_responses import BestResponse
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.problems.references.ramps.runs import BestDay
from spinbid.problems.references.steps.offers import (
    are_all_offers_tried,
    improve_offers,
    list_best_by_corridor,
)
from spinbid.problems.references.steps.trials import PeriodTrials
from spinbid.problems.steps.problem import StepDayProblem
from spinbid.problems.steps.rules import join_steps
from spinbid.problems.steps.units import StepUnit

_MOST_LOTS = 30  # in a ramped unit's range, for all its corridors to be tried


class StepResponse(BestResponse):
    _unit: StepUnit

    def __init__(
        self, problem: StepDayProblem, place: int, day: Floats, report: Callable[[int], None]
    ) -> None:
        """Hold the other units to `day`. `report` is told each period that is searched."""
        super().__init__(place, problem.periods, day)
        self._unit, self._report = problem.units[place], report
        pairs, limits = zip(self._periods, day, strict=True), self._unit.limits
        self._trials = [PeriodTrials(self._unit, place, period, rows) for period, rows in pairs]
        self._ceiling = np.minimum(limits.ceiling, round_to_lot(self._room, limits.lot, -1))
        self._best_of_range = cache(self._search_whole_range)
        self._best_by_corridor = cache(self._search_all_corridors)

    def respond(self) -> Floats:
        """Return the unit's best rows."""
        rows = self._unit.with_tops(self.find_best_rows(refine=True))
        if self._unit.has_binding_ramps:
            return self.fill(rows)
        if self._unit.unit.is_free_to_stop:  # an offer that no scenario takes may yet sell
            for period in np.flatnonzero(np.isnan(rows[:, LOW])).tolist():
                offer = self._best_of_range(period)
                with_it, without = self._trials[period].value(np.array([offer, rows[period]]))
                rows[period] = offer if with_it >= without else rows[period]
        return rows

    def fill(self, rows: Floats) -> Floats:
        """Search the offers of each running period, in the widest corridor that the rest leave."""
        rows, limits = rows.copy(), self._unit.limits
        for period in np.flatnonzero(~np.isnan(rows[:, LOW])).tolist():
            self._report(period)
            low, high, _ = limits.find_widest_corridor(period, rows[:, LOW:TOP])
            if limits.reserve_keeps_ramps and self._unit.has_binding_ramps:
                low = rows[period, LOW]  # a lower one would leave the next period less reserve
            corridor = Corridor(low, min(high, self._ceiling[period]), rows[period, TOP])
            rows[period] = improve_offers(self._trials[period], rows[period], corridor)
        return self._unit.with_tops(rows)

    @cached_property
    def is_exhaustive(self) -> bool:
        """Tell whether the response meets the equal of any day on the ticks and lots."""
        limits = self._unit.limits
        has_many_corridors = limits.most_reserve.any() or limits.span > _MOST_LOTS * limits.lot
        if self._unit.has_binding_ramps and has_many_corridors:
            return False
        available = np.flatnonzero(limits.floor <= self._ceiling).tolist()
        return all(are_all_offers_tried(self._trials[n], self._whole_range(n)) for n in available)

    def _list_offers_from_minimum(self, period: int) -> Floats:
        return np.array([self._whole_range(period)[:2]])

    def _find_best_corridors(self, lattice: Lattice, refine: bool) -> BestDay | None:
        if self.is_exhaustive:
            return lattice.best(self._unit.limits.lot, True, [])
        return super()._find_best_corridors(lattice, refine)

    def _fill_corridors(self, period: int, corridors: Floats) -> Floats:
        shapes = [self._best_of_range(period)]
        if self._unit.has_binding_ramps and not np.isnan(self._own[period, LOW]):
            shapes.append(self._own[period])
        rows = np.concatenate([self._cut(shape, period, corridors) for shape in shapes])
        if self._unit.has_binding_ramps and self.is_exhaustive:
            best = self._best_by_corridor(period)
            for place, ends in enumerate(corridors[:, :2].round(6).tolist()):
                rows[0, place] = best.get((*ends,), rows[0, place])
        return rows

    def _cut(self, row: Floats, period: int, corridors: Floats) -> Floats:
        """Cut an offer to each corridor: once as it is, and once with a first step sure to sell."""
        (prices, ends), reserve = read_curves(row)
        (low, high, top), sure = corridors.T, self._unit.entry_prices[period]
        first_prices = np.nan_to_num(prices[0], nan=sure), np.fmin(prices[0], sure)
        prices, ends = np.tile(prices, (2, len(low), 1)), np.tile(ends, (2, len(low), 1))
        prices[..., 0], ends[..., 0] = np.array(first_prices)[:, None], np.fmax(ends[..., 0], low)
        energy = join_steps(prices, np.minimum(ends, high[:, None]))
        return self._unit.make_rows(energy, reserve, top, period)

    def _whole_range(self, period: int) -> Corridor:
        limits = self._unit.limits
        return Corridor(limits.floor[period], self._ceiling[period], limits.capacity[period])

    def _search_whole_range(self, period: int) -> Floats:
        self._report(period)
        row, corridor = self._own[period].copy(), self._whole_range(period)
        row[TOP] = np.maximum(row[TOP], corridor.top)  # which stays NaN where the unit is off
        return improve_offers(self._trials[period], row, corridor)

    def _search_all_corridors(self, period: int) -> dict[tuple[float, ...], Floats]:
        """Return the best offer in each corridor, by its low and high ends."""
        offers = list_best_by_corridor(self._trials[period], self._whole_range(period))
        return {(*row[LOW:TOP].round(6).tolist(),): row for row in offers}
