"""Step offers as a problem for any solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spinbid
from spinbid.problems.steps.rules import join_steps

FEW = "offers.kind=steps", "scenarios={draws: 16, fresh_draws: 16}"
ON_TICKS = "offers={tick: 0.25, lot: 2, floor: -20, cap: 60, max_steps: 3}"
CASES = {
    "prices": ["case=gas-plant"],
    "known": ["case=coal-plant", "case.reserve_price=900"],
    "curves": ["case=sample-history", ON_TICKS],
    "one step": ["case=sample-history", "offers.max_steps=1"],
    "rivals": ["case=ramped", "offers.max_steps=2"],
    "fleet": ["case=fleet", ON_TICKS],
    "capped": ["case=fleet", ON_TICKS, "case.max_sales=[300,250,170,170,300,400]"],
}


@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(0, 9)), min_size=1, max_size=8))
def test_joined_steps_rise_and_ask_no_less_for_any_mw(steps):
    prices, ends = np.array(steps, float).T
    joined = [own[~np.isnan(own)] for own in join_steps(prices, ends)]
    assert all((np.diff(own) > 0).all() for own in joined)
    asked = [prices[np.argmax(ends >= mw)] for mw in range(1, int(ends.max()) + 1)]
    each_mw = np.repeat(joined[0], np.diff(joined[1], prepend=0).astype(int))
    assert each_mw.tolist() == np.maximum.accumulate(asked).tolist()


@pytest.mark.parametrize("name", CASES)
def test_nearly_all_random_points_are_feasible(name):
    problem = spinbid.day_problem(*FEW, *CASES[name])
    points = np.random.default_rng(0).uniform(
        problem.lower, problem.upper, (200, len(problem.names))
    )
    assert (problem.score(points).violation == 0).mean() >= 0.95


@pytest.mark.slow
@pytest.mark.parametrize("name", ["prices", "known"])
def test_a_point_is_worth_what_its_steps_earn(name):
    words = (
        *FEW,
        *CASES[name],
        "offers={end_worth: 0, tick: 0.25, lot: 2, floor: -20, max_steps: 3}",
    )
    problem = spinbid.day_problem(*words)
    point = np.random.default_rng(1).uniform(problem.lower, problem.upper)
    for own in (point, problem.optimum):
        plan = spinbid.evaluate(*words, bids=problem.decode(own))  # which checks the rules
        assert plan.total_profit == pytest.approx(problem.score(own).value[0])
        assert [warning for warning in plan.warnings if "ramp" in warning] == []
    assert plan.gap == 0


def test_the_variables_do_not_grow_with_the_count_of_steps():
    few, many = (
        spinbid.day_problem(*FEW, "case=gas-plant", f"offers.max_steps={n}") for n in (3, 99)
    )
    assert few.names == many.names
    assert len(few.names) == 6 * 24


@pytest.mark.parametrize("solver", ["rga", "deap-ga", "pymoo-ga"])
def test_a_genetic_algorithm_finds_the_steps_of_a_short_day(solver):
    unit = {"cost": {"segments": [{"up_to": 40, "marginal": 10}, {"up_to": 100, "marginal": 30}]}}
    case = {"price": [20, 50], "unit": unit | {"capacity": 100}}
    plan = spinbid.plan("offers.kind=steps", "day.budget=2000", case=case, solver=solver)
    assert plan.total_profit == pytest.approx(400 + 1600 + 1200, rel=0.01)


def test_a_pivotal_unit_needs_a_price_cap():
    words = "case=tight-market", "case.price_cap=null", "case.demand=900"  # rivals have 890 MW
    with pytest.raises(spinbid.InputError, match="price_cap: is required for steps"):
        spinbid.plan(*FEW, *words)


@pytest.mark.slow
def test_one_comparison_mixes_steps_with_curves():
    cases = [{"base": "gas-plant", "offers": {"kind": "steps"}}, "coal-plant"]
    compare = {"cases": cases, "solvers": ["exact", "random"], "seeds": 1}
    runs = spinbid.compare("day.budget=50", compare=compare).runs
    exact, random = (run for run in runs if run.case == "gas-plant")
    assert (exact.gap, exact.status, random.gap > 0) == (0, "ok", True)
