"""State a fleet's whole day as one search."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import ENERGY, LINES, LOW, ROW_LENGTH
from spinbid.problems.fleet.corridors import CORRIDOR_GENES, FleetCorridors
from spinbid.problems.fleet.periods import FleetPeriods
from spinbid.problems.fleet.units import FleetUnit, JointUnit
from spinbid.problems.joint.encoding import LINE_GENES
from spinbid.problems.joint.problem import BID, JointProblem
from spinbid.problems.outcomes import SettledPoints
from spinbid.problems.proof import Reference
from spinbid.search.problem import Scores, Space

GENES = *CORRIDOR_GENES, *LINE_GENES


class PortfolioProblem(JointProblem):
    """Days are periods × units × rows, of lines or of steps, and all units clear together."""

    units: Sequence[JointUnit]

    def __init__(
        self, periods: FleetPeriods, units: int, find_reference: Callable[[Any], Reference[Floats]]
    ) -> None:
        super().__init__(units * len(periods), find_reference)
        self.periods = periods

    def rows(self, point: Floats) -> Floats:
        return np.asarray(self._decode(point[None])[1][0])

    def settle_points(self, points: Floats) -> SettledPoints:
        violations, days = self._decode(points)
        ends_running = ~np.isnan(days[:, -1, :, LOW])
        terminal_value = ends_running @ np.array([own.limits.terminal_value for own in self.units])
        settled = self.periods.settle_points(days)
        return settled.with_commitment(*self._commit(days, violations), terminal_value)

    def _score(self, points: Floats) -> Floats:
        violations, days = self._decode(points)
        return self._score_days(days, violations)

    def _commit(self, days: Floats, unit_violations: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Return what the units' starts, stops and terminal values add, and what they break."""
        value, violation = np.zeros((2, len(days)))
        for n, (unit, own) in enumerate(zip(self.units, unit_violations, strict=True)):
            running = ~np.isnan(days[:, :, n, LOW])
            value += unit.repairer.commitment.value_with_terminal(running)  # its profits are 0
            violation += own
        return value, violation

    def _score_days(self, days: Floats, unit_violations: Sequence[Floats]) -> Floats:
        value, violation = self._commit(days, unit_violations)
        scores = self.periods.score(days)
        # A sum's order would depend on the batch's size, and with it the last digit of a score.
        parts = np.vstack([value, scores.value]), np.vstack([violation, scores.violation])
        return np.asarray(np.cumsum(parts, axis=1)[:, -1])

    @abstractmethod
    def _decode(self, points: Floats) -> tuple[list[Floats], Floats]:
        """Return each unit's violations, and the days of bids."""


class FleetDayProblem(PortfolioProblem):
    """A point has the `GENES` of each unit in each period, for its corridor and its lines."""

    units: Sequence[FleetUnit]

    def __init__(
        self,
        units: Sequence[FleetUnit],
        periods: FleetPeriods,
        find_reference: Callable[[Self], Reference[Floats]],
    ) -> None:
        super().__init__(periods, len(units), find_reference)
        self.units = units
        self._has_binding_ramps = np.array([unit.has_binding_ramps for unit in units])
        may_offer_less = np.array([unit.may_offer_less for unit in units])
        self._corridors = corridors = FleetCorridors(
            [unit.repairer for unit in units],
            periods.max_sales,
            self._has_binding_ramps,
            may_offer_less,
        )
        # Where this is false, only lines can choose some of the outputs.
        self.takes_any_outputs = bool(corridors.has_corridor.all())
        has_width = self._has_binding_ramps & corridors.has_range & (not periods[0].at_mean)
        has_lines = np.stack([unit.lower < unit.upper for unit in units], axis=1)
        # With one sure output, the cheapest energy line is the safest and earns as much as any.
        is_pivotal = periods.company.columns.energy.pivotal[:, None]
        takes_cheapest = self._has_binding_ramps & periods[0].at_mean & ~is_pivotal
        has_lines[..., ENERGY] &= ~takes_cheapest[..., None]
        self._has_lines, can_run = has_lines, corridors.can_run
        searched = np.dstack([can_run, corridors.has_output, has_width, has_lines])
        searched &= can_run[..., None]
        self.space = Space(np.zeros(searched.size), searched.ravel().astype(float))

    def point(self, rows: Floats) -> Floats:
        lines = [unit.encode_lines(rows[:, n, LINES]) for n, unit in enumerate(self.units)]
        genes = np.dstack([self._corridors.encode(rows), np.stack(lines, axis=1)])
        return np.asarray(genes.ravel().clip(self.space.lower, self.space.upper))

    def period_genes(self, index: int) -> Flags:
        """Flag the genes that one period may change alone, as units × `PeriodBids.genes`."""
        outputs = self._corridors.has_output[index] & ~self._has_binding_ramps
        return np.column_stack([self._has_lines[index], outputs])

    def with_first_draws(self, count: int) -> Self:
        """Return the problem with the same genes, scored on only so many of its random draws."""
        fewer = copy(self)
        fewer.periods = self.periods.with_first_draws(count)
        return fewer

    def pick_best_day(self, *days: Floats) -> tuple[Floats, Scores]:
        """Repair some days of bids, and return the first best of them with its score."""
        points = np.array([self.point(day) for day in days])
        scores = self.score(points)
        best = int(np.lexsort((-scores.value, scores.violation))[0])
        return self.rows(points[best]), Scores(scores.value[best], scores.violation[best])

    def _decode(self, points: Floats) -> tuple[list[Floats], Floats]:
        genes = points.reshape(len(points), len(self.periods), len(self.units), len(GENES))
        repaired, rows = (
            self._corridors.decode(genes, self.periods.max_sales),
            np.empty((*genes.shape[:-1], ROW_LENGTH)),
        )
        for n, (unit, own) in enumerate(zip(self.units, repaired, strict=True)):
            rows[:, :, n, LINES] = unit.decode_lines(genes[:, :, n, BID])
            rows[:, :, n, LOW:] = np.stack([own.low, own.high, own.top], axis=-1)
            rows[:, :, n][~own.running] = np.nan
        return [own.violation for own in repaired], rows
