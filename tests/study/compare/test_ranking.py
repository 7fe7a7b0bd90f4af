from itertools import combinations
from math import comb, inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinbid.study.compare.ranking import compare_pairs, correct_by_holm, rank_solvers


def gaps(**solvers):
    return {name: np.array(rows, dtype=float, ndmin=2) for name, rows in solvers.items()}


def test_holm_by_hand():
    # Sorted: 0.005 × 4, 0.01 × 3, 0.03 × 2, and 0.04 × 1 lifted to the one before it.
    assert correct_by_holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx(
        [0.03, 0.06, 0.06, 0.02]
    )


def test_runs_that_never_overlap_have_the_least_p_that_their_number_allows():
    table = gaps(a=range(1, 6), b=range(11, 16), c=range(21, 26))
    results = compare_pairs(table)
    assert [(d.winner, d.loser, d.effect) for d in results] == [
        ("a", "b", 1),
        ("a", "c", 1),
        ("b", "c", 1),
    ]
    assert [d.p_value for d in results] == pytest.approx([3 * 2 / comb(10, 5)] * 3)
    assert rank_solvers(["c", "a", "b"], results) == [("a", 1, 1), ("b", 2, 0.5), ("c", 3, 0)]


def test_the_effect_is_the_share_of_pairs_won_averaged_over_cases():
    # Case 1: b wins 3 of 4 pairs. Case 2, whatever its scale: b wins 2 and ties 1, 2.5 of 4.
    (test,) = compare_pairs(gaps(a=[[2, 4], [200, 500]], b=[[1, 3], [100, 500]]))
    assert (test.winner, test.effect, test.shown) == ("b", (3 + 2.5) / 8, False)


def test_gaps_below_the_precision_of_the_reference_are_ties():
    results = compare_pairs(gaps(a=[-9e-7] * 9, b=[1e-8] * 9))
    assert results[0][2:] == (0.5, 1)
    assert [standing.rank for standing in rank_solvers(["a", "b"], results)] == [1, 1]


def test_runs_that_beat_the_reference_rank_by_profit():
    results = compare_pairs(gaps(a=[-0.1] * 5, b=[-2] * 5, reference=[0] * 5))
    assert rank_solvers(["a", "b", "reference"], results) == [
        ("b", 1, 1),
        ("a", 2, 0.5),
        ("reference", 3, 0),
    ]


def test_a_failed_run_is_worse_than_any_other():
    (test,) = compare_pairs(gaps(a=[inf] * 5, b=[9, 8, 7, 6, 5]))
    assert (test.winner, test.shown) == ("b", True)


def test_equal_solvers_seldom_show_a_difference_even_if_a_seed_is_lucky_on_all_cases():
    rng = np.random.default_rng(0)
    tables = (
        {name: rng.random(8) + 0.1 * rng.random((4, 8)) for name in "abc"} for _ in range(300)
    )
    assert np.mean([any(d.shown for d in compare_pairs(table)) for table in tables]) < 0.07


def test_a_solver_that_is_always_on_the_optimum_beats_one_that_misses_7_of_25():
    # All 7 misses fall to one side or the other in 2 × C(25, 7) of the C(50, 7) ways.
    (test,) = compare_pairs(gaps(a=[0] * 25, b=[0] * 18 + [0.01 * n for n in range(1, 8)]))
    assert (test.winner, test.p_value) == ("a", pytest.approx(2 * comb(25, 7) / comb(50, 7)))


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=5))
def test_p_is_the_share_of_all_halvings_that_are_as_uneven(pairs):
    one, other = zip(*pairs, strict=True)
    pooled = one + other

    def unevenness(chosen):
        rest = [pooled[i] for i in range(len(pooled)) if i not in chosen]
        return abs(sum(np.sign(pooled[i] - value) for i in chosen for value in rest))

    halvings = [unevenness(chosen) for chosen in combinations(range(len(pooled)), len(one))]
    (test,) = compare_pairs(gaps(a=one, b=other))
    assert test.p_value == pytest.approx(np.mean(np.array(halvings) >= halvings[0]))


@pytest.mark.parametrize("level", [0, 0.01])
def test_near_gaps_tie_wherever_they_lie(level):
    (test,) = compare_pairs(gaps(a=[level + 4.9e-7] * 9, b=[level + 5.1e-7] * 9))
    assert (test.effect, test.p_value) == (0.5, 1)
