"""A fleet's whole day, as one search."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import ENERGY, HIGH, LINES, LOW, ROW_LENGTH
from spinbid.problems.fleet.periods import FleetPeriods
from spinbid.problems.fleet.units import LINE_GENES, FleetUnit
from spinbid.problems.joint.encoding import folded, saturated, share, unsaturated
from spinbid.problems.joint.limits import SLACK
from spinbid.problems.joint.problem import JointProblem
from spinbid.problems.joint.repair import Paths
from spinbid.problems.proof import Reference
from spinbid.search.problem import Scores, Space

GENES = "running", "output", "width", *LINE_GENES

_RUNNING, _OUTPUT, _WIDTH, _OF_LINES = 0, 1, 2, slice(3, None)
_RUNNING_LEGS, _OFF_BELOW = 4, 0.25


class FleetDayProblem(JointProblem):
    """For a unit whose ramps do not bind, a point's output is the most that it offers.

    Where the offers add up to more than `max_sales`, each gives up the same share of what it has
    above its minimum.
    """

    def __init__(
        self,
        members: Sequence[FleetUnit],
        periods: FleetPeriods,
        find_reference: Callable[[Self], Reference[Floats]],
    ) -> None:
        super().__init__(len(members) * len(periods), find_reference)
        self.members, self.periods = members, periods
        self._max_sales = periods.max_sales
        # Periods × units.
        self._floor = np.column_stack([member.limits.floor for member in members])
        ceiling = np.column_stack([member.limits.ceiling for member in members])
        can_run, self._span = self._floor <= ceiling + SLACK, (ceiling - self._floor).clip(0)
        self._is_ramped = np.array([member.is_ramped for member in members])
        may_offer_less = np.array([member.may_offer_less for member in members])
        is_capped = np.isfinite(self._max_sales)[:, None]
        has_corridor = self._is_ramped | may_offer_less | is_capped
        self.takes_any_outputs = bool(has_corridor.all())  # or else only lines can choose some
        self._has_output = has_corridor & (self._span > 0)
        has_width = self._is_ramped & (self._span > 0) & (not periods[0].at_mean)

        has_lines = np.stack([member.lower < member.upper for member in members], axis=1)
        # With one sure output, the cheapest energy line is the safest and earns as much as any.
        is_pivotal = periods.company.columns.energy.pivotal[:, None]
        has_lines[..., ENERGY] &= ~(self._is_ramped & periods[0].at_mean & ~is_pivotal)[..., None]
        self._has_lines = has_lines
        searched = np.dstack([can_run, self._has_output, has_width, has_lines]) & can_run[..., None]
        self.space = Space(np.zeros(searched.size), searched.ravel().astype(float))

    def rows(self, point: Floats) -> Floats:
        return np.asarray(self._decoded(point[None])[1][0])

    def point(self, rows: Floats) -> Floats:
        running = ~np.isnan(rows[..., LOW])
        low, high = np.nan_to_num(rows[..., LOW]), np.nan_to_num(rows[..., HIGH])
        output = np.where(self._is_ramped, (low + high) / 2, high)
        width = np.where(self._is_ramped, high - low, 0.0)
        lines = [member.genes(rows[:, n, LINES]) for n, member in enumerate(self.members)]
        genes = (
            running / _RUNNING_LEGS,
            unsaturated(share(output - self._floor, self._span)),
            unsaturated(share(width, self._span) ** 0.5),
            np.stack(lines, axis=1),
        )
        return np.asarray(np.dstack(genes).ravel().clip(self.space.lower, self.space.upper))

    def period_genes(self, index: int) -> Flags:
        """Units × `PeriodBids.genes`: what a period may change with no regard to the others."""
        outputs = self._has_output[index] & ~self._is_ramped
        return np.column_stack([self._has_lines[index], outputs])

    def best_of(self, *days: Floats) -> tuple[Floats, Scores]:
        """Of days of bids, once they keep the rules: the best, or the first such, and its score."""
        points = np.array([self.point(day) for day in days])
        scores = self.score(points)
        best = int(np.lexsort((-scores.value, scores.violation))[0])
        return self.rows(points[best]), Scores(scores.value[best], scores.violation[best])

    def _score(self, points: Floats) -> Floats:
        paths, rows = self._decoded(points)
        value, violation = np.zeros((2, len(points)))
        for member, own in zip(self.members, paths, strict=True):
            value += member.finder.commitment.value_with_terminal(own.running)  # its profits are 0
            violation += own.violation
        scores = self.periods.score(rows)
        # A sum's order would hang on the size of the batch, and with it the last digit of a score.
        parts = np.vstack([value, scores.value]), np.vstack([violation, scores.violation])
        return np.asarray(np.cumsum(parts, axis=1)[:, -1])

    def _decoded(self, points: Floats) -> tuple[list[Paths], Floats]:
        genes = points.reshape(len(points), *self._floor.shape, len(GENES))
        to_run = folded(genes[..., _RUNNING], _RUNNING_LEGS) - _OFF_BELOW
        way_up = np.where(self._has_output, saturated(genes[..., _OUTPUT]), 1.0)
        output = self._floor + self._span * way_up
        half = self._span * saturated(genes[..., _WIDTH]) ** 2 / 2
        lows = np.where(self._is_ramped, output - half, self._floor)
        paths = self._nearest(to_run, lows, output + half)
        if np.isfinite(self._max_sales).any():
            paths = self._within_sales(to_run, paths)

        rows = np.empty((*to_run.shape, ROW_LENGTH))
        for n, (member, own) in enumerate(zip(self.members, paths, strict=True)):
            rows[:, :, n, LINES] = member.lines(genes[:, :, n, _OF_LINES])
            rows[:, :, n, LOW:] = np.stack([own.low, own.high, own.top], axis=-1)
            rows[:, :, n][~own.running] = np.nan
        return paths, rows

    def _nearest(self, to_run: Floats, lows: Floats, highs: Floats) -> list[Paths]:
        return [
            member.finder.nearest(to_run[..., n], lows[..., n], highs[..., n])
            for n, member in enumerate(self.members)
        ]

    def _within_sales(self, to_run: Floats, paths: list[Paths]) -> list[Paths]:
        running, low, high = np.moveaxis(np.array([own[:3] for own in paths], float), 0, -1)
        least, most = (running * self._floor).sum(axis=2), (running * high).sum(axis=2)
        if not (is_over := most > self._max_sales + SLACK).any():
            return paths
        kept = np.where(is_over, share(self._max_sales - least, most - least), 1.0)
        high = self._floor + (high - self._floor) * kept[..., None]
        return self._nearest(to_run, np.minimum(low, high), high)
