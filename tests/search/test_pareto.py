"""Fronts and hypervolumes, against plain definitions, and the solvers that search them."""

from itertools import combinations_with_replacement
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spinbid
from fronts import area, front_of
from spinbid.search.pareto import Archive, measure_hypervolume, thin_front
from spinbid.search.problem import Scores
from spinbid_pymoo.catalogue import algorithms, is_multi_objective

ROWS = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.booleans()), min_size=1)


@given(ROWS, st.integers(1, 5))
def test_an_archive_has_the_feasible_front_at_any_time(rows, batch):
    table, archive = np.array(rows, float), Archive(3, 2)
    for first in range(0, len(rows), batch):
        part = table[first : first + batch]
        archive.add(
            part, Scores.of_objectives(part[:, :2], part[:, 2]), first + 1 + np.arange(len(part))
        )
    for spent in (1, len(rows) // 2, len(rows)):
        expected = front_of([row[:2] for row in rows[:spent] if not row[2]])
        found = archive.front_after(spent)
        assert sorted(map(tuple, found), reverse=True) == expected
        assert measure_hypervolume(found, np.array([1.0, -1])) == area(expected, (1, -1))
    assert list(map(tuple, archive.front.x[:, :2])) == expected


def test_thinning_drops_what_adds_least_but_keeps_the_ends():
    front = np.array([[10, 0], [9, 5], [8.9, 5.1], [5, 9], [0, 9.01]])
    assert thin_front(front, 4).tolist() == [0, 1, 3, 4]
    assert thin_front(front, 2).tolist() == [0, 4]


@pytest.mark.parametrize("solver", ["pymoo-nsga2", "deap-nsga2"])
def test_nsga2_reaches_the_hypervolume_of_an_enumerated_front(solver):
    """Each of a group's three places takes any candidate block, or none."""
    problem = spinbid.day_problem(
        "case=sample-prices",
        "case.history.window=28",
        offers={"kind": "blocks", "max_blocks": 3},
        risk={"cvar_level": 0.8},
        objective="profit-cvar",
    )
    choices = problem._problem._bids.choices[0].count + 1
    points = (np.array(list(combinations_with_replacement(range(choices), 3))) + 0.5) / choices
    true = front_of(map(tuple, problem.score(points).objectives))
    nadir = np.min(true, axis=0) - 0.1 * np.ptp(true, axis=0)
    assert (len(true) > 4, len(points) > 2500) == (True, True)

    found = spinbid.solve(problem, solver, budget=2000, start="cold")
    assert area(map(tuple, found.front.objectives), nadir) > 0.99 * area(true, nadir)
    assert problem.score(found.front.x).objectives == pytest.approx(found.front.objectives)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name in ("NSGA3", "ParallelMOEAD") else pytest.mark.slow)
        for name in filter(is_multi_objective, algorithms())
    ],
)
def test_pymoos_other_algorithms_near_a_known_front(name):
    """The front is the line from (1, 0) to (0.3, 0.7), where a constraint ends it."""

    def score(x):
        return np.column_stack([x[:, 0], 1 - x[:, 0] - x[:, 1:].sum(axis=1)]), 0.3 - x[:, 0]

    problem = SimpleNamespace(lower=np.zeros(4), upper=np.ones(4), score=score)
    options = {"algorithm": name} | ({} if "MOEAD" in name or name == "CTAEA" else {"pop_size": 30})
    front = spinbid.solve(
        problem, "pymoo", budget=1500 if "pop_size" in options else 3000, options=options
    ).front
    assert front.x[:, 0].min() >= 0.3
    assert area(map(tuple, front.objectives), (0, 0)) > 0.85 * (0.3 * 0.7 + 0.7**2 / 2)


@pytest.mark.slow
def test_the_checks_hold_a_multi_objective_solver_to_its_front():
    def guess(search, rng, options):
        while True:
            search.evaluate(
                rng.uniform(search.lower, search.upper, (50, len(search.lower)))
            ).objectives[:, 1]

    checkup = spinbid.check_solver(spinbid.Solver("guess", guess, multi_objective=True))
    causes = {check.name: check.cause for check in checkup.checks if check.cause}
    assert (checkup.passed, list(causes)) == (False, ["beats random", "objectives"])
    assert "hypervolume" in causes["beats random"]
