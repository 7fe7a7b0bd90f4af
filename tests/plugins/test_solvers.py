"""What every built-in solver must do. tests/benchmarks/quality.py runs them on whole days."""

import random

import numpy as np
import pytest

import paper
import spinbid
import toys
from cases import commitment, hard_days
from spinbid.search.problem import Scores
from spinbid.search.seeds import generator
from spinbid.search.solving import solve
from toys import Bowl

SOLVERS = {solver.name: solver for solver in spinbid.solvers()}
STOCHASTIC = [
    *("rga", "deap-ga", "deap-es", "scipy-de", "random"),
    *("pymoo-ga", "pymoo-de", "pymoo-pso", "pymoo-cmaes"),
]
every_solver = pytest.mark.parametrize("name", [*STOCHASTIC, "exact"])


def run(name, problem, budget, seed=0, **options):
    solver = SOLVERS[name]
    return solve(problem, solver, solver.options(**options), budget, generator(seed))


@every_solver
@pytest.mark.parametrize("budget", [1, 7, 250])
def test_keeps_to_a_budget_that_is_no_whole_number_of_generations(name, budget):
    for problem in (Bowl([0, 0], [9, 9]), toys.bits(30)):
        assert run(name, problem, budget).evaluations == problem.evaluations <= budget


@pytest.mark.parametrize("name", STOCHASTIC)
def test_repeats_itself_and_leaves_global_random_state_alone(name):
    def points(seed, global_seed):
        random.seed(global_seed)
        np.random.seed(global_seed)
        results = [run(name, p, 400, seed) for p in (Bowl([0, 0], [9, 9]), toys.bits(30))]
        assert random.random() == random.Random(global_seed).random()
        assert np.random.random() == np.random.RandomState(global_seed).random()
        return [step.x.tolist() for result in results for step in result.trace]

    assert points(0, 1) == points(0, 2) != points(2**40, 1)


@every_solver
def test_one_variable_and_fixed_variables(name):
    assert run(name, Bowl([7, 0], [7, 9]), 1000).best.x == pytest.approx([7, 3], abs=0.05)
    assert run(name, toys.bits(1), 150).best.x == [1]


@pytest.mark.parametrize("name", STOCHASTIC)
def test_with_nothing_feasible_the_least_violation_is_best(name):
    best = run(name, Bowl([0, 0], [9, 9], feasible_from=10), 1000).best
    assert best.violation == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", ["pymoo-cmaes", "deap-es"])
def test_an_evolution_strategy_stays_finite_long_after_it_has_converged(name):
    small = {"population": 4, "restarts": 0} if "cmaes" in name else {"parents": 2, "offspring": 6}
    assert run(name, Bowl([0, 0], [3, 3]), 8000, **small).best.x == pytest.approx([3, 3], abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in STOCHASTIC if name != "random"])
def test_defaults_come_near_the_best_bid_and_run_the_papers_unit_all_day(name):
    plan = spinbid.plan(
        "case.demand=[490]", hourly={"solver": name}, commitment={"solver": "exact"}
    )
    assert plan.total_profit == pytest.approx(paper.HOURS[6].best_profit, abs=0.14)  # 3.44 a day
    day = commitment([hour.best_profit for hour in paper.HOURS], paper.UNIT)
    assert day.repair(run(name, day, 10_000).best.x[None]).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rga", "deap-ga", "pymoo-ga"])
@pytest.mark.parametrize("day", hard_days())
def test_the_genetic_algorithms_find_a_stop_or_a_late_start(name, day):
    profits, unit, schedule = hard_days()[day]
    problem = commitment(profits, unit)
    assert problem.repair(run(name, problem, 10_000).best.x[None])[0].tolist() == schedule.tolist()


def changed(default):
    if isinstance(default, bool):
        return not default
    if isinstance(default, str):
        return {"rand": "best", "rand1bin": "best1bin"}[default]
    return default + 4 if isinstance(default, int) else default / 2


@pytest.mark.parametrize(
    ("name", "option"),
    [
        (name, option)
        for name in STOCHASTIC
        for option in SOLVERS[name].options.model_fields
        if option != "restarts"
    ],
)
def test_every_option_reaches_the_algorithm(name, option):
    """pymoo takes unknown keywords without a word."""

    def evaluated(**options):
        problem = Bowl([0] * 4, [9] * 4)
        run(name, problem, 500, **options)
        return problem.last.tolist()

    default = SOLVERS[name].options.model_fields[option].default
    assert evaluated(**{option: changed(default)}) != evaluated()


def test_cmaes_restarts_after_it_converges():
    once, thrice = (
        run("pymoo-cmaes", Bowl([0, 0], [9, 9]), 10_000, population=6, restarts=n) for n in (0, 2)
    )
    assert 2 * once.evaluations < thrice.evaluations < 10_000


@pytest.mark.parametrize("name", STOCHASTIC)
def test_spends_its_budget_on_a_plateau(name):
    problem = Bowl([0, 0], [9, 9])
    problem.score = lambda points: Scores(np.zeros(len(points)), np.zeros(len(points)))
    assert run(name, problem, 2000).evaluations == 2000


def test_scipy_finds_the_peak_beside_a_plateau_of_bids():
    plan = spinbid.plan(
        *("hourly.solver=scipy-de", "commitment.solver=exact", "seed=2", "case.demand=[600]"),
        *("case.bidding.energy.slope={min: 0, max: 5}", "case.bidding.reserve.slope=0.01"),
        "case.unit.self_schedule_minimum=true",
    )
    assert plan.gap == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("name", ["pymoo-ga", "pymoo-de", "pymoo-pso"])
def test_a_population_whose_distances_fit_no_memory_is_refused_at_once(name):
    with pytest.raises(spinbid.InputError, match=r"population: must be .* 10000, got 100000"):
        spinbid.plan("hourly.options.population=100000", solver=name, progress=pytest.fail)
