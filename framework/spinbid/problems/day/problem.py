"""The schedule, the corridors and the bids of a whole day, as one search."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.columns import Periods
from spinbid.market.rows import HIGH, LOW, TOP
from spinbid.problems.day.limits import DayLimits
from spinbid.problems.day.makers import SupplyFunctionBids
from spinbid.problems.day.paths import PathFinder, Paths
from spinbid.problems.day.shares import folded, saturated, share, unsaturated
from spinbid.problems.day.takers import KnownPriceBids
from spinbid.problems.hourly import HourlyBid
from spinbid.search.problem import Scores, Space
from spinbid.threads import slices

_RUNNING, _OUTPUT, _WIDTH, _OF_BIDS = 0, 1, 2, slice(3, None)  # a period's numbers
_RUNNING_LEGS = 8
_OFF_BELOW = 0.25  # most points then run, since a search that begins with stops seldom mends them
_FIGURES_AT_ONCE = 2**18  # points × periods; it bounds the memory that a batch takes


class Bids(Protocol):
    """What to bid within corridors, and what that earns. Arrays are points × periods × more."""

    @property
    def genes(self) -> tuple[str, ...]: ...
    @property
    def has_width(self) -> bool: ...
    @property
    def searched(self) -> Flags: ...
    @property
    def highest_low(self) -> Floats: ...
    @property
    def bound(self) -> float | None: ...

    def lines(self, genes: Floats, paths: Paths) -> Floats: ...

    def genes_of(self, rows: Floats) -> Floats:
        """The other way, for one day."""

    def values(self, rows: Floats, running: Flags) -> tuple[Floats, Floats]:
        """Each period's value and violation."""

    def best_rows(self, finder: PathFinder) -> Floats | None: ...


class WholeDay:
    """A point has some numbers from 0 to 1 for each period: whether to run, the corridor's middle
    and width, and the bid. They are only wishes, and stand for the nearest day that is feasible.
    """

    def __init__(
        self, periods: Periods, hours: Sequence[HourlyBid], limits: DayLimits, rough: bool = False
    ) -> None:
        """`hours` are the problems of those periods."""
        self.limits = limits
        is_taker = periods.columns.has_known_prices
        self._bids: Bids = (
            KnownPriceBids(periods, limits)
            if is_taker
            else SupplyFunctionBids(hours, limits, rough)
        )
        # A price-taker's best output is mostly at a limit, and so more a choice than a figure.
        self._output_legs = 2 if is_taker else 1
        self._finder = PathFinder(limits, periods.columns.slots, self._bids.highest_low)
        self.can_run = self._finder.commitment.can_run
        self._span = np.where(self.can_run, limits.ceiling - limits.floor, 0.0).clip(0)

        own = [self.can_run, self._span > 0, (self._span > 0) & self._bids.has_width]
        searched = np.column_stack([*own, self._bids.searched & self.can_run[:, None]])
        self.space = Space(np.zeros(searched.size), searched.ravel().astype(float))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        genes = "running", "output", "width", *self._bids.genes
        return tuple(f"{gene}_{n + 1}" for n in range(len(self.limits)) for gene in genes)

    def score(self, points: Floats) -> Scores:
        batches = slices(len(points), max(_FIGURES_AT_ONCE // len(self.limits), 1))
        return Scores(*np.hstack([self._score(points[batch]) for batch in batches]))

    def rows(self, point: Floats) -> Floats:
        """The bids that a point stands for, with NaN where the unit is off."""
        paths, rows = self._decoded(point[None])
        return np.asarray(np.where(paths.running[..., None], rows, np.nan)[0])

    def point(self, rows: Floats) -> Floats:
        """That which stands for these bids, or for the nearest that keep the rules."""
        running, rows = ~np.isnan(rows[:, LOW]), np.nan_to_num(rows)
        rows[:, TOP] = np.maximum(self.limits.tops(running, rows[:, LOW]), rows[:, HIGH])
        middle, width = (rows[:, LOW] + rows[:, HIGH]) / 2, rows[:, HIGH] - rows[:, LOW]
        output = unsaturated(share(middle - self.limits.floor, self._span))
        own = (
            running / _RUNNING_LEGS,
            output / self._output_legs,
            unsaturated(share(width, self._span) ** 0.5),
        )
        genes = np.column_stack([*own, self._bids.genes_of(rows)])
        return np.asarray(genes.ravel().clip(self.space.lower, self.space.upper))

    @cached_property
    def optimum(self) -> Floats:
        rows = self._bids.best_rows(self._finder)
        return self.space.lower if rows is None else self.point(rows)

    @cached_property
    def best_value(self) -> float | None:
        """The optimum's value, or None if no day was found to be feasible."""
        scores = self.score(self.optimum[None])
        return None if scores.violation[0] else float(scores.value[0])

    @property
    def bound(self) -> float | None:
        """The value that no day is proved to beat, or None where there is no proof."""
        return self._bids.bound

    def _score(self, points: Floats) -> Floats:
        paths, rows = self._decoded(points)
        value, violation = (
            np.where(paths.running, figure, 0.0).sum(axis=1)
            for figure in self._bids.values(rows, paths.running)
        )
        switching = self._finder.commitment.value_with_terminal(paths.running)  # its profits are 0
        return np.array([value + switching, violation + paths.violation])

    def _decoded(self, points: Floats) -> tuple[Paths, Floats]:
        genes = points.reshape(len(points), len(self.limits), -1)
        middle = self.limits.floor + self._span * saturated(
            folded(genes[..., _OUTPUT], self._output_legs)
        )
        half = self._span * saturated(genes[..., _WIDTH]) ** 2 / 2  # ramps leave most narrow
        to_run = folded(genes[..., _RUNNING], _RUNNING_LEGS) - _OFF_BELOW
        paths = self._finder.nearest(to_run, middle - half, middle + half)
        corridors = np.stack([paths.low, paths.high, paths.top], axis=-1)
        lines = self._bids.lines(genes[..., _OF_BIDS], paths)
        return paths, np.concatenate([lines, corridors], axis=-1)
