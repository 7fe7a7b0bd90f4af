"""This module gives a solver its view of a problem, under rules that are the same for all."""

import time
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats
from spinbid.errors import InputError, SolverError
from spinbid.progress import Report, no_report
from spinbid.search.pareto import Archive
from spinbid.search.problem import OutsideError, ParetoScores, Problem, Scores

NOTHING_EVALUATED = "has not evaluated any point"

_CLOCK_STEP = 1.1  # the clock is read at this growth in evaluations, so its log stays short


class Best(NamedTuple):
    """An incumbent is a point that beat all before it."""

    x: Floats
    value: float
    violation: float
    evaluations: int  # spent when it was found


_NO_INCUMBENT = Best(np.empty(0), value=-np.inf, violation=np.inf, evaluations=0)


class OutOfBoundsError(SolverError):
    """A solver gave a point outside the box."""


class BudgetSpent(BaseException):
    """A spent budget ends a run, and passes through a library's `except Exception`."""


class SolverTraits(Protocol):
    """A solver declares these traits, which decide what a search allows it."""

    @property
    def name(self) -> str: ...
    @property
    def bits(self) -> bool: ...
    @property
    def reference(self) -> bool: ...
    @property
    def multi_objective(self) -> bool: ...


def explain_one_objective(solver: str, count: int) -> str:
    return (
        f"solver '{solver}' takes one objective, but there are {count}; "
        "choose a multi-objective one, such as pymoo-nsga2"
    )


class Search:
    """A search is a solver's view of a problem: its bounds, a budget, and a way to score points.

    spinbid makes one for each search and passes it to the solver's `run`. It counts the
    evaluations and keeps the best point, or with several objectives the Pareto front. Fixed
    variables are hidden, so `lower < upper` throughout.

    For libraries that use Python's or NumPy's global generator, spinbid seeds both before a search
    and restores them after it.
    """

    def __init__(
        self,
        problem: Problem,
        solver: SolverTraits,
        budget: int,
        start: Floats | None = None,
        report: Report = no_report,
    ) -> None:
        self._problem, self._report = problem, report
        self._solver = solver
        self._space = problem.space.searched
        self._budget = self._remaining = budget
        self._trace: list[Best] = []
        self._archive: Archive | None = None  # if there are several objectives
        self._overruns = 0
        self._started = time.perf_counter()
        self._clock = [(0, 0.0)]
        self._start = None if start is None else start[problem.space.free]
        if self._start is not None:  # free of charge, so that a start takes nothing from a solver
            scores = self._score(self._start[None])
            self._trace.append(Best(self._start, scores.value.item(), scores.violation.item(), 0))
            self._add_to_front(self._start[None], scores, 0)

    @property
    def lower(self) -> Floats:
        """Return the least value of each variable, as a copy that the solver may change."""
        return self._space.lower.copy()

    @property
    def upper(self) -> Floats:
        """Return the greatest value of each variable, as a copy that the solver may change."""
        return self._space.upper.copy()

    @property
    def binary(self) -> bool:
        """Tell whether points are bit strings. They never are unless the solver declares `bits`."""
        return self._problem.space.binary and self._solver.bits

    @property
    def start(self) -> Floats | None:
        """Return a good point to begin from, or None. It is `best` until the solver beats it.

        A fleet has one, and so has a plan with a `warm_start` or an `objective`. Put it in the
        first population, as the built-in solvers do: few random points of a fleet are feasible.
        """
        return None if self._start is None else self._start.copy()

    @property
    def remaining(self) -> int:
        """Return the number of evaluations that are left in the budget."""
        return self._remaining

    @property
    def best(self) -> Best:
        """Return the best point so far. Any feasible point ranks above any infeasible one.

        Returns:
            Its `x`, `value` and `violation`, and the `evaluations` spent when it was found.

        Raises:
            SolverError: If no point has been evaluated, and there is no `start`.
        """
        if not self._trace:
            raise self._fault(NOTHING_EVALUATED)
        return self._trace[-1]._replace(x=self._trace[-1].x.copy())

    def evaluate(self, points: ArrayLike) -> Scores:
        """Score a batch of points, at one evaluation each.

        Of a batch that goes past the budget, what fits is counted. The run then ends with an
        exception that is no `Exception`, and that a solver must not catch.

        Args:
            points: One point a row, or a single point.

        Returns:
            Arrays with an entry for each point: `value`, where higher is better; `violation`,
            which is 0 if the point is feasible; and `loss`, one number to minimise for both. The
            loss puts every feasible point first, and compares across batches. Rely on its order,
            and not on its scale. A `multi_objective` solver reads `objectives`, which is points ×
            objectives, each to be maximised. `value` and `loss` are then of the first alone.

        Raises:
            SolverError: If a point has the wrong length, or lies outside the bounds.
        """
        batch = self._check_points(points)
        counted = batch[: self._remaining]
        scores = Scores(np.empty(0), np.empty(0))
        if len(counted):
            scores = self._score(counted)
            self._add_to_front(counted, scores, self._budget - self._remaining + 1)
            self._record(counted, scores)
            self._report(self._budget - self._remaining, self._budget)
        if len(counted) < len(batch):
            self._overruns += 1
            raise BudgetSpent
        return scores

    def optimum(self) -> Floats:
        """Return the problem's own reference solution, which is exact where its method is.

        Returns:
            A point, which counts only once it is evaluated.

        Raises:
            SolverError: If the solver does not declare itself a `reference`.
        """
        if not self._solver.reference:
            raise self._fault("asked for the optimum, but is not declared as a reference")
        return self._problem.optimum[self._problem.space.free]

    def _check_points(self, points: ArrayLike) -> Floats:
        batch = np.array(points, dtype=float, ndmin=2)
        try:
            return self._space.checked(batch)
        except ValueError as error:
            kind = OutOfBoundsError if isinstance(error, OutsideError) else SolverError
            raise self._fault(f"gave {error}", kind) from None

    def _score(self, points: Floats) -> Scores:
        return self._problem.score(self._problem.space.with_fixed_variables(points))

    def _add_to_front(self, points: Floats, scores: Scores, spent_with_first: int) -> None:
        if not isinstance(scores, ParetoScores):
            return
        count = scores.objectives.shape[1]
        if not self._solver.multi_objective:
            raise InputError(explain_one_objective(self._solver.name, count))
        self._archive = self._archive or Archive(len(self._problem.space.lower), count)
        whole = self._problem.space.with_fixed_variables(points)
        self._archive.add(whole, scores, spent_with_first + np.arange(len(points)))

    def _record(self, points: Floats, scores: Scores) -> None:
        """Trace each point that beats all before it, so that batch size shapes no curve."""
        best = self._trace[-1] if self._trace else _NO_INCUMBENT
        spent, values, violations = self._budget - self._remaining, scores.value, scores.violation
        # Few points can be the best, and NumPy finds those faster than the loop would.
        may_win = violations <= best.violation if best.violation else values > best.value
        for row in may_win.nonzero()[0].tolist():
            value, violation = values.item(row), violations.item(row)
            if violation < best.violation or (violation == best.violation and value > best.value):
                best = Best(points[row].copy(), value, violation, spent + row + 1)
                self._trace.append(best)
        self._remaining -= len(points)
        if spent + len(points) > _CLOCK_STEP * self._clock[-1][0]:
            self._read_clock()

    def _read_clock(self) -> None:
        self._clock.append((self._budget - self._remaining, time.perf_counter() - self._started))

    def _fault(self, cause: str, kind: type[SolverError] = SolverError) -> SolverError:
        return kind(f"solver '{self._solver.name}' {cause}")
