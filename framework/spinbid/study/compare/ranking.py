"""Rank solvers by statistical tests between each pair of them."""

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


class PairwiseTest(NamedTuple):
    """A test between two solvers has an effect size, Vargha and Delaney's A, and a p-value."""

    winner: str
    loser: str
    effect: float
    p_value: float

    @property
    def shown(self) -> bool:
        return self.p_value < LEVEL


class Standing(NamedTuple):
    solver: str
    rank: int
    wins: float | None


def compare_pairs(gaps: Mapping[str, Floats]) -> list[PairwiseTest]:
    """Test all pairs. Each solver has cases × seeds of relative gaps, infinite where it failed.

    A gap is negative where the run beat the reference.
    """
    raw = [_compare_pair(one, other, gaps) for one, other in combinations(sorted(gaps), 2)]
    corrected = correct_by_holm(np.array([test.p_value for test in raw]))
    return [test._replace(p_value=p) for test, p in zip(raw, corrected.tolist(), strict=True)]


def rank_solvers(solvers: list[str], results: list[PairwiseTest]) -> list[Standing]:
    """Rank the solvers, best first. They share a rank unless the tests tell them apart."""

    def standing(solver: str) -> Standing:
        won = [test.effect for test in results if test.winner == solver]
        lost = [test for test in results if test.loser == solver]
        chances = won + [1 - test.effect for test in lost]
        wins = float(np.mean(chances)) if chances else None
        return Standing(solver, 1 + sum(test.shown for test in lost), wins)

    return sorted(map(standing, solvers), key=lambda s: (s.rank, -(s.wins or 0), s.solver))


def correct_by_holm(p_values: Floats) -> Floats:
    """Apply Holm's step-down correction, which SciPy lacks."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


def _compare_pair(one: str, other: str, gaps: Mapping[str, Floats]) -> PairwiseTest:
    """Apply Mann-Whitney's test with a seed as the unit, since its runs on all cases share draws.

    Runs are ranked within each case, so that no case weighs more for its size.
    """
    seeds = gaps[one].shape[1]
    pooled = np.hstack([gaps[one], gaps[other]])
    scores = np.sum([_rank_with_ties(case) for case in pooled], axis=0)
    first, second = scores[:seeds], scores[seeds:]
    effect = float(0.5 + (second.mean() - first.mean()) / (2 * seeds * len(pooled)))
    if (scores == scores[0]).all():
        p_value = 1.0
    elif seeds <= _EXACT_UP_TO:
        p_value = _permutation_p(scores)
    else:
        p_value = float(mannwhitneyu(first, second, method="asymptotic").pvalue)
    winner, loser = (one, other) if effect >= 0.5 else (other, one)
    return PairwiseTest(winner, loser, max(effect, 1 - effect), p_value)


def _rank_with_ties(gaps: Floats) -> Floats:
    """Rank gaps, tying each with the next smaller one if that is within PRECISION.

    Rounding would not do, since it parts 0.49 from 0.51.
    """
    levels, level = np.unique(gaps, return_inverse=True)
    group = np.append(0, np.cumsum(np.diff(levels) > PRECISION))
    return np.asarray(rankdata(group[level]))


def _permutation_p(scores: Floats) -> float:
    """Return the share of all ways to halve the scores that part them as far as the given halves.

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
