"""State a fleet's whole day as one search."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import ENERGY, HIGH, LINES, LOW, ROW_LENGTH
from spinbid.problems.fleet.periods import FleetPeriods
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.joint.encoding import LINE_GENES, fold, saturate, share, unsaturate
from spinbid.problems.joint.limits import MW_TOLERANCE
from spinbid.problems.joint.problem import BID, OFF_BELOW, OUTPUT, RUNNING, WIDTH, JointProblem
from spinbid.problems.joint.repair import RepairedDays
from spinbid.problems.proof import Reference
from spinbid.search.problem import Scores, Space

GENES = "running", "output", "width", *LINE_GENES

_RUNNING_LEGS = 4


class FleetDayProblem(JointProblem):
    """A point has the `GENES` of each unit in each period.

    For a unit whose ramps do not bind, the output is the most that it offers. Where the offers add
    up to more than `max_sales`, each gives up the same share of what it has above its minimum.
    """

    def __init__(
        self,
        units: Sequence[FleetUnit],
        periods: FleetPeriods,
        find_reference: Callable[[Self], Reference[Floats]],
    ) -> None:
        super().__init__(len(units) * len(periods), find_reference)
        self.units, self.periods = units, periods
        self._max_sales = periods.max_sales
        # Periods × units.
        self._floor = np.column_stack([unit.limits.floor for unit in units])
        ceiling = np.column_stack([unit.limits.ceiling for unit in units])
        can_run, self._span = self._floor <= ceiling + MW_TOLERANCE, (ceiling - self._floor).clip(0)
        self._has_binding_ramps = np.array([unit.has_binding_ramps for unit in units])
        may_offer_less = np.array([unit.may_offer_less for unit in units])
        is_capped = np.isfinite(self._max_sales)[:, None]
        has_corridor = self._has_binding_ramps | may_offer_less | is_capped
        self.takes_any_outputs = bool(has_corridor.all())  # or else only lines can choose some
        self._has_output = has_corridor & (self._span > 0)
        has_width = self._has_binding_ramps & (self._span > 0) & (not periods[0].at_mean)

        has_lines = np.stack([unit.lower < unit.upper for unit in units], axis=1)
        # With one sure output, the cheapest energy line is the safest and earns as much as any.
        is_pivotal = periods.company.columns.energy.pivotal[:, None]
        takes_cheapest = self._has_binding_ramps & periods[0].at_mean & ~is_pivotal
        has_lines[..., ENERGY] &= ~takes_cheapest[..., None]
        self._has_lines = has_lines
        searched = np.dstack([can_run, self._has_output, has_width, has_lines]) & can_run[..., None]
        self.space = Space(np.zeros(searched.size), searched.ravel().astype(float))

    def rows(self, point: Floats) -> Floats:
        return np.asarray(self._decode(point[None])[1][0])

    def point(self, rows: Floats) -> Floats:
        running = ~np.isnan(rows[..., LOW])
        low, high = np.nan_to_num(rows[..., LOW]), np.nan_to_num(rows[..., HIGH])
        output = np.where(self._has_binding_ramps, (low + high) / 2, high)
        width = np.where(self._has_binding_ramps, high - low, 0.0)
        lines = [unit.encode_lines(rows[:, n, LINES]) for n, unit in enumerate(self.units)]
        genes = (
            running / _RUNNING_LEGS,
            unsaturate(share(output - self._floor, self._span)),
            unsaturate(share(width, self._span) ** 0.5),
            np.stack(lines, axis=1),
        )
        return np.asarray(np.dstack(genes).ravel().clip(self.space.lower, self.space.upper))

    def period_genes(self, index: int) -> Flags:
        """Flag the genes that one period may change alone, as units × `PeriodBids.genes`."""
        outputs = self._has_output[index] & ~self._has_binding_ramps
        return np.column_stack([self._has_lines[index], outputs])

    def pick_best_day(self, *days: Floats) -> tuple[Floats, Scores]:
        """Repair some days of bids, and return the first best of them with its score."""
        points = np.array([self.point(day) for day in days])
        scores = self.score(points)
        best = int(np.lexsort((-scores.value, scores.violation))[0])
        return self.rows(points[best]), Scores(scores.value[best], scores.violation[best])

    def _score(self, points: Floats) -> Floats:
        repaired, rows = self._decode(points)
        value, violation = np.zeros((2, len(points)))
        for unit, own in zip(self.units, repaired, strict=True):
            value += unit.repairer.commitment.value_with_terminal(own.running)  # its profits are 0
            violation += own.violation
        scores = self.periods.score(rows)
        # A sum's order would depend on the batch's size, and with it the last digit of a score.
        parts = np.vstack([value, scores.value]), np.vstack([violation, scores.violation])
        return np.asarray(np.cumsum(parts, axis=1)[:, -1])

    def _decode(self, points: Floats) -> tuple[list[RepairedDays], Floats]:
        genes = points.reshape(len(points), *self._floor.shape, len(GENES))
        to_run = fold(genes[..., RUNNING], _RUNNING_LEGS) - OFF_BELOW
        output_share = np.where(self._has_output, saturate(genes[..., OUTPUT]), 1.0)
        output = self._floor + self._span * output_share
        half_width = self._span * saturate(genes[..., WIDTH]) ** 2 / 2
        lows = np.where(self._has_binding_ramps, output - half_width, self._floor)
        repaired = self._repair(to_run, lows, output + half_width)
        if np.isfinite(self._max_sales).any():
            repaired = self._cut_to_max_sales(to_run, repaired)

        rows = np.empty((*to_run.shape, ROW_LENGTH))
        for n, (unit, own) in enumerate(zip(self.units, repaired, strict=True)):
            rows[:, :, n, LINES] = unit.decode_lines(genes[:, :, n, BID])
            rows[:, :, n, LOW:] = np.stack([own.low, own.high, own.top], axis=-1)
            rows[:, :, n][~own.running] = np.nan
        return repaired, rows

    def _repair(self, to_run: Floats, lows: Floats, highs: Floats) -> list[RepairedDays]:
        return [
            unit.repairer.find_nearest(to_run[..., n], lows[..., n], highs[..., n])
            for n, unit in enumerate(self.units)
        ]

    def _cut_to_max_sales(self, to_run: Floats, repaired: list[RepairedDays]) -> list[RepairedDays]:
        running, low, high = np.moveaxis(np.array([own[:3] for own in repaired], float), 0, -1)
        least, most = (running * self._floor).sum(axis=2), (running * high).sum(axis=2)
        if not (is_over := most > self._max_sales + MW_TOLERANCE).any():
            return repaired
        kept = np.where(is_over, share(self._max_sales - least, most - least), 1.0)
        high = self._floor + (high - self._floor) * kept[..., None]
        return self._repair(to_run, np.minimum(low, high), high)
