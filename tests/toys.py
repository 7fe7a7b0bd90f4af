"""Problems with a known answer and nothing electrical about them, and a plugin to solve them."""

import re
import time

import numpy as np

from spinbid.search.problem import Scores, Space

CLIMB = """
from spinbid import Solver, hookimpl

def climb(search, rng, options):
    print("a plugin may print")
    search.evaluate(rng.uniform(search.lower, search.upper, (20, len(search.lower))))
    while search.remaining:
        scale = 10 ** rng.uniform(-4, 0, (min(20, search.remaining), 1))
        step = (search.upper - search.lower) * scale
        batch = search.best.x + step * rng.standard_normal((len(step), len(search.lower)))
        search.evaluate(batch.clip(search.lower, search.upper))

@hookimpl
def spinbid_solvers():
    return [Solver("climb", climb)]
"""


def plugin(functions):
    """The source of a plugin with a solver for each function, which may call `climb`."""
    names = ["climb", *re.findall(r"^def (\w+)", functions, re.MULTILINE)]
    solvers = ", ".join(f"Solver({name!r}, {name})" for name in names)
    source = CLIMB.replace('Solver("climb", climb)', solvers)
    return f"import os, signal, time\nimport numpy as np\n{source}\n{functions}"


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


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
