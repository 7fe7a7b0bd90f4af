"""What a search needs of a problem."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from spinbid.arrays import Floats

_INFEASIBLE = 1000.0  # above the arcsinh of any float


@dataclass(frozen=True)
class Space:
    """A box of real variables, or strings of bits."""

    lower: Floats
    upper: Floats
    binary: bool = False

    @classmethod
    def bits(cls, length: int) -> Self:
        return cls(np.zeros(length), np.ones(length), binary=True)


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
