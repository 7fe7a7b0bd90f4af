"""These checks test what every solver must get right. Each returns a fault, a remark or None."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinbid.config.stages import Stage
from spinbid.errors import SolverError
from spinbid.search.pareto import measure_hypervolume
from spinbid.search.seeds import generator
from spinbid.search.solving import SearchResult
from spinbid.study.check.toy_problems import Plateau, TimeLimitedProblem, ToyProblem

_BUDGET, _LONG_BUDGET = 600, 5000
_SEEDS, _LEVEL = 8, 0.001  # a solver that is no better than random passes once in a thousand
_REFERENCE_POINT = np.full(2, -0.5)  # well below the front of two bowls


class Remark(str):
    """A remark tells a solver's author of something that breaks no rule."""


class Candidate(NamedTuple):
    """A candidate is the solver under one check, with the deadline of that check."""

    stage: Stage
    deadline: float  # by `time.monotonic`
    objectives: int  # that its problems have

    def solve(self, problem: ToyProblem, budget: int = _BUDGET, seed: int = 0) -> SearchResult:
        stage = replace(self.stage, budget=budget)
        problem.objectives = self.objectives
        return stage.solve(TimeLimitedProblem(problem, self.deadline), seed)


def _make_plain_problem() -> ToyProblem:
    return ToyProblem([0] * 4, [1] * 4, centre=0.5)


def check_runs(candidate: Candidate) -> None:
    candidate.solve(_make_plain_problem())


def check_budget(candidate: Candidate) -> str | None:
    for allowed in (1, 7, 333):  # less than a population, and no multiple of one
        result = candidate.solve(problem := _make_plain_problem(), allowed)
        if result.overruns > 1:
            return "went on after the budget had ended the run; do not catch BaseException"
        if problem.evaluations > result.evaluations:
            return f"scored {problem.evaluations - result.evaluations} points past search.evaluate"
    return None


def check_bounds(candidate: Candidate) -> None:
    # The best point is a corner, which draws a solver over the edge.
    candidate.solve(ToyProblem([-5, 0.001, 100], [-2, 0.002, 1e4], centre=[-1, 2, 2]), 3 * _BUDGET)


def check_repeatability(candidate: Candidate) -> str | None:
    first, other, again = _make_plain_problem(), _make_plain_problem(), _make_plain_problem()
    for problem, seed in ((first, 0), (other, 1), (again, 0)):
        candidate.solve(problem, seed=seed)
    if first.seen.digest() != again.seen.digest():
        return (
            "tried other points with the same seed; draw from rng, and keep no state between runs"
        )
    return None


def check_one_variable(candidate: Candidate) -> None:
    candidate.solve(ToyProblem([2], [5]))


def check_fixed_variables(candidate: Candidate) -> None:
    candidate.solve(ToyProblem([1, 0, 3, 0, -2], [1, 4, 3, 1, -2]))


def check_nothing_feasible(candidate: Candidate) -> None:
    candidate.solve(ToyProblem([0] * 4, [1] * 4, wall=2))


def check_bit_strings(candidate: Candidate) -> None:
    for length in (1, 24):
        candidate.solve(ToyProblem.bits(length))


def check_plateau(candidate: Candidate) -> Remark | None:
    try:
        spent = candidate.solve(Plateau([0] * 4, [1] * 4), 3 * _BUDGET).evaluations
    except SolverError as error:
        return Remark(f"on a plateau, {error}")
    if candidate.stage.solver.reference or spent > 2 * _BUDGET:
        return None
    return Remark(
        f"quit on a plateau, after {spent:,} of {3 * _BUDGET:,} evaluations; "
        "the best bid often lies beside one"
    )


def check_beats_random(candidate: Candidate) -> str | None:
    from scipy.stats import mannwhitneyu

    problem = ToyProblem([-3] * 6, [5] * 6, centre=[0.8, 0.2, 0.65, 0.3, 0.9, 0.4], wall=0.5)
    found, guessed = [], []
    for seed in range(_SEEDS):
        result = candidate.solve(problem, _LONG_BUDGET, seed)
        guesses = problem.score(generator(seed, "guesses").uniform(-3, 5, (_LONG_BUDGET, 6)))
        feasible = guesses.objectives[guesses.violation == 0]
        if result.archive:
            found.append(measure_hypervolume(result.archive.front.objectives, _REFERENCE_POINT))
            guessed.append(measure_hypervolume(feasible, _REFERENCE_POINT))
        else:
            found.append(-np.inf if result.best.violation else result.best.value)
            guessed.append(feasible.max())
    if mannwhitneyu(found, guessed, alternative="greater", method="exact").pvalue < _LEVEL:
        return None
    medians = f"{abs(np.median(found)):.2g} against {abs(np.median(guessed)):.2g}"
    if candidate.objectives > 1:
        return f"is no better than random search on two bowls: the median hypervolume is {medians}"
    return f"is no better than random search on a smooth bowl: the median miss is {medians}"


def check_objectives(candidate: Candidate) -> Remark | None:
    for count in (1, 3):
        try:
            candidate._replace(objectives=count).solve(_make_plain_problem())
        except SolverError as error:
            return Remark(f"with {count} in place of 2, {error}")
    return None


def list_checks(stage: Stage) -> dict[str, Callable[[Candidate], str | None]]:
    return _CHECKS | ({"objectives": check_objectives} if stage.asks_for_a_front else {})


_CHECKS: dict[str, Callable[[Candidate], str | None]] = {
    "runs": check_runs,
    "budget": check_budget,
    "bounds": check_bounds,
    "repeatability": check_repeatability,
    "one variable": check_one_variable,
    "fixed variables": check_fixed_variables,
    "nothing feasible": check_nothing_feasible,
    "bit strings": check_bit_strings,
    "beats random": check_beats_random,
    "plateau": check_plateau,
}
