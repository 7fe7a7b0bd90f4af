"""Which solver is better, and whether the runs show it."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu, rankdata

from spinbid.search.problem import Floats
from spinbid.study.compare.result import LEVEL

PRECISION = 1e-6  # of the reference: smaller gaps are ties

_EXACT_UP_TO = 25  # seeds; the normal approximation is good beyond that


class Duel(NamedTuple):
    winner: str
    loser: str
    effect: float
    p_value: float

    @property
    def shown(self) -> bool:
        return self.p_value < LEVEL


class Place(NamedTuple):
    solver: str
    rank: int
    wins: float | None


def duels(gaps: Mapping[str, Floats]) -> list[Duel]:
    """Test all pairs. Each solver has cases × seeds of relative gaps, infinite where it failed."""
    raw = [_duel(one, other, gaps) for one, other in combinations(sorted(gaps), 2)]
    corrected = holm(np.array([duel.p_value for duel in raw]))
    return [duel._replace(p_value=p) for duel, p in zip(raw, corrected.tolist(), strict=True)]


def places(solvers: list[str], results: list[Duel]) -> list[Place]:
    """The best first. Solvers share a rank unless the tests part them."""

    def place(solver: str) -> Place:
        won = [duel.effect for duel in results if duel.winner == solver]
        lost = [duel for duel in results if duel.loser == solver]
        chances = won + [1 - duel.effect for duel in lost]
        wins = float(np.mean(chances)) if chances else None
        return Place(solver, 1 + sum(duel.shown for duel in lost), wins)

    return sorted(map(place, solvers), key=lambda p: (p.rank, -(p.wins or 0), p.solver))


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction, which SciPy lacks."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


def _duel(one: str, other: str, gaps: Mapping[str, Floats]) -> Duel:
    """Mann-Whitney's test, with a seed as the unit: its runs on all cases share their draws.

    Runs are ranked within each case, so that no case weighs more for its size.
    """
    seeds = gaps[one].shape[1]
    pooled = np.round(np.maximum(np.hstack([gaps[one], gaps[other]]), 0) / PRECISION)
    scores = rankdata(pooled, axis=1).sum(axis=0)
    first, second = scores[:seeds], scores[seeds:]
    effect = float(0.5 + (second.mean() - first.mean()) / (2 * seeds * len(pooled)))
    if (scores == scores[0]).all():
        p_value = 1.0
    else:  # the exact law takes no account of ties, which errs on the safe side
        method = "exact" if seeds <= _EXACT_UP_TO else "asymptotic"
        p_value = float(mannwhitneyu(first, second, method=method).pvalue)
    winner, loser = (one, other) if effect >= 0.5 else (other, one)
    return Duel(winner, loser, max(effect, 1 - effect), p_value)
