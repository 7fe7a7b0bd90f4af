"""Problems with a known answer and nothing electrical about them."""

import numpy as np

from spinbid.search.problem import Scores, Space


class Bowl:
    """Best at 3 in every variable. The first variable is feasible from `feasible_from` up."""

    def __init__(self, lower, upper, feasible_from=-np.inf):
        self.space = Space(np.array(lower, dtype=float), np.array(upper, dtype=float))
        self.optimum = np.clip(3, self.space.lower, self.space.upper)
        self.feasible_from = feasible_from
        self.evaluations = 0

    def score(self, points):
        self.evaluations += len(points)
        self.last = points
        violation = np.maximum(self.feasible_from - points[:, 0], 0)
        return Scores(-((points - 3) ** 2).sum(axis=1), violation)


def bits(length):
    """Best at all ones."""
    problem = Bowl([0] * length, [1] * length)
    problem.space = Space.bits(length)
    return problem
