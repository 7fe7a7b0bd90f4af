"""What a search needs of a problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from spinbid.arrays import Flags, Floats, Indices

_INFEASIBLE = 1000.0  # above the arcsinh of any float
_SMALL_BATCH = 2**10  # figures


class OutsideError(ValueError):
    """A point has the right length, but lies outside the space."""


@dataclass(frozen=True)
class Space:
    """A box of real variables, or strings of bits."""

    lower: Floats
    upper: Floats
    binary: bool = False

    @classmethod
    def bits(cls, length: int) -> Self:
        return cls(np.zeros(length), np.ones(length), binary=True)

    @cached_property
    def free(self) -> Flags:
        """The variables that are searched. The rest are fixed, and hidden from solvers."""
        return self.lower < self.upper

    @cached_property
    def searched(self) -> "Space":
        return Space(self.lower[self.free], self.upper[self.free], self.binary)

    def in_full(self, points: Floats) -> Floats:
        """Points of the searched space with the fixed variables put back, and bits cut at 0.5."""
        rows = self._rows(len(points))
        full = rows.lower.copy()
        full.ravel()[rows._free_places] = (points >= 0.5 if self.binary else points).ravel()
        return full

    def checked(self, points: Floats) -> Floats:
        """Rows that lie in the space, give or take rounding. Others raise a ValueError."""
        lower, upper = self.lower, self.upper
        if points.shape[1:] != lower.shape:
            raise ValueError(f"points of shape {points.shape}, not (n, {len(lower)})")
        rows = self._rows(len(points))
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

    def _rows(self, count: int) -> "Space":
        """With a row of bounds for each point, since NumPy is slow to broadcast a short one.

        The last is kept if it is small, because a solver's batches are mostly of one size.
        """
        if (rows := self._last_rows.get(count)) is None:
            lower, upper = (bound[None].repeat(count, axis=0) for bound in (self.lower, self.upper))
            rows = Space(lower, upper)
            self._last_rows.clear()
            if rows.lower.size <= _SMALL_BATCH:
                self._last_rows[count] = rows
        return rows

    @cached_property
    def _free_places(self) -> Indices:
        return np.flatnonzero(self.free)

    @cached_property
    def _last_rows(self) -> dict[int, "Space"]:
        return {}


@dataclass(frozen=True)
class Scores:
    """One entry for each point. Of feasible points, the one with the higher `value` is better."""

    value: Floats
    violation: Floats  # 0 for a feasible point, and larger the further it is from feasible

    @property
    def loss(self) -> Floats:
        """One number to minimise: every feasible point first, by value, then the rest.

        It depends on the point alone, so losses from different batches compare.
        """
        loss = -np.arcsinh(self.value)
        infeasible = (self.violation > 0).nonzero()
        if infeasible[0].size:
            loss[infeasible] = _INFEASIBLE + np.log1p(self.violation[infeasible])
        return loss


class Problem(Protocol):
    @property
    def space(self) -> Space: ...

    def score(self, points: Floats) -> Scores:
        """Score a whole population, one point a row."""

    @property
    def optimum(self) -> Floats:
        """The best point, found from the problem's structure and not by a solver."""
