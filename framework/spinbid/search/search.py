"""One run of one solver on one problem. The rules that keep all solvers equal live here."""

import random
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spinbid.errors import SolverError, SpinbidError
from spinbid.search.problem import Floats, Problem, Scores
from spinbid.search.solver import Options, Solver


class Best(NamedTuple):
    """A point that beat all before it."""

    x: Floats
    value: float
    violation: float
    evaluations: int  # spent when it was found


class _BudgetSpent(BaseException):
    """Ends a run. It is no Exception, so that a library's `except Exception` lets it pass."""


class Search:
    """A solver's view of a problem. Fixed variables are hidden, so `lower < upper` throughout."""

    def __init__(self, problem: Problem, solver: Solver, budget: int) -> None:
        self._problem = problem
        self._solver = solver
        self._free = problem.space.lower < problem.space.upper
        self._budget = self._remaining = budget
        self._trace: list[Best] = []

    @property
    def lower(self) -> Floats:
        return self._problem.space.lower[self._free]

    @property
    def upper(self) -> Floats:
        return self._problem.space.upper[self._free]

    @property
    def binary(self) -> bool:
        """Whether points are bit strings. Never true for a solver that does not declare `bits`."""
        return self._problem.space.binary and self._solver.bits

    @property
    def remaining(self) -> int:
        """The evaluations left in the budget."""
        return self._remaining

    @property
    def best(self) -> Best:
        """The best point so far. Any feasible point ranks above any infeasible one."""
        if not self._trace:
            raise self._fault("has not evaluated any point")
        return self._trace[-1]._replace(x=self._trace[-1].x.copy())

    def evaluate(self, points: ArrayLike) -> Scores:
        """Score points, one a row. Of a batch past the budget, what fits counts; the run ends."""
        batch = self._checked(points)
        counted = batch[: self._remaining]
        scores = Scores(np.empty(0), np.empty(0))
        if len(counted):
            scores = self._problem.score(self._in_full(counted))
            self._record(counted, scores)
        if len(counted) < len(batch):
            raise _BudgetSpent
        return scores

    def optimum(self) -> Floats:
        """The problem's own exact solution, for a solver that declares itself a `reference`."""
        if not self._solver.reference:
            raise self._fault("asked for the optimum, but is not declared as a reference")
        return self._problem.optimum[self._free]

    def _checked(self, points: ArrayLike) -> Floats:
        batch, lower, upper = np.array(points, dtype=float, ndmin=2), self.lower, self.upper
        if batch.shape[1:] != lower.shape:
            raise self._fault(f"gave points of shape {batch.shape}, not (n, {len(lower)})")
        rounding = 1e-12 * np.maximum(np.abs(lower), np.abs(upper))
        inside = ((lower - rounding <= batch) & (batch <= upper + rounding)).all(axis=1)
        if not inside.all():
            raise self._fault(
                f"gave the point {batch[~inside][0]}, outside the bounds {lower} to {upper}"
            )
        return batch.clip(lower, upper)

    def _in_full(self, points: Floats) -> Floats:
        """The points as the problem takes them: with the fixed variables, and bits cut at 0.5."""
        space = self._problem.space
        full = np.tile(space.lower, (len(points), 1))
        full[:, self._free] = points >= 0.5 if space.binary else points
        return full

    def _record(self, points: Floats, scores: Scores) -> None:
        i = int(np.lexsort((-scores.value, scores.violation))[0])
        spent = self._budget - self._remaining
        found = Best(points[i], float(scores.value[i]), float(scores.violation[i]), spent + i + 1)
        if not self._trace or _rank(found) < _rank(self._trace[-1]):
            self._trace.append(found)
        self._remaining -= len(points)

    def _fault(self, cause: str) -> SolverError:
        return SolverError(f"solver '{self._solver.name}' {cause}")


def _rank(point: Best) -> tuple[float, float]:
    return point.violation, -point.value


class Result(NamedTuple):
    best: Best  # with `x` as the problem takes it
    evaluations: int
    trace: tuple[Best, ...]  # each batch's improvement, as the solver saw it


def solve(
    problem: Problem, solver: Solver, options: Options, budget: int, rng: np.random.Generator
) -> Result:
    search = Search(problem, solver, budget)
    if len(search.lower):
        try:
            with _seeded_globals(rng), suppress(_BudgetSpent):
                solver.run(search, rng, options)
        except SpinbidError:
            raise
        except Exception as error:
            raise search._fault(f"failed: {type(error).__name__}: {error}") from error
    else:
        search.evaluate([[]])  # all is fixed, so there is one point
    best = search.best._replace(x=search._in_full(search.best.x[None])[0])
    return Result(best, budget - search.remaining, tuple(search._trace))


@contextmanager
def _seeded_globals(rng: np.random.Generator) -> Iterator[None]:
    """DEAP and CMA-ES draw from the global generators: seed them, and put them back after."""
    states = random.getstate(), np.random.get_state()
    seed = int(rng.integers(2**32))
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
