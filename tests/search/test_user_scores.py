"""`solve` on problems of a user's own."""

from types import SimpleNamespace

import numpy as np
import pytest

import spinbid


def bowl(points):
    return -((points - 3) ** 2).sum(axis=1)


def problem(score=bowl, **changes):
    return SimpleNamespace(**{"lower": [0, 1, 0], "upper": [5, 1, 5], "score": score} | changes)


def test_a_fixed_variable_keeps_its_place_and_the_budget_holds():
    counts = []
    found = spinbid.solve(problem(lambda x: counts.append(len(x)) or bowl(x)), budget=2000)
    assert found.best.x == pytest.approx([3, 1, 3], abs=0.05)
    assert found.evaluations == sum(counts) == 2000
    assert spinbid.solve(problem(), "random", budget=1, start=[3, 1, 3]).best.value == -4


def test_constraints_are_kept_at_or_below_zero():
    found = spinbid.solve(problem(lambda x: (bowl(x), x[:, ::2] - [2, 4])), "scipy-de", budget=4000)
    assert (found.best.x, found.best.violation) == (pytest.approx([2, 1, 3], abs=0.02), 0)


def test_bit_strings_and_spinbids_own_scores_serve_too():
    ones = problem(lambda x: x.sum(axis=1), lower=[0] * 9, upper=[1] * 9, binary=True)
    assert spinbid.solve(ones, "deap-ga", budget=1000).best.x.tolist() == [1] * 9
    hour = spinbid.hourly_problem(period=9)
    wrapped = problem(hour.score, lower=hour.lower, upper=hour.upper)
    assert round(spinbid.solve(wrapped, budget=2000).best.value) == 98  # as in the paper


@pytest.mark.parametrize(
    ("given", "solver", "message"),
    [
        (problem(upper=[5, 1]), "rga", r"got shapes \(3,\) and \(2,\)"),
        (problem(upper=[5, 0, 5]), "rga", r"x\[1\] needs finite bounds with lower ≤ upper"),
        (problem(upper=[np.inf, 1, 5]), "rga", r"x\[0\] needs finite bounds"),
        (problem(lambda x: x.sum()), "pymoo-de", r"of shape \(\).*test_user_scores.py, line"),
        (problem(lambda x: x), "rga", "solver 'rga' takes one objective, but there are 3"),
        (problem(), "exact", "has no reference"),
    ],
)
def test_a_bad_problem_is_refused(given, solver, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.solve(given, solver)
