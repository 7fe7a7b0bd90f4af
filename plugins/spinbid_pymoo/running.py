"""Run any of pymoo's algorithms on a search, with its variables scaled to lie between 0 and 1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling

from spinbid import Search

_MAX_IDLE_STEPS = 100  # in a row, with no point scored


class _PymooProblem(Problem):  # type: ignore[misc]
    """This shows pymoo the loss, which ranks infeasible points too, and so needs no constraints."""

    def __init__(self, search: Search) -> None:
        super().__init__(n_var=len(search.lower), n_obj=1, xl=0.0, xu=1.0)
        self.search = search

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        lower, upper = self.search.lower, self.search.upper
        # Not every algorithm keeps to the box. One that leaves it is scored at the nearest point.
        out["F"] = self.search.evaluate(lower + (upper - lower) * x.astype(float).clip(0, 1)).loss


def run_once(algorithm: Any, search: Search, rng: np.random.Generator, **setup: Any) -> None:
    """Run an algorithm until it stops or the budget is spent."""
    # CMA-ES reads seed 0 as "use the clock", and refuses large seeds.
    algorithm.setup(_PymooProblem(search), seed=int(rng.integers(1, 2**31)), **setup)
    _warm_start(algorithm, search)
    idle_steps = 0
    while search.remaining and algorithm.has_next() and idle_steps < _MAX_IDLE_STEPS:
        before = search.remaining
        algorithm.next()
        idle_steps = idle_steps + 1 if search.remaining == before else 0


def _warm_start(algorithm: Any, search: Search) -> None:
    """Take the first step with the start among its points. DIRECT must begin at the centre."""
    if search.start is None or type(algorithm).__name__ == "DIRECT":
        return
    points = algorithm.ask()
    share = (search.start - search.lower) / (search.upper - search.lower)
    points[0].X = share.astype(points[0].X.dtype)
    algorithm.evaluator.eval(algorithm.problem, points, algorithm=algorithm)
    algorithm.tell(infills=points)


def bit_operators(length: int, crossover: float = 0.9, mutation: float = 0.9) -> dict[str, Any]:
    """Return a genetic algorithm's operators for bit strings."""
    return {
        "sampling": BinaryRandomSampling(),
        "crossover": (TwoPointCrossover if length > 2 else UniformCrossover)(prob=crossover),
        "mutation": BitflipMutation(prob=mutation, prob_var=min(0.5, 2 / length)),
    }


def cma_settings(search: Search) -> dict[str, Any]:
    """Return settings that keep the cma library from printing, and from using files."""
    settings = {"verbose": -9, "verb_log": 0, "signals_filename": ""}
    # The library crashes when it caps a lone variable's step.
    return settings | ({"maxstd": np.inf} if len(search.lower) == 1 else {})
