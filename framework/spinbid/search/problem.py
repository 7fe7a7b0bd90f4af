"""What a search needs of a problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from spinbid.arrays import Flags, Floats

_INFEASIBLE = 1000.0  # above the arcsinh of any float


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
        full = self.lower[None].repeat(len(points), axis=0)
        full[:, self.free] = points >= 0.5 if self.binary else points
        return full

    def checked(self, points: Floats) -> Floats:
        """Rows that lie in the space, give or take rounding. Others raise a ValueError."""
        lower, upper = self.lower, self.upper
        if points.shape[1:] != lower.shape:
            raise ValueError(f"points of shape {points.shape}, not (n, {len(lower)})")
        if ((lower <= points) & (points <= upper)).all():
            return points
        rounding = 1e-12 * np.maximum(np.abs(lower), np.abs(upper))
        inside = ((lower - rounding <= points) & (points <= upper + rounding)).all(axis=1)
        if not inside.all():
            cause = f"the point {points[~inside][0]}, outside the bounds {lower} to {upper}"
            raise OutsideError(" ".join(cause.split()))
        return points.clip(lower, upper)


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
        return np.where(
            self.violation > 0, _INFEASIBLE + np.log1p(self.violation), -np.arcsinh(self.value)
        )


class Problem(Protocol):
    @property
    def space(self) -> Space: ...

    def score(self, points: Floats) -> Scores:
        """Score a whole population, one point a row."""

    @property
    def optimum(self) -> Floats:
        """The best point, found from the problem's structure and not by a solver."""
