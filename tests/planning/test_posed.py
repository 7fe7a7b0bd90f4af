import pickle
from itertools import product

import numpy as np
import pytest

import oracle
import paper
import spinbid
from cases import random_period, simple

DAY = "case.demand=[360,700,380,820]"


def certain(case):
    """With no spread, the mean model is one plain auction."""
    for rival in case["rivals"]:
        for offer in rival.values():
            offer["intercept"], offer["slope"] = offer["intercept"]["mean"], offer["slope"]["mean"]
            del offer["correlation"]
    return case | {"price_cap": 20.0}


@pytest.mark.parametrize("model", ["mean", "scenarios"])
@pytest.mark.parametrize("seed", range(6))
def test_a_bids_score_is_the_oracles_profit(seed, model):
    case = certain(random_period(seed, ("both", "slope")))
    problem = spinbid.hourly_problem(case=case, model=model, scenarios={"draws": 2})
    assert problem.names == ("energy_intercept", "energy_slope", "reserve_slope")
    rng = np.random.default_rng(seed)
    ends = [problem.optimum] * 6 + [problem.upper] * 6  # bids below the best one are dispatched
    points = rng.uniform(problem.lower, ends)
    scores = problem.score(points)
    rivals = [[oracle.Supplier(**r[m]) for r in case["rivals"]] for m in ("energy", "reserve")]
    for (a, b, slope), value, violation in zip(points, scores.value, scores.violation, strict=True):
        bid = a, b, case["bidding"]["reserve"]["intercept"], slope
        energy, _, profit = oracle.settle(
            case, bid, *rivals, case["demand"], case["reserve_utilisation"]
        )
        assert (violation == 0) == (energy > 0)
        assert violation or value == pytest.approx(profit)


def test_a_schedules_score_is_the_oracles():
    # At a demand of 300 the best bid earns 290. At 50 it sells all 50 MW at 2, for 100 - 200.
    unit = paper.UNIT | {"cost": {"fixed": 150, "linear": 1}, "min_output": 20, "capacity": 100}
    case = simple(demand=[300, 50, 50, 50, 50, 50, 300], unit=unit)
    problem = spinbid.commitment_problem(case=case)
    profits = [150, -100, -100, -100, -100, -100, 150]
    feasible = oracle.feasible_schedules(profits, unit)
    assert (problem.binary, problem.names[-1]) == (True, "running_7")
    assert problem.score(list(feasible)).value == pytest.approx(list(feasible.values()), abs=1e-4)
    assert tuple(problem.optimum > 0) == max(feasible, key=feasible.get)
    assert {tuple(problem.decode(p).values()) for p in product((0, 1), repeat=7)} == set(feasible)


@pytest.mark.parametrize("solver", ["rga", "pymoo-de", "exact"])
def test_solve_is_the_same_stage_of_a_plan(solver):
    config = DAY, "hourly.budget=300", "commitment.budget=200", "seed=3"
    hour = spinbid.plan(*config, solver=solver).periods[1]
    problem = spinbid.hourly_problem(DAY, period=2)
    best = spinbid.solve(problem, solver, budget=300, seed=3).best
    assert best.x.tolist() == [hour.energy.slope, hour.reserve.slope]
    assert best.value == pytest.approx(hour.profit)

    plan = spinbid.plan(*config, "hourly.solver=exact", solver=solver)
    found = spinbid.solve(spinbid.commitment_problem(*config, solver=solver))
    assert found.best.x.tolist() == [period.running for period in plan.periods]
    assert (found.best.value, found.evaluations) == pytest.approx(
        (plan.total_profit, plan.commitment.evaluations)
    )


def test_the_configs_options_stay_with_its_solver():
    problem = spinbid.hourly_problem("hourly.options.population=10", period=9)

    def best(*solver, **given):
        return spinbid.solve(problem, *solver, budget=100, **given).best.value

    assert best() == best("rga", options={"population": 10}) != best(options={"population": 50})
    assert best("random") > 0


def test_a_problem_is_the_users_to_keep():
    problem = pickle.loads(pickle.dumps(spinbid.hourly_problem(period=9)))
    for array in (problem.lower, problem.upper, problem.optimum):
        array[:] = np.nan
    assert problem.score(problem.optimum).value == pytest.approx(paper.HOURS[8].best_profit, 1e-4)


def test_a_problem_with_nothing_to_search():
    problem = spinbid.hourly_problem(case=simple(bidding={"energy": {"intercept": 1, "slope": 0}}))
    assert (problem.names, spinbid.solve(problem).best.value) == ((), 290)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: spinbid.hourly_problem(period=25), "period: must be one of 1 to 24, got 25"),
        (lambda p: spinbid.hourly_problem(period=0), "period: must be one of 1 to 24, got 0"),
        (lambda p: p.score([1, 2, 3]), r"shape \(1, 3\), not \(n, 2\)"),
        (lambda p: p.score(p.upper * 2), "outside the bounds"),
        (lambda p: p.score([np.nan, 0]), "outside the bounds"),
        (lambda p: p.score("high"), "needs numbers"),
        (lambda p: spinbid.solve(p, "rgaa"), "did you mean 'rga'"),
        (lambda p: spinbid.solve(p, budget=0), "budget: must be between 1"),
        (lambda p: spinbid.solve(p, seed=-1), "seed: must be greater"),
        (lambda p: spinbid.solve(p, options={"bit": 3}), "did you mean 'bits'"),
        (lambda p: spinbid.solve(p, start=[p.lower, p.upper]), "start: takes one point"),
        (lambda p: spinbid.solve("rga"), "needs lower, upper and score"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(spinbid.InputError, match=message):
        call(spinbid.hourly_problem())
