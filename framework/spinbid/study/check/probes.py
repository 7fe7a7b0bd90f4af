"""Small problems on which to try a solver. Each keeps its own account of what was asked of it."""

import time
from hashlib import sha256

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats
from spinbid.search.problem import Scores, Space


class Probe:
    """A bowl, best at `centre` (as shares of each range), with a wall across the first variable."""

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, centre: ArrayLike = 0.7, wall: float = 0.0
    ) -> None:
        """Points are feasible from `wall` up, so nothing is if that is above 1."""
        self.space = Space(np.array(lower, dtype=float), np.array(upper, dtype=float))
        self._width = self.space.upper - self.space.lower
        self._centre, self._wall = np.array(centre, dtype=float), wall
        self.evaluations = 0
        self.seen = sha256()

    @classmethod
    def bits(cls, length: int) -> "Probe":
        probe = cls(np.zeros(length), np.ones(length), centre=np.arange(length) % 2)
        probe.space = Space.bits(length)
        return probe

    @property
    def optimum(self) -> Floats:
        return np.asarray(self.space.lower + self._width * self._centre.clip(0, 1))

    def score(self, points: Floats) -> Scores:
        self.evaluations += len(points)
        self.seen.update(points.tobytes())
        shares = (points - self.space.lower) / np.where(self._width > 0, self._width, 1)
        value = -((shares - self._centre) ** 2).sum(axis=1)
        return Scores(value, np.maximum(self._wall - shares[:, 0], 0))


class Plateau(Probe):
    """All points score the same, as most bids do for a unit that is held at its minimum."""

    def score(self, points: Floats) -> Scores:
        return Scores(np.zeros(len(points)), np.zeros(len(points)))


class OutOfTime(BaseException):
    """Ends a check. Like the end of a budget, it passes a library's `except Exception`."""


class Timed:
    """A probe that scores nothing after a deadline."""

    def __init__(self, probe: Probe, deadline: float) -> None:
        self._probe, self._deadline = probe, deadline
        self.space, self.optimum = probe.space, probe.optimum

    def score(self, points: Floats) -> Scores:
        if time.monotonic() > self._deadline:
            raise OutOfTime
        return self._probe.score(points)
