"""A solver is checked on these toy problems. Each records the points that it has scored."""

import time
from hashlib import sha256

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats
from spinbid.search.problem import Scores, Space

_CENTRES_APART = 0.3  # of the last range


class ToyProblem:
    """A toy problem is a quadratic bowl, best at `centre`, which is given as shares of each range.

    Points are feasible where the first variable's share is at least `wall`: nowhere, if `wall` > 1.
    Each further objective is another bowl, whose centre is moved along the last variable.
    """

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, centre: ArrayLike = 0.7, wall: float = 0.0
    ) -> None:
        self.space = Space(np.array(lower, dtype=float), np.array(upper, dtype=float))
        self._width = self.space.upper - self.space.lower
        self._centre, self._wall = np.array(centre, dtype=float), wall
        self.objectives, self.evaluations = 1, 0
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
        move = np.append(np.zeros(shares.shape[1] - 1), _CENTRES_APART)
        centres = (self._centre + number * move for number in range(self.objectives))
        values = [-((shares - centre) ** 2).sum(axis=1) for centre in centres]
        return Scores.of_objectives(np.transpose(values), np.maximum(self._wall - shares[:, 0], 0))


class Plateau(ToyProblem):
    """All points score the same, as most bids do for a unit that is held at its minimum."""

    def score(self, points: Floats) -> Scores:
        return Scores.of_objectives(np.zeros((len(points), self.objectives)), np.zeros(len(points)))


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
