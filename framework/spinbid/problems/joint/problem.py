"""A joint problem searches the schedule, the corridors and the bids of a day together."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.problems.outcomes import SettledPoints
from spinbid.problems.proof import Reference
from spinbid.search.problem import Scores, Space
from spinbid.threads import slices

RUNNING, OUTPUT, WIDTH, BID = 0, 1, 2, slice(3, None)  # a unit's genes in one period
OFF_BELOW = 0.25  # most points then run, since a search that begins with stops seldom mends them

_BATCH_ELEMENTS = 2**18  # points × periods × units; it bounds the memory that a batch takes


class JointProblem(ABC):
    """A point has some genes, each from 0 to 1, for each period and unit.

    They give whether to run, the corridor's middle and width, and the bid. They are only targets,
    and are repaired to the nearest day that is feasible.
    """

    space: Space

    def __init__(
        self, unit_periods: int, find_reference: Callable[[Any], Reference[Floats] | None]
    ) -> None:
        self._batch_size = max(_BATCH_ELEMENTS // unit_periods, 1)
        self._find_reference = find_reference

    def score(self, points: Floats) -> Scores:
        batches = slices(len(points), self._batch_size)
        return Scores(*np.hstack([self._score(points[batch]) for batch in batches]))

    @abstractmethod
    def settle_points(self, points: Floats) -> SettledPoints:
        """Settle a population in the scenarios that `score` sees."""

    @abstractmethod
    def rows(self, point: Floats) -> Floats:
        """Decode a point into a day of bids, with NaN where a unit is off."""

    @abstractmethod
    def point(self, rows: Floats) -> Floats:
        """Encode a day of bids as a point, which stands for the nearest day that is feasible."""

    @cached_property
    def optimum(self) -> Floats:
        found = self._raw_reference
        return self.space.lower if found is None else self.point(found.bids)

    @cached_property
    def best_value(self) -> float | None:
        """Return the optimum's value, or None if no day was found to be feasible."""
        scores = self.score(self.optimum[None])
        return None if scores.violation[0] else float(scores.value[0])

    @property
    def reference(self) -> Reference[Floats] | None:
        """Return the optimum's bids and bound, or None if no day was found to be feasible."""
        if self.best_value is None:
            return None
        bound = self._raw_reference.bound if self._raw_reference else None
        return Reference(self.rows(self.optimum), bound)

    @cached_property
    def _raw_reference(self) -> Reference[Floats] | None:
        return self._find_reference(self)

    @abstractmethod
    def _score(self, points: Floats) -> Floats:
        """Return a row of values and a row of violations."""
