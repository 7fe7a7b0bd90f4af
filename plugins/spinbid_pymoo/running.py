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

_INFEASIBLE = 1e100  # far beyond any value
_MAX_IDLE_STEPS = 100  # in a row, with no point scored


class _SearchProblem(Problem):  # type: ignore[misc]
    def __init__(self, search: Search, objectives: int = 1, constraints: int = 0) -> None:
        super().__init__(len(search.lower), objectives, constraints, xl=0.0, xu=1.0)
        self.search = search

    def score(self, x: NDArray[Any]) -> Any:
        lower, upper = self.search.lower, self.search.upper
        # Not every algorithm keeps to the box. One that leaves it is scored at the nearest point.
        return self.search.evaluate(lower + (upper - lower) * x.astype(float).clip(0, 1))


class LossProblem(_SearchProblem):
    """This shows pymoo the loss, which ranks infeasible points too, and so needs no constraints."""

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.score(x).loss


class ParetoProblem(_SearchProblem):
    """This shows pymoo each objective, and the violation as one constraint.

    Some algorithms need two objectives, so a lone one is doubled. For one that takes no constraint,
    an infeasible point gets values that any feasible one dominates.
    """

    def __init__(
        self, search: Search, rng: np.random.Generator, has_constraint: bool = True
    ) -> None:
        """Spend one evaluation, since pymoo must know the number of objectives beforehand."""
        point = rng.uniform(search.lower, search.upper) if search.start is None else search.start
        count = search.evaluate(point).objectives.shape[1]
        super().__init__(search, max(count, 2), constraints=int(has_constraint))

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        scores = self.score(x)
        out["F"] = -np.broadcast_to(scores.objectives, (len(x), self.n_obj))
        if self.has_constraints():
            out["G"] = scores.violation
        else:
            is_infeasible = scores.violation > 0
            out["F"][is_infeasible] = _INFEASIBLE * (
                1 + np.log1p(scores.violation[is_infeasible, None])
            )


def run_once(
    algorithm: Any, problem: _SearchProblem, rng: np.random.Generator, **setup: Any
) -> None:
    """Run an algorithm until it stops or the budget is spent."""
    # CMA-ES reads seed 0 as "use the clock", and refuses large seeds.
    algorithm.setup(problem, seed=int(rng.integers(1, 2**31)), **setup)
    _warm_start(algorithm, search := problem.search)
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
