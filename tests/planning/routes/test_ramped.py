"""Plans whose ramps bind, held to the checker of tests/plants.py."""

import csv
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import histories
import oracle
import plants
import spinbid
from cases import random_period, simple
from seeding import mostly_slow

SOLVERS = [solver.name for solver in spinbid.solvers()]
RAMP = "case.unit.ramp={up: 15, down: 15}"


def random_maker(seed, periods=5):
    rng, market = np.random.default_rng(seed), random_period(seed)
    unit = plants.random_unit(rng, periods, quadratic=seed % 2)
    unit["cost"] = plants.scaled(unit["cost"], 0.05)
    unit["self_schedule_minimum"] = bool(seed % 3 == 0)
    unit["ramp"]["up"] = rng.uniform(5, 20)
    supply = sum(rival["energy"]["max"] for rival in market["rivals"])
    demand = (150 + supply * rng.uniform(0, 0.7, periods)).tolist()
    del market["bidding"]
    return market | {"unit": unit, "demand": demand, "price_cap": 20}


def assert_sound(case, plan):
    """At either end of each corridor, with all the reserve that its top leaves."""
    unit, hours = case["unit"], case.get("period_minutes", 60) / 60

    def ends(period):
        most = plants.at(unit.get("max_reserve"), period.period - 1)
        outputs = {period.energy_min, period.energy_max} if period.running else ()
        held = [
            (mw, min(period.total_max - mw, np.inf if most is None else most)) for mw in outputs
        ]
        return held or [(0, 0)]

    for awards in product(*map(ends, plan.periods)):
        assert plants.faults(unit, hours, awards) == []
    for period in (period for period in plan.periods if period.running and not plan.risk):
        assert period.energy_min <= period.energy.award <= period.energy_max
        assert period.energy.award + period.reserve.award <= period.total_max + 1e-9
    assert plan.risk or plan.total_profit == pytest.approx(plants.own_sum(case, plan))
    assert not [warning for warning in plan.warnings if "breaks" in warning]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ramp", "least"),
    [("{up: 4, down: 4, includes_reserve: false}", 1364.43), ("{up: 15, down: 15}", 1361.45)],
)
def test_the_papers_day_earns_what_a_grid_dp_finds(ramp, least):
    plan = spinbid.plan(f"case.unit.ramp={ramp}", solver="exact")
    assert least - 0.05 <= plan.total_profit < least + 0.2
    # Eq. (A13) gives single outputs a few cents more than the 1373.44 of lines.
    assert 1373.44 <= plan.total_profit + plan.ramp_cost < 1373.44 + 0.15


@pytest.mark.parametrize("ramp", ["{up: 4, binding: false}", "{up: 60, down: 99, startup: 100}"])
def test_ramps_that_do_not_bind_leave_the_plan_as_it_is(ramp):
    words = "case.demand=[360,750]", "hourly.budget=200", "commitment.budget=5"
    plain, ramped = spinbid.plan(*words), spinbid.plan(*words, f"case.unit.ramp={ramp}")
    assert (ramped.total_profit, ramped.hourly, ramped.day) == (
        plain.total_profit,
        plain.hourly,
        None,
    )


@pytest.mark.parametrize("solver", mostly_slow(SOLVERS, quick=["exact", "rga", "random"]))
def test_no_solvers_plan_breaks_a_rule(solver):
    for case in (random_maker(2), plants.random_taker(4)):
        plan = spinbid.plan("day.budget=120", case=case, solver=solver)
        assert_sound(case, plan)
        assert plan.gap >= -0.01 * abs(plan.reference_profit)


@pytest.mark.parametrize("model", ["mean", "scenarios"])
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_a_random_price_maker(seed, model):
    case, words = random_maker(seed), (f"model={model}", "scenarios={draws: 32, fresh_draws: 32}")
    try:
        plan = spinbid.plan(*words, case=case, solver="exact")
    except spinbid.InputError:
        assert plants.best_profit(case | {"price": [0] * 5, "period_minutes": 60}) is None
        return
    assert_sound(case, plan)
    evaluated = spinbid.evaluate(*words, case=case, bids=plan)
    assert evaluated.total_profit == pytest.approx(plan.total_profit)
    if model == "scenarios":
        return  # where the reference promises less
    problem = spinbid.day_problem(*words, case=case)
    points = np.random.default_rng(seed).random((500, len(problem.names)))
    scores, best = problem.score(points), problem.score(problem.optimum).value[0]
    assert (scores.value[scores.violation == 0] <= best + 1e-6).all()


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_a_point_that_counts_as_feasible_keeps_every_rule(seed):
    case = plants.random_taker(seed)
    try:
        problem = spinbid.day_problem(case=case)
    except spinbid.InputError:
        assert plants.best_profit(case) is None
        return
    points = np.vstack(
        [problem.optimum, np.random.default_rng(seed).random((5, len(problem.names)))]
    )
    is_feasible = problem.score(points).violation == 0
    assert is_feasible[0]
    for point in points[is_feasible]:
        awards = [(np.nan_to_num(row["energy_min"]), 0) for row in problem.decode(point)]
        assert plants.faults(case["unit"], case["period_minutes"] / 60, awards) == []


@pytest.mark.parametrize("words", [["case=ramped"], ["case=coal-plant"], ["safe", "case=ramped"]])
def test_nearly_all_points_are_feasible(words):
    problem = spinbid.day_problem(*words, "scenarios.draws=64")
    points = np.random.default_rng(0).random((300, len(problem.names)))
    assert (problem.score(points).violation == 0).mean() > 0.99


def test_few_points_of_a_fleet_are_feasible_but_its_start_is():
    problem = spinbid.day_problem(case="fleet")
    points = np.random.default_rng(0).random((1000, len(problem.names)))
    assert (problem.score(points).violation == 0).mean() < 0.01
    assert spinbid.solve(problem, "random", budget=1).trace[0].violation == 0


def test_in_each_draw_the_award_is_that_of_the_clearing_rule_within_the_corridor():
    # The rival's intercept is certain, but the demand is not: 1 + 0.04 q alone would sell 80 ± 6.
    case = simple(unit={"ramp": {"up": 5}}, uncertainty={"demand_std": 0.1})
    bids = [{"energy_intercept": 1, "energy_slope": 0.04, "energy_min": 20, "energy_max": 78}]
    (period,) = spinbid.evaluate("model=scenarios", case=case, bids=bids).periods
    demands = np.random.default_rng(0).normal(300, 30, 400)
    awards = [oracle.clear([(1, 0.04, 20, 78), (2, 0.01, 0, 1000)], d)[1][0] for d in demands]
    assert period.energy.award == pytest.approx(float(np.mean(awards)), abs=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_in_sample_corridors_earn_no_less_than_the_best_fixed_schedule(tmp_path, seed):
    rng = np.random.default_rng(seed)
    days = [[histories.random_steps(rng) for _ in range(4)] for _ in range(5)]
    unit = histories.UNIT | {"ramp": {"up": 5, "down": 5}, "initial": {"running": True, "hours": 1}}
    case = histories.write(tmp_path / "h.csv", days) | {"unit": unit}
    plan = spinbid.plan(case=case, solver="exact")

    def earns(period, mw):
        prices = [histories.clear(day[period], [(-999, mw)])[1] for day in days]
        return 6 * ((np.mean(prices) - 20) * mw - 100) if mw else 0

    outputs = [0, *range(20, 101, 10)]
    table = [{mw: earns(period, mw) for mw in outputs} for period in range(4)]
    fixed = max(
        sum(table[period][mw] for period, mw in enumerate(day))
        for day in product(outputs, repeat=4)
        if all(abs(a - b) <= 30 for a, b in pairwise(day) if a and b)
    )
    assert plan.total_profit >= fixed - 1e-6
    assert_sound(case, plan)


def test_the_files_the_table_and_the_steps_have_the_corridors(cli):
    words = "case=ramped", "case.demand=[400,750,750]", "solver=exact", "offers.lot=2"
    table = cli("plan", *words, "--out", "out").stdout
    assert "Corridor" in table
    assert " up " in table
    assert "cost the reference" in table
    bids = list(csv.DictReader(Path("out/bids.csv").read_text().splitlines()))
    steps = list(csv.DictReader(Path("out/step_offers.csv").read_text().splitlines()))
    for bid in bids:
        own = [s for s in steps if (s["period"], s["market"]) == (bid["period"], "energy")]
        assert (own[0]["mw"], own[-1]["cumulative_mw"]) == (bid["energy_min"], bid["energy_max"])
    assert "A ramp binds" in Path("out/report.html").read_text("utf-8")
    assert cli("plan", "out/config.yaml", "--json").stdout.count("energy_min") == 3


def test_evaluate_names_the_corridors_that_could_break_a_ramp():
    case = simple(demand=[300, 300], unit={"ramp": {"up": 10}})
    plan = spinbid.evaluate(
        case=case, bids=[(1, 0, None, None, 20, 50), (1, 0, None, None, 40, 55)]
    )
    assert [period.energy.award for period in plan.periods] == [50, 55]
    assert "up of 10 in period 2: output rises by up to 35 MW" in plan.warnings[0]
    with pytest.raises(spinbid.InputError, match="row 1: energy_min: must not be above energy_max"):
        spinbid.evaluate(case=case, bids=[(1, 0, None, None, 60, 50)])


@pytest.mark.parametrize(("includes", "headrooms"), [(True, [60, 5, 2]), (False, [60, 50, 42])])
def test_rebid_offers_only_the_reserve_that_the_ramps_leave(tmp_path, includes, headrooms):
    (awards := tmp_path / "awards.csv").write_text("period,energy_award\n1,40\n2,50\n3,58\n")
    ramp = {"up": 15, "shutdown": 60, "includes_reserve": includes}
    rebid = spinbid.rebid(
        "case.demand=[700,700,700,700]", {"case.unit.ramp": ramp}, awards=awards, solver="exact"
    )
    assert [period.headroom for period in rebid.periods] == [*headrooms, 0]


def test_a_warm_start_is_never_beaten_by_less():
    words = "case=ramped", "case.demand=[400,580,750,700]"
    best = spinbid.plan(*words, solver="exact")
    warm = spinbid.plan(*words, "day.budget=2", solver="random", warm_start=best)
    assert (warm.total_profit, warm.warnings) == (pytest.approx(best.total_profit), ())


def test_solve_is_the_search_of_a_plan():
    words = "case=coal-plant", "day.budget=300"
    best = spinbid.solve(spinbid.day_problem(*words)).best
    assert best.value == pytest.approx(spinbid.plan(*words).total_profit)


def test_a_config_that_knows_nothing_of_ramps_lends_the_day_its_solver_and_options():
    class Needed(spinbid.Options):
        share: float

    def fixed(search, rng, options: Needed):
        search.evaluate(search.upper * options.share)

    stages = {"hourly": {"solver": fixed, "options": {"share": 0.1}, "budget": 5}}
    plan = spinbid.plan(stages, "case=coal-plant")
    assert (plan.day.solver, plan.day.evaluations) == ("fixed", 1)
    assert "day.budget applies in place of hourly.budget" in plan.warnings[0]


@pytest.mark.slow
def test_compare_ranks_the_whole_day_and_no_stage_alone(tmp_path):
    keys = {"solvers": ["exact", "random"], "cases": ["coal-plant", simple()], "seeds": 4}
    words = "day.budget=50", "hourly.budget=20", "commitment.budget=2"
    result = spinbid.compare(*words, compare=keys, out=tmp_path, save_baseline=tmp_path / "b.json")
    run = result.runs[5]
    plan = spinbid.plan(*words, "case=coal-plant", solver="random", seed=1)
    assert (run.total_profit, run.hourly_gap) == (pytest.approx(plan.total_profit), None)
    ranks = {
        (row.stage, row.solver): row.rank for row in result.summary if row.case == "coal-plant"
    }
    assert ranks == {("day", "exact"): 1, ("day", "random"): 2}
    assert spinbid.compare(*words, compare=keys, out=tmp_path, check=tmp_path / "b.json").passed


@pytest.mark.parametrize(("limit", "verb"), [("startup", "start"), ("shutdown", "stop")])
def test_a_limit_below_the_minimum_is_a_warning(limit, verb):
    case = {"price": [0, 0, 9], "unit": simple(unit={"ramp": {limit: 5}})["unit"]}
    case["unit"]["initial"] = {"running": verb == "stop", "hours": 1, "output": 20}
    plan = spinbid.plan(case=case, solver="exact")
    assert [period.running for period in plan.periods] == [verb == "stop"] * 3
    assert f"so the unit cannot {verb}" in plan.warnings[0]


def test_a_search_past_the_limit_is_refused_at_once():
    case = {"base": "coal-plant", "price": [1] * 6000}
    with pytest.raises(spinbid.InputError, match=r"12,000 variables.*use solver=exact"):
        spinbid.plan(case=case, solver="rga", progress=pytest.fail)
