"""Run a solver on a problem, with its own random generators, and keep what it found."""

import random
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.errors import SolverError, SpinbidError
from spinbid.progress import Report, no_report
from spinbid.search.pareto import Archive
from spinbid.search.problem import Problem
from spinbid.search.search import NOTHING_EVALUATED, Best, BudgetSpent, Search
from spinbid.search.solver import Options, Solver
from spinbid.tracebacks import describe_with_location, place_in_plugin


class SearchResult(NamedTuple):
    trace: tuple[Best, ...]  # each improvement, with `x` as the problem takes it
    clock: tuple[tuple[int, float], ...]  # evaluations spent, and seconds since the start
    overruns: int  # how often the budget ended the run; more than once if the solver caught that
    archive: Archive | None  # if there are several objectives

    @property
    def best(self) -> Best:
        return self.trace[-1]

    @property
    def evaluations(self) -> int:
        return self.clock[-1][0]

    def incumbent_after(self, evaluations: int) -> Best:
        """Return the best point that the search had after so many evaluations, from 1 up."""
        return self.trace[bisect_right(self.trace, evaluations, key=lambda b: b.evaluations) - 1]

    def best_after(self, evaluations: Indices) -> Floats:
        return np.array([self.incumbent_after(count).x for count in evaluations.tolist()])

    def seconds_after(self, evaluations: Indices) -> Floats:
        spent, seconds = np.array(self.clock).T
        return np.asarray(np.interp(evaluations, spent, seconds))


def solve(
    problem: Problem,
    solver: Solver,
    options: Options,
    budget: int,
    rng: np.random.Generator,
    start: Floats | None = None,
    report: Report = no_report,
) -> SearchResult:
    """Run a solver on a problem within a budget, and return the trace of its best points.

    This function and `Search` are two halves of one job, so it reads what a solver must not.
    """
    search = Search(problem, solver, budget, start, report)
    if len(search.lower):
        try:
            with _seeded_globals(rng), suppress(BudgetSpent):
                solver.run(search, rng, options)
        except SolverError as error:  # a rule of the search was broken
            error.args = (f"{error}{place_in_plugin(error)}",)
            raise
        except SpinbidError:
            raise
        except (Exception, SystemExit) as error:
            raise search._fault(f"failed: {describe_with_location(error)}") from error
    else:
        search.evaluate([[]])  # all is fixed, so there is one point
    if search.remaining == budget:  # a start would hide that the solver did nothing
        raise search._fault(NOTHING_EVALUATED)
    search._read_clock()
    trace = search._trace
    points = problem.space.with_fixed_variables(np.array([best.x for best in trace]))
    trace = [best._replace(x=x) for best, x in zip(trace, points, strict=True)]
    return SearchResult(tuple(trace), tuple(search._clock), search._overruns, search._archive)


@contextmanager
def _seeded_globals(rng: np.random.Generator) -> Iterator[None]:
    """Seed the global generators, which DEAP and CMA-ES draw from, and restore them afterwards."""
    states = random.getstate(), np.random.get_state()
    seed = int(rng.integers(2**32))
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
