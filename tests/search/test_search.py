import sys

import numpy as np
import pytest

import spinbid
import toys
from spinbid import Options, Solver, SolverError
from spinbid.search.problem import Scores
from spinbid.search.solving import solve
from toys import Bowl


def run(function, problem=None, budget=10, **declared):
    solver = Solver("mine", lambda search, rng, options: function(search), **declared)
    return solve(problem or Bowl([0], [10]), solver, Options(), budget, np.random.default_rng(0))


def test_the_budget_ends_a_solver_that_ignores_it_and_catches_exceptions():
    def greedy(search):
        while True:
            try:
                search.evaluate([[9], [8], [7], [3]])
            except Exception:
                continue

    problem = Bowl([0], [10])
    assert run(greedy, problem, budget=3).best.x == [7]
    assert problem.evaluations == 3


def test_feasible_ranks_above_infeasible_and_the_trace_keeps_each_improvement():
    def script(search):
        for batch in ([[3], [4]], [[9]], [[3], [10]], [[8], [6], [7]]):
            search.evaluate(batch)

    result = run(script, Bowl([0], [10], feasible_from=5))
    steps = [(3, 1), (4, 2), (9, 3), (8, 6), (6, 7)]
    assert [(step.x[0], step.evaluations) for step in result.trace] == steps
    assert result.best_after(np.array([1, 5, 6, 99])).tolist() == [[3], [9], [8], [6]]
    assert (result.best.value, result.evaluations) == (-9, 8)


def test_loss_orders_points_as_the_framework_does():
    scores = Scores(np.array([1e12, 1, 0, -1e300, 5, 9]), np.array([0, 0, 0, 0, 1e-9, 2]))
    assert (np.diff(scores.loss) > 0).all()


def test_fixed_variables_are_hidden_from_the_solver():
    result = run(lambda search: search.evaluate([search.upper]), Bowl([1, 2, 4], [1, 5, 4]))
    assert result.best.x.tolist() == [1, 5, 4]


def test_with_all_variables_fixed_the_solver_is_not_called():
    assert run(pytest.fail, Bowl([2], [2])).best.value == -1


@pytest.mark.parametrize("bits", [False, True])
def test_bit_strings_are_a_unit_box_cut_at_one_half(bits):
    def script(search):
        assert search.binary == bits
        search.evaluate([[0.49, 0.5, 1]])

    assert run(script, toys.bits(3), bits=bits).best.x.tolist() == [0, 1, 1]


def test_a_solver_cannot_change_the_bounds_or_the_best_point():
    def vandal(search):
        points = np.array([[4.0]])
        search.evaluate(points)
        points[:] = search.best.x[:] = search.lower[:] = 9
        assert search.lower == [0]

    assert run(vandal).best.x == [4]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (lambda search: None, "has not evaluated any point"),
        (lambda search: search.evaluate([[11]]), "outside the bounds"),
        (lambda search: search.evaluate([[np.nan]]), "outside the bounds"),
        (lambda search: search.evaluate([[1, 2]]), r"shape \(1, 2\)"),
        (lambda search: search.optimum(), "not declared as a reference"),
        (lambda search: 1 / 0, "failed: ZeroDivisionError"),
        (lambda search: sys.exit(0), "failed: SystemExit: 0"),
    ],
)
def test_a_faulty_solver_is_named_with_the_cause(script, cause):
    with pytest.raises(SolverError, match=f"solver 'mine' .*{cause}"):
        run(script)


def idle(search, rng, options):
    pass


@pytest.mark.parametrize(
    "settings",
    [
        {"case": "fleet", "case.demand": [620, 1000]},
        {"case.demand": [750], "warm_start": [(1, 0.04, 1, 0.01)]},
        {"case": "ramped", "case.demand": [750], "warm_start": [(1, 0.04, 1, 0.01)]},
    ],
)
def test_a_start_does_not_hide_that_a_solver_evaluated_nothing(settings):
    with pytest.raises(SolverError, match=r"^solver 'idle' has not evaluated any point$"):
        spinbid.plan(solver=idle, **settings)


@pytest.mark.parametrize("value", [np.nan, np.inf, 10.000001])
def test_a_point_outside_the_bounds_is_told_by_its_first_bad_variable(value):
    points = np.ones((3, 200))
    points[1:, 41:] = value
    with pytest.raises(SolverError) as caught:
        run(lambda search: search.evaluate(points), Bowl([0] * 200, [10] * 200))
    cause = f"solver 'mine' gave a point with x[41] = {value}, outside the bounds 0 to 10 ("
    assert str(caught.value).startswith(cause)
