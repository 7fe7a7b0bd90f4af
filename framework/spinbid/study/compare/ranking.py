"""Which solver is better, and whether the runs show it."""

from collections.abc import Mapping
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu, rankdata

from spinbid.arrays import Floats
from spinbid.results.comparison import LEVEL

PRECISION = 1e-6  # of the reference: gaps that are this near tie

_EXACT_UP_TO = 50  # seeds; the normal approximation is good beyond that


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
    """Test all pairs. Each solver has cases × seeds of relative gaps, infinite where it failed.

    A gap is negative where the run beat the reference.
    """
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
    pooled = np.hstack([gaps[one], gaps[other]])
    scores = np.sum([_ranks(case) for case in pooled], axis=0)
    first, second = scores[:seeds], scores[seeds:]
    effect = float(0.5 + (second.mean() - first.mean()) / (2 * seeds * len(pooled)))
    if (scores == scores[0]).all():
        p_value = 1.0
    elif seeds <= _EXACT_UP_TO:
        p_value = _permutation_p(scores)
    else:
        p_value = float(mannwhitneyu(first, second, method="asymptotic").pvalue)
    winner, loser = (one, other) if effect >= 0.5 else (other, one)
    return Duel(winner, loser, max(effect, 1 - effect), p_value)


def _ranks(gaps: Floats) -> Floats:
    """A gap ties with the next smaller one if that is near. Rounding would part 0.49 from 0.51."""
    levels, level = np.unique(gaps, return_inverse=True)
    group = np.append(0, np.cumsum(np.diff(levels) > PRECISION))
    return np.asarray(rankdata(group[level]))


def _permutation_p(scores: Floats) -> float:
    """The share of all ways to halve the scores that part the halves as far as the given one does.

    SciPy's exact test ignores ties, and its permutation test has to sample. So the ways are counted
    by their sum of ranks, a score at a time. Of the 6 ways to take two of the ranks 1.5, 1.5, 3
    and 4, one has the least sum and one the greatest, so [0, 0] against [5, 9] gives 2 / 6.
    """
    ranks = (2 * rankdata(scores)).astype(int)  # doubled, since a tie gives halves
    half = len(ranks) // 2
    lesser_sum = min(ranks[:half].sum(), ranks[half:].sum())
    ways = np.zeros((half + 1, lesser_sum + 1))  # by the number of ranks taken, and their sum
    ways[0, 0] = 1
    for rank in ranks[ranks <= lesser_sum]:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return min(2 * float(ways[half].sum()) / comb(len(ranks), half), 1.0)
