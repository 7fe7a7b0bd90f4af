"""Plans under model=scenarios."""

import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import norm

import paper
import plain
import spinbid
from cases import random_period, simple
from spinbid.config.run import load_config
from spinbid.planning.unit_day import UnitDay

SMALL = {"draws": 128, "fresh_draws": 512}
# A unit that always sells its 100 MW, at a price of 4 give or take 0.5: 290 give or take 50.
RIVAL = {"energy": {"intercept": {"mean": 2, "std": 0.5}, "slope": 0.01, "max": 1000}}
PRICE_TAKER = {"rivals": [RIVAL], "bidding": {"energy": {"intercept": 0, "slope": 0}}}


def plan(case, *words, **settings):
    return spinbid.plan("safe", "solver=exact", *words, case=case, **settings)


@pytest.mark.slow
def test_the_papers_day_holds_for_an_independent_sampler():
    result, rng = plan("wen-david"), np.random.default_rng(1)
    demands = load_config([], {}).case.demand
    holds, profit = True, 0
    for period, demand in zip(result.periods, demands, strict=True):
        bid = [
            x for offer in (period.energy, period.reserve) for x in (offer.intercept, offer.slope)
        ]
        on, earned = plain.settle([bid], plain.draw(rng, 8000), plain.draw(rng, 8000, 0.5), demand)
        assert on.mean() >= 0.985
        holds, profit = holds & on, profit + earned
    risk = result.risk
    assert min(profit.mean(), result.total_profit) >= 1366
    for reported, sampled in (
        (risk.expected_profit, profit.mean()),
        (risk.hold_probability, holds.mean()),
        (risk.quantiles[1], np.quantile(profit, 0.05)),
        (risk.cvar, np.sort(profit[0])[:400].mean()),
    ):
        assert reported.value == pytest.approx(sampled, abs=4 * reported.standard_error)
    assert [period.strategy for period in result.periods[2:4]] == ["min-stable", "max-benefit"]
    assert result.warnings == ()


def test_evaluate_finds_that_the_published_day_seldom_holds(tmp_path):
    rows = [
        f"{n},1.85,{h.energy_slope},0.925,{h.reserve_slope}" for n, h in enumerate(paper.HOURS, 1)
    ]
    header = "period,energy_intercept,energy_slope,reserve_intercept,reserve_slope"
    (tmp_path / "bids.csv").write_text("\n".join([header, *rows]))
    result = spinbid.evaluate("safe", "scenarios.draws=64", bids=tmp_path / "bids.csv")
    assert all(period.running for period in result.periods)
    assert result.risk.hold_probability.value == pytest.approx(0.1, abs=0.025)
    assert "dispatch probability is low in periods 1-5," in result.warnings[0]


@pytest.mark.parametrize(("persistence", "std"), [(0, 100), (0.5, 50 * 10**0.5), (1, 200)])
def test_the_days_figures_and_their_errors_are_those_of_a_normal_profit(persistence, std):
    case = simple(demand=[300] * 4, uncertainty={"rival_persistence": persistence}, **PRICE_TAKER)
    risk, z = plan(case).risk, norm.ppf(0.05)
    error = std / np.sqrt(4096)
    assert risk.expected_profit.standard_error == pytest.approx(error, rel=0.05)
    assert risk.expected_profit.value == pytest.approx(1160, abs=3 * error)
    assert risk.quantiles[1].standard_error == pytest.approx(2.11 * error, rel=0.5)
    assert risk.quantiles[1].value == pytest.approx(1160 + z * std, abs=7 * error)
    assert risk.cvar.standard_error == pytest.approx(2.47 * error, rel=0.2)
    assert risk.cvar.value == pytest.approx(1160 - std * norm.pdf(z) / 0.05, abs=8 * error)
    assert risk.in_sample_cvar == pytest.approx(1160 - 200 * norm.pdf(z) / 0.05, abs=2)


@pytest.mark.parametrize("seed", range(12))
def test_with_no_spread_the_models_agree(seed):
    case = random_period(seed, ("both", "slope") if seed % 2 else ("slope", "slope"))
    for offer in (offer for rival in case["rivals"] for offer in rival.values()):
        offer["intercept"]["std"] = offer["slope"]["std"] = 0
    case |= {"price_cap": 20}
    case["unit"]["self_schedule_minimum"] = seed % 3 == 0
    sampled = plan(case, scenarios={"draws": 2, "fresh_draws": 2})
    assert sampled.total_profit == pytest.approx(
        spinbid.plan(case=case, solver="exact").total_profit
    )


@pytest.mark.parametrize("seed", range(1, 11))  # in each of these, some bid holds
def test_a_dense_grid_gains_next_to_nothing_on_the_reference(seed):
    case = random_period(seed) | {"price_cap": 20}
    (problem,) = UnitDay.of(
        load_config(["safe"], {"case": case, "scenarios": SMALL})
    ).hourly_problems
    axes = map(np.unique, np.linspace(problem.space.lower, problem.space.upper, 100).T)
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 4)
    best, found = np.fmax.reduce(problem.profits(grid)), problem.profit(problem.optimum)
    assert found >= best - 1e-3 * abs(best)


@pytest.mark.slow
def test_searching_intercepts_too_gains_under_uncertain_demand():
    case = {"base": "wen-david", "demand": [360, 490, 700], "uncertainty": {"demand_std": 0.05}}
    both = case | {"bidding": {"energy": {"intercept": {"min": 0, "max": 5}, "slope": {"min": 0}}}}
    narrow, wide = (plan(each, "case.unit.max_switches=0") for each in (case, both))
    assert wide.risk.in_sample_mean > narrow.risk.in_sample_mean
    assert wide.total_profit > narrow.total_profit  # on the same fresh draws


def test_a_higher_weight_buys_cvar_with_mean(cli):
    words = "case.demand=[400,580,750]", "case.uncertainty.demand_std=0.03", "scenarios.draws=256"
    points = json.loads(cli("frontier", *words, "--weights", "1,0,0.3,0.6", "--json").stdout)[
        "points"
    ]
    assert [point["cvar_weight"] for point in points] == [0, 0.3, 0.6, 1]
    for low, high in pairwise(points):
        assert high["in_sample_cvar"] > low["in_sample_cvar"]
        assert high["in_sample_mean"] < low["in_sample_mean"]
    assert cli("frontier", "--weights", "0,2").stderr.startswith("error: weights: each must be")


def test_where_no_bid_holds_the_unit_stops_or_the_plan_says_why():
    # Even the cheapest bid enters at 4.8, which the rival undercuts in half the draws.
    case = simple(
        rivals=[RIVAL], bidding={"energy": {"intercept": 4.8, "slope": {"min": 0, "max": 1}}}
    )
    stopped = plan(case)
    assert (stopped.total_profit, stopped.periods[0].energy.price) == pytest.approx(
        (0, 5), abs=0.03
    )
    assert "keeps it running in 99% of draws" in stopped.warnings[0]
    with pytest.raises(spinbid.InputError, match=r"no plan is feasible.* in 99% of draws"):
        plan(case, "case.unit.max_switches=0")
    assert plan(case, "risk.dispatch_probability=0.4").periods[0].running
    assert plan(case, "case.unit.self_schedule_minimum=true").risk.hold_probability.value == 1


def test_a_lax_guarantee_does_not_steer_a_losing_unit_out_of_the_market():
    unit = {"cost": {"fixed": 900, "linear": 1}, "max_switches": 0}
    lax = plan(simple(rivals=[RIVAL], unit=unit), "risk.dispatch_probability=0.1")
    assert lax.periods[0].dispatch_probability == 1


def test_demand_that_may_exceed_all_offers_needs_a_price_cap():
    case = simple(demand=1000, uncertainty={"demand_std": 0.05})
    with pytest.raises(spinbid.InputError, match="up to 200 MW more by its forecast error"):
        plan(case)
    assert plan(case | {"price_cap": 30}).total_profit > 0


@pytest.mark.slow
def test_a_saved_plan_repeats_and_its_bids_give_its_figures(tmp_path):
    words = "case.demand=[400,700]", "hourly.budget=300", "risk.cvar_weight=0.5"
    first = spinbid.plan("safe", *words, scenarios=SMALL, seed=3, out=tmp_path)
    assert spinbid.plan(tmp_path / "config.yaml") == first
    assert spinbid.evaluate(tmp_path / "config.yaml", bids=tmp_path / "bids.csv").risk == first.risk


@pytest.mark.slow
def test_compare_gives_all_solvers_and_seeds_the_same_draws():
    words = "case.demand=[400,700]", "hourly.budget=300", "commitment.budget=9"
    study = {"solvers": ["exact", "rga"], "seeds": 2}
    runs = spinbid.compare("safe", *words, scenarios=SMALL, compare=study).runs
    assert runs[0].total_profit == runs[1].total_profit
    assert min(run.gap for run in runs[2:]) > 0


def test_the_mean_model_points_to_the_ready_config_and_to_unused_risk_settings(cli):
    result = cli("plan", "case.demand=[490,440]", "solver=exact", "risk.cvar_weight=1")
    assert "they need model=scenarios" in result.stderr
    assert "the config 'safe'" in result.stderr
