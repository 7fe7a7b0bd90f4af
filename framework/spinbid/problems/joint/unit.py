"""The schedule, the corridors and the bids of a whole day, as one search."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.columns import Periods
from spinbid.market.rows import HIGH, LOW, TOP
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.joint.encoding import folded, saturated, share, unsaturated
from spinbid.problems.joint.known_price_bids import KnownPriceBids
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.joint.problem import JointProblem
from spinbid.problems.joint.repair import PathFinder, Paths
from spinbid.problems.joint.supply_function_bids import SupplyFunctionBids
from spinbid.problems.proof import Reference
from spinbid.search.problem import Space

_RUNNING, _OUTPUT, _WIDTH, _OF_BIDS = 0, 1, 2, slice(3, None)  # a period's numbers
_RUNNING_LEGS = 8
_OFF_BELOW = 0.25  # most points then run, since a search that begins with stops seldom mends them


class UnitDayProblem(JointProblem):
    def __init__(
        self,
        periods: Periods,
        hours: Sequence[HourlyBid],
        limits: DayLimits,
        find_reference: Callable[[Self], Reference[Floats] | None],
    ) -> None:
        """`hours` are the problems of those periods."""
        super().__init__(len(limits), find_reference)
        self.limits = limits
        has_known_prices = periods.columns.has_known_prices
        self.bids = (
            KnownPriceBids(periods) if has_known_prices else SupplyFunctionBids(hours, limits)
        )
        # At known prices the best output is mostly at a limit, and so more a choice than a figure.
        self._output_legs = 2 if has_known_prices else 1
        self.finder = PathFinder(limits, periods.columns.slots, self.bids.highest_low)
        self.can_run = self.finder.commitment.can_run
        self._span = np.where(self.can_run, limits.ceiling - limits.floor, 0.0).clip(0)

        own = [self.can_run, self._span > 0, (self._span > 0) & self.bids.has_width]
        searched = np.column_stack([*own, self.bids.searched & self.can_run[:, None]])
        self.space = Space(np.zeros(searched.size), searched.ravel().astype(float))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        genes = "running", "output", "width", *self.bids.genes
        return tuple(f"{gene}_{n + 1}" for n in range(len(self.limits)) for gene in genes)

    def rows(self, point: Floats) -> Floats:
        paths, rows = self._decoded(point[None])
        return np.asarray(np.where(paths.running[..., None], rows, np.nan)[0])

    def point(self, rows: Floats) -> Floats:
        running, rows = ~np.isnan(rows[:, LOW]), np.nan_to_num(rows)
        rows[:, TOP] = np.maximum(self.limits.tops(running, rows[:, LOW]), rows[:, HIGH])
        middle, width = (rows[:, LOW] + rows[:, HIGH]) / 2, rows[:, HIGH] - rows[:, LOW]
        output = unsaturated(share(middle - self.limits.floor, self._span))
        own = (
            running / _RUNNING_LEGS,
            output / self._output_legs,
            unsaturated(share(width, self._span) ** 0.5),
        )
        genes = np.column_stack([*own, self.bids.genes_of(rows)])
        return np.asarray(genes.ravel().clip(self.space.lower, self.space.upper))

    def _score(self, points: Floats) -> Floats:
        paths, rows = self._decoded(points)
        value, violation = (
            np.where(paths.running, figure, 0.0).sum(axis=1)
            for figure in self.bids.values(rows, paths.running)
        )
        switching = self.finder.commitment.value_with_terminal(paths.running)  # its profits are 0
        return np.array([value + switching, violation + paths.violation])

    def _decoded(self, points: Floats) -> tuple[Paths, Floats]:
        genes = points.reshape(len(points), len(self.limits), -1)
        middle = self.limits.floor + self._span * saturated(
            folded(genes[..., _OUTPUT], self._output_legs)
        )
        half = self._span * saturated(genes[..., _WIDTH]) ** 2 / 2  # ramps leave most narrow
        to_run = folded(genes[..., _RUNNING], _RUNNING_LEGS) - _OFF_BELOW
        paths = self.finder.nearest(to_run, middle - half, middle + half)
        corridors = np.stack([paths.low, paths.high, paths.top], axis=-1)
        lines = self.bids.lines(genes[..., _OF_BIDS], paths)
        return paths, np.concatenate([lines, corridors], axis=-1)
