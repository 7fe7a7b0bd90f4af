"""State a day of step offers as one search, for one unit or for a fleet."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import HIGH, LOW
from spinbid.market.step_rows import count_steps, stack_units, with_step_count
from spinbid.problems.fleet.periods import FleetPeriods
from spinbid.problems.fleet.problem import PortfolioProblem
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.proof import Reference
from spinbid.problems.steps.genes import DecodedUnit, Genes
from spinbid.problems.steps.units import StepUnit
from spinbid.search.problem import Scores, Space


class StepDayProblem(PortfolioProblem):
    """A point has the `Genes` of each kind of unit in turn.

    The reference prices each step on its own, which so few genes cannot spell. So one point, the
    `optimum`, stands for it. That point has its schedule and its corridors.
    """

    units: Sequence[StepUnit]

    def __init__(
        self,
        units: Sequence[StepUnit],
        genes: Sequence[Genes],
        periods: FleetPeriods,
        find_reference: Callable[[Self], Reference[Floats]],
    ) -> None:
        """Take the genes in the order in which their units use up `max_sales`."""
        super().__init__(periods, len(units), find_reference)
        self.units, self._genes, self._rules = units, genes, units[0].rules
        self._reference_point: Floats | None = None
        self._scored_days = dict[bytes, Scores]()
        searched = np.concatenate([own.is_searched.ravel() for own in genes])
        self.space = Space(np.zeros(searched.size), searched.astype(float))

    def name_variables(self, prefixes: Sequence[str]) -> Iterator[str]:
        """Name each entry of a point, given a prefix for each unit."""
        for genes in self._genes:
            for index, place, name in product(range(len(self.periods)), genes.places, genes.names):
                yield f"{prefixes[place]}{name}_{index + 1}"

    def point(self, rows: Floats) -> Floats:
        genes = np.concatenate([own.encode(rows[:, own.places]).ravel() for own in self._genes])
        return np.asarray(genes.clip(self.space.lower, self.space.upper))

    @cached_property
    def optimum(self) -> Floats:
        assert self._raw_reference
        # The least move keeps it apart from the point that offers the same corridors at cost.
        nearest = self.point(self._raw_reference.bids)
        self._reference_point = np.nextafter(nearest, self.space.upper / 2)
        return self._reference_point

    def rows(self, point: Floats) -> Floats:
        if self._flag_reference(point[None])[0]:
            assert self._raw_reference
            return self._raw_reference.bids
        return super().rows(point)

    def score_day(self, day: Floats) -> Scores:
        """Score one day of offers whose corridors keep the ramps."""
        day = with_step_count(day, count_steps(day))[None]
        if (key := day.tobytes()) not in self._scored_days:  # a search compares days many times
            violations = [own.measure_violation(day[:, :, n]) for n, own in enumerate(self.units)]
            self._scored_days[key] = Scores(*self._score_days(day, violations))
        return self._scored_days[key]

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

    def _flag_reference(self, points: Floats) -> Flags:
        if self._reference_point is None:
            return np.zeros(len(points), bool)
        return np.asarray((points == self._reference_point).all(axis=1))

    def _score(self, points: Floats) -> Floats:
        if len(points) == 1 and self._flag_reference(points)[0]:
            scores = self.score_day(self.rows(points[0]))
            return np.array([scores.value, scores.violation])
        return super()._score(points)

    def _decode(self, points: Floats) -> tuple[list[Floats], Floats]:
        violations, days = self._decode_genes(points)
        if (is_reference := self._flag_reference(points)).any():
            assert self._raw_reference
            best = self._raw_reference.bids
            count = max(count_steps(days), count_steps(best))
            days = with_step_count(days, count)
            days[is_reference] = with_step_count(best, count)
            violations = [
                np.where(is_reference, unit.measure_violation(best[None, :, n]), violations[n])
                for n, unit in enumerate(self.units)
            ]
        return violations, days

    def _decode_genes(self, points: Floats) -> tuple[list[Floats], Floats]:
        by_place, max_sales = dict[int, DecodedUnit](), self.periods.max_sales
        ends = np.cumsum([own.is_searched.size for own in self._genes])
        for genes, own in zip(self._genes, np.split(points, ends[:-1], axis=1), strict=True):
            decoded = genes.decode(own.reshape(-1, *genes.is_searched.shape), max_sales)
            by_place |= zip(genes.places, decoded, strict=True)
            max_sales = max_sales - np.nansum([unit.days[..., HIGH] for unit in decoded], axis=0)
        days, violations = zip(*(by_place[place] for place in sorted(by_place)), strict=True)
        return list(violations), stack_units(days)
