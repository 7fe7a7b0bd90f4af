"""What every solver must get right. A check returns a fault, a remark, or None."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from spinbid.config.stages import Stage
from spinbid.errors import SolverError
from spinbid.search.seeds import generator
from spinbid.search.solving import SearchResult
from spinbid.study.check.probes import Plateau, Probe, Timed

_BUDGET, _LONG_BUDGET = 600, 5000
_SEEDS, _LEVEL = 8, 0.001  # a solver that is no better than random passes once in a thousand


class Remark(str):
    """What a solver's author should know, though it breaks no rule."""


class Candidate(NamedTuple):
    """The solver under one check, and the time by which that is to end."""

    stage: Stage
    deadline: float

    @classmethod
    def of(cls, stage: Stage, seconds: float) -> Self:
        return cls(stage, time.monotonic() + seconds)

    def solve(self, probe: Probe, budget: int = _BUDGET, seed: int = 0) -> SearchResult:
        return replace(self.stage, budget=budget).solve(Timed(probe, self.deadline), seed)


def _plain() -> Probe:
    return Probe([0] * 4, [1] * 4, centre=0.5)


def runs(candidate: Candidate) -> None:
    candidate.solve(_plain())


def budget(candidate: Candidate) -> str | None:
    for allowed in (1, 7, 333):  # less than a population, and no multiple of one
        result = candidate.solve(probe := _plain(), allowed)
        if result.overruns > 1:
            return "went on after the budget had ended the run; do not catch BaseException"
        if probe.evaluations > result.evaluations:
            return f"scored {probe.evaluations - result.evaluations} points past search.evaluate"
    return None


def bounds(candidate: Candidate) -> None:
    # The best point is a corner, which draws a solver over the edge.
    candidate.solve(Probe([-5, 0.001, 100], [-2, 0.002, 1e4], centre=[-1, 2, 2]), 3 * _BUDGET)


def repeatability(candidate: Candidate) -> str | None:
    first, other, again = _plain(), _plain(), _plain()
    for probe, seed in ((first, 0), (other, 1), (again, 0)):
        candidate.solve(probe, seed=seed)
    if first.seen.digest() != again.seen.digest():
        return (
            "tried other points with the same seed; draw from rng, and keep no state between runs"
        )
    return None


def one_variable(candidate: Candidate) -> None:
    candidate.solve(Probe([2], [5]))


def fixed_variables(candidate: Candidate) -> None:
    candidate.solve(Probe([1, 0, 3, 0, -2], [1, 4, 3, 1, -2]))


def nothing_feasible(candidate: Candidate) -> None:
    candidate.solve(Probe([0] * 4, [1] * 4, wall=2))


def bit_strings(candidate: Candidate) -> None:
    for length in (1, 24):
        candidate.solve(Probe.bits(length))


def plateau(candidate: Candidate) -> Remark | None:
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


def beats_random(candidate: Candidate) -> str | None:
    from scipy.stats import mannwhitneyu

    probe = Probe([-3] * 6, [5] * 6, centre=[0.8, 0.2, 0.65, 0.3, 0.9, 0.4], wall=0.5)
    found, guessed = [], []
    for seed in range(_SEEDS):
        best = candidate.solve(probe, _LONG_BUDGET, seed).best
        found.append(-np.inf if best.violation else best.value)
        guesses = probe.score(generator(seed, "guesses").uniform(-3, 5, (_LONG_BUDGET, 6)))
        guessed.append(guesses.value[guesses.violation == 0].max())
    if mannwhitneyu(found, guessed, alternative="greater", method="exact").pvalue < _LEVEL:
        return None
    return (
        f"is no better than random search on a smooth bowl: the median miss is "
        f"{-np.median(found):.2g} against {-np.median(guessed):.2g}"
    )


CHECKS: dict[str, Callable[[Candidate], str | None]] = {
    "runs": runs,
    "budget": budget,
    "bounds": bounds,
    "repeatability": repeatability,
    "one variable": one_variable,
    "fixed variables": fixed_variables,
    "nothing feasible": nothing_feasible,
    "bit strings": bit_strings,
    "beats random": beats_random,
    "plateau": plateau,
}
