"""One run of one solver on one problem. The rules that keep all solvers equal live here."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spinbid.arrays import Floats
from spinbid.errors import SolverError, SpinbidError, describe
from spinbid.search.problem import Problem, Scores
from spinbid.search.solver import Options, Solver

_CLOCK_STEP = 1.1  # the clock is read at this growth in evaluations, so its log stays short


class Best(NamedTuple):
    """A point that beat all before it."""

    x: Floats
    value: float
    violation: float
    evaluations: int  # spent when it was found


class OutOfBoundsError(SolverError):
    """A solver gave a point outside the box."""


class _BudgetSpent(BaseException):
    """Ends a run. It is no Exception, so that a library's `except Exception` lets it pass."""


class Search:
    """A solver's view of a problem. Fixed variables are hidden, so `lower < upper` throughout."""

    def __init__(self, problem: Problem, solver: Solver, budget: int) -> None:
        self._problem = problem
        self._solver = solver
        self._free = problem.space.lower < problem.space.upper
        self._lower, self._upper = problem.space.lower[self._free], problem.space.upper[self._free]
        self._budget = self._remaining = budget
        self._trace: list[Best] = []
        self._overruns = 0
        self._started = time.perf_counter()
        self._clock = [(0, 0.0)]

    @property
    def lower(self) -> Floats:
        return self._lower.copy()

    @property
    def upper(self) -> Floats:
        return self._upper.copy()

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
            self._overruns += 1
            raise _BudgetSpent
        return scores

    def optimum(self) -> Floats:
        """The problem's own exact solution, for a solver that declares itself a `reference`."""
        if not self._solver.reference:
            raise self._fault("asked for the optimum, but is not declared as a reference")
        return self._problem.optimum[self._free]

    def _checked(self, points: ArrayLike) -> Floats:
        batch, lower, upper = np.array(points, dtype=float, ndmin=2), self._lower, self._upper
        if batch.shape[1:] != lower.shape:
            raise self._fault(f"gave points of shape {batch.shape}, not (n, {len(lower)})")
        if ((lower <= batch) & (batch <= upper)).all():
            return batch
        rounding = 1e-12 * np.maximum(np.abs(lower), np.abs(upper))
        inside = ((lower - rounding <= batch) & (batch <= upper + rounding)).all(axis=1)
        if not inside.all():
            cause = f"gave the point {batch[~inside][0]}, outside the bounds {lower} to {upper}"
            raise self._fault(" ".join(cause.split()), OutOfBoundsError)
        return batch.clip(lower, upper)

    def _in_full(self, points: Floats) -> Floats:
        """The points as the problem takes them: with the fixed variables, and bits cut at 0.5."""
        space = self._problem.space
        full = space.lower[None].repeat(len(points), axis=0)
        full[:, self._free] = points >= 0.5 if space.binary else points
        return full

    def _record(self, points: Floats, scores: Scores) -> None:
        """Trace each point that beats all before it, so that batch size shapes no curve."""
        to_beat = _rank(self._trace[-1]) if self._trace else (np.inf, np.inf)
        spent, (value, violation) = self._budget - self._remaining, (scores.value, scores.violation)
        rows = np.flatnonzero(violation <= to_beat[0] if to_beat[0] else value > -to_beat[1])
        for i, *rank in zip(
            rows.tolist(), violation[rows].tolist(), (-value[rows]).tolist(), strict=True
        ):
            if tuple(rank) < to_beat:
                self._trace.append(Best(points[i].copy(), -rank[1], rank[0], spent + i + 1))
                to_beat = _rank(self._trace[-1])
        self._remaining -= len(points)
        if spent + len(points) > _CLOCK_STEP * self._clock[-1][0]:
            self._read_clock()

    def _read_clock(self) -> None:
        self._clock.append((self._budget - self._remaining, time.perf_counter() - self._started))

    def _fault(self, cause: str, kind: type[SolverError] = SolverError) -> SolverError:
        return kind(f"solver '{self._solver.name}' {cause}")


def _rank(point: Best) -> tuple[float, float]:
    return point.violation, -point.value


class SearchResult(NamedTuple):
    trace: tuple[Best, ...]  # each improvement, with `x` as the problem takes it
    clock: tuple[tuple[int, float], ...]  # evaluations spent, and seconds since the start
    overruns: int  # how often the budget ended the run; more than once if the solver caught that

    @property
    def best(self) -> Best:
        return self.trace[-1]

    @property
    def evaluations(self) -> int:
        return self.clock[-1][0]

    def best_after(self, evaluations: NDArray[np.intp]) -> Floats:
        """The points that the search held after these numbers of evaluations, from 1 up."""
        found_at = [best.evaluations for best in self.trace]
        return np.array(
            [self.trace[i - 1].x for i in np.searchsorted(found_at, evaluations, "right")]
        )

    def seconds_after(self, evaluations: NDArray[np.intp]) -> Floats:
        spent, seconds = np.array(self.clock).T
        return np.asarray(np.interp(evaluations, spent, seconds))


def solve(
    problem: Problem, solver: Solver, options: Options, budget: int, rng: np.random.Generator
) -> SearchResult:
    search = Search(problem, solver, budget)
    if len(search.lower):
        try:
            with _seeded_globals(rng), suppress(_BudgetSpent):
                solver.run(search, rng, options)
        except SpinbidError:
            raise
        except (Exception, SystemExit) as error:
            raise search._fault(f"failed: {describe(error)}") from error
    else:
        search.evaluate([[]])  # all is fixed, so there is one point
    search._read_clock()
    trace = [*search._trace[:-1], search.best]
    points = search._in_full(np.array([best.x for best in trace]))
    trace = [best._replace(x=x) for best, x in zip(trace, points, strict=True)]
    return SearchResult(tuple(trace), tuple(search._clock), search._overruns)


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
