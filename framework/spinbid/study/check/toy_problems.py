"""A solver is checked on these toy problems. Each records the points that it has scored."""

import time
from hashlib import sha256

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats
from spinbid.search.problem import Scores, Space


class ToyProblem:
    """A toy problem is a quadratic bowl, best at `centre`, which is given as shares of each range.

    Points are feasible where the first variable's share is at least `wall`: nowhere, if `wall` > 1.
    """

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, centre: ArrayLike = 0.7, wall: float = 0.0
    ) -> None:
        self.space = Space(np.array(lower, dtype=float), np.array(upper, dtype=float))
        self._width = self.space.upper - self.space.lower
        self._centre, self._wall = np.array(centre, dtype=float), wall
        self.evaluations = 0
        self.seen = sha256()

    @classmethod
    def bits(cls, length: int) -> "ToyProblem":
        problem = cls(np.zeros(length), np.ones(length), centre=np.arange(length) % 2)
        problem.space = Space.bits(length)
        return problem

    @property
    def optimum(self) -> Floats:
        return np.asarray(self.space.lower + self._width * self._centre.clip(0, 1))

    def score(self, points: Floats) -> Scores:
        self.evaluations += len(points)
        self.seen.update(points.tobytes())
        shares = (points - self.space.lower) / np.where(self._width > 0, self._width, 1)
        value = -((shares - self._centre) ** 2).sum(axis=1)
        return Scores(value, np.maximum(self._wall - shares[:, 0], 0))


class Plateau(ToyProblem):
    """All points score the same, as most bids do for a unit that is held at its minimum."""

    def score(self, points: Floats) -> Scores:
        return Scores(np.zeros(len(points)), np.zeros(len(points)))


class OutOfTime(BaseException):
    """This ends a check. Like the end of a budget, it passes a library's `except Exception`."""


class TimeLimitedProblem:
    """A time-limited problem raises OutOfTime if it is asked to score after a deadline."""

    def __init__(self, problem: ToyProblem, deadline: float) -> None:
        self._problem, self._deadline = problem, deadline
        self.space, self.optimum = problem.space, problem.optimum

    def score(self, points: Floats) -> Scores:
        if time.monotonic() > self._deadline:
            raise OutOfTime
        return self._problem.score(points)
