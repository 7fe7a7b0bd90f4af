"""This module defines what a search needs of a problem: a space, and scores for its points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from spinbid.arrays import Flags, Floats, Indices

_INFEASIBLE = 1000.0  # above the arcsinh of any float
_SMALL_BATCH = 2**10  # numbers in all its points together


class OutsideError(ValueError):
    """A point has the right length, but lies outside the space."""


@dataclass(frozen=True)
class Space:
    """A search space is a box of real variables, or the set of bit strings of one length."""

    lower: Floats
    upper: Floats
    binary: bool = False

    @classmethod
    def bits(cls, length: int) -> Self:
        return cls(np.zeros(length), np.ones(length), binary=True)

    @cached_property
    def free(self) -> Flags:
        """Flag the variables that are searched. The rest are fixed, and hidden from solvers."""
        return self.lower < self.upper

    @cached_property
    def searched(self) -> "Space":
        """Return the space of the free variables alone, which is what a solver sees."""
        return Space(self.lower[self.free], self.upper[self.free], self.binary)

    def with_fixed_variables(self, points: Floats) -> Floats:
        """Put the fixed variables back into points of the searched space, and cut bits at 0.5."""
        rows = self._tile_bounds(len(points))
        full = rows.lower.copy()
        full.ravel()[rows._free_indices] = (points >= 0.5 if self.binary else points).ravel()
        return full

    def checked(self, points: Floats) -> Floats:
        """Return the points, clipped if rounding put them outside. Worse ones raise ValueError."""
        lower, upper = self.lower, self.upper
        if points.shape[1:] != lower.shape:
            raise ValueError(f"points of shape {points.shape}, not (n, {len(lower)})")
        rows = self._tile_bounds(len(points))
        if np.count_nonzero((rows.lower <= points) & (points <= rows.upper)) == points.size:
            return points
        rounding = 1e-12 * np.maximum(np.abs(lower), np.abs(upper))
        inside = (lower - rounding <= points) & (points <= upper + rounding)
        if not inside.all():
            row, column = np.argwhere(~inside)[0]
            value = f"x[{column}] = {points[row, column]:.13g}"
            bounds = f"{lower[column]:.13g} to {upper[column]:.13g}"
            raise OutsideError(f"a point with {value}, outside the bounds {bounds}")
        return points.clip(lower, upper)

    def _tile_bounds(self, count: int) -> "Space":
        """Return the space with a row of bounds for each of `count` points.

        NumPy is slow to broadcast one short row. The last result is cached if it is small, because
        a solver's batches are mostly of one size.
        """
        if (rows := self._tiled_bounds.get(count)) is None:
            lower, upper = (bound[None].repeat(count, axis=0) for bound in (self.lower, self.upper))
            rows = Space(lower, upper)
            self._tiled_bounds.clear()
            if rows.lower.size <= _SMALL_BATCH:
                self._tiled_bounds[count] = rows
        return rows

    @cached_property
    def _free_indices(self) -> Indices:
        return np.flatnonzero(self.free)

    @cached_property
    def _tiled_bounds(self) -> dict[int, "Space"]:
        return {}


@dataclass(frozen=True)
class Scores:
    """Scores have an entry for each point. Of feasible points, a higher `value` is better."""

    value: Floats
    violation: Floats  # 0 for a feasible point, and larger the further it is from feasible

    @staticmethod
    def of_objectives(objectives: Floats, violation: Floats) -> "Scores":
        """Take points × objectives. Of several, the first is the `value`."""
        if objectives.shape[1] == 1:
            return Scores(objectives[:, 0], violation)
        return ParetoScores(objectives[:, 0], violation, objectives)

    @property
    def objectives(self) -> Floats:
        """Return the values to maximise, as points × objectives."""
        return self.value[:, None]

    @property
    def loss(self) -> Floats:
        """Return one number to minimise: every feasible point first, by value, then the rest.

        It depends on the point alone, so losses from different batches compare.
        """
        loss = -np.arcsinh(self.value)
        infeasible = (self.violation > 0).nonzero()
        if infeasible[0].size:
            loss[infeasible] = _INFEASIBLE + np.log1p(self.violation[infeasible])
        return loss


@dataclass(frozen=True)
class ParetoScores(Scores):
    """These are the scores of several objectives."""

    _objectives: Floats

    @property
    def objectives(self) -> Floats:
        return self._objectives


class Problem(Protocol):
    @property
    def space(self) -> Space: ...

    def score(self, points: Floats) -> Scores:
        """Score a whole population, one point a row."""

    @property
    def optimum(self) -> Floats:
        """Return the best point, found from the problem's structure and not by a solver."""
