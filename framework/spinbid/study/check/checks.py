"""What every solver must get right. A check returns a fault, a remark, or None."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spinbid.config.stages import Stage
from spinbid.errors import SolverError
from spinbid.search.seeds import generator
from spinbid.search.solving import SearchResult
from spinbid.study.check.probes import Plateau, Probe

_BUDGET, _LONG_BUDGET = 600, 5000
_SEEDS, _LEVEL = 8, 0.001  # a solver that is no better than random passes once in a thousand


class Remark(str):
    """What a solver's author should know, though it breaks no rule."""


def _solve(stage: Stage, probe: Probe, budget: int = _BUDGET, seed: int = 0) -> SearchResult:
    return replace(stage, budget=budget).solve(probe, seed)


def _plain() -> Probe:
    return Probe([0] * 4, [1] * 4, centre=0.5)


def runs(stage: Stage) -> None:
    _solve(stage, _plain())


def budget(stage: Stage) -> str | None:
    for allowed in (1, 7, 333):  # less than a population, and no multiple of one
        result = _solve(stage, probe := _plain(), allowed)
        if result.overruns > 1:
            return "went on after the budget had ended the run; do not catch BaseException"
        if probe.evaluations > result.evaluations:
            return f"scored {probe.evaluations - result.evaluations} points past search.evaluate"
    return None


def bounds(stage: Stage) -> None:
    # The best point is a corner, which draws a solver over the edge.
    _solve(stage, Probe([-5, 0.001, 100], [-2, 0.002, 1e4], centre=[-1, 2, 2]), 3 * _BUDGET)


def repeatability(stage: Stage) -> str | None:
    first, other, again = _plain(), _plain(), _plain()
    for probe, seed in ((first, 0), (other, 1), (again, 0)):
        _solve(stage, probe, seed=seed)
    if first.seen.digest() != again.seen.digest():
        return (
            "tried other points with the same seed; draw from rng, and keep no state between runs"
        )
    return None


def one_variable(stage: Stage) -> None:
    _solve(stage, Probe([2], [5]))


def fixed_variables(stage: Stage) -> None:
    _solve(stage, Probe([1, 0, 3, 0, -2], [1, 4, 3, 1, -2]))


def nothing_feasible(stage: Stage) -> None:
    _solve(stage, Probe([0] * 4, [1] * 4, wall=2))


def bit_strings(stage: Stage) -> None:
    for length in (1, 24):
        _solve(stage, Probe.bits(length))


def plateau(stage: Stage) -> Remark | None:
    try:
        spent = _solve(stage, Plateau([0] * 4, [1] * 4), 3 * _BUDGET).evaluations
    except SolverError as error:
        return Remark(f"on a plateau, {error}")
    if stage.solver.reference or spent > 2 * _BUDGET:
        return None
    return Remark(
        f"quit on a plateau, after {spent:,} of {3 * _BUDGET:,} evaluations; "
        "the best bid often lies beside one"
    )


def beats_random(stage: Stage) -> str | None:
    from scipy.stats import mannwhitneyu

    probe = Probe([-3] * 6, [5] * 6, centre=[0.8, 0.2, 0.65, 0.3, 0.9, 0.4], wall=0.5)
    found, guessed = [], []
    for seed in range(_SEEDS):
        best = _solve(stage, probe, _LONG_BUDGET, seed).best
        found.append(-np.inf if best.violation else best.value)
        guesses = probe.score(generator(seed, "guesses").uniform(-3, 5, (_LONG_BUDGET, 6)))
        guessed.append(guesses.value[guesses.violation == 0].max())
    if mannwhitneyu(found, guessed, alternative="greater", method="exact").pvalue < _LEVEL:
        return None
    return (
        f"is no better than random search on a smooth bowl: the median miss is "
        f"{-np.median(found):.2g} against {-np.median(guessed):.2g}"
    )


CHECKS: dict[str, Callable[[Stage], str | None]] = {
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
