"""When a reference is called exact, and what a plan says of its gap."""

from dataclasses import replace

import numpy as np
import pytest

import fleets
import histories
import spinbid
from cases import hourly_bid, simple
from faults import FAULTS
from spinbid.planning.assessment import note_gap
from spinbid.planning.routes import two_stage
from spinbid.problems.references.hourly import has_proof

FEW_DRAWS = "scenarios={draws: 16, fresh_draws: 16}"


def label(plan):
    (line,) = [line for line in spinbid.format_plan(plan).splitlines() if "a gap of" in line]
    return line[:17].strip()


def uncertain(coefficient, share, **changes):
    case = simple(unit={"capacity": 300}, **changes)
    offer = case["rivals"][0]["energy"]
    offer[coefficient] = {"mean": offer[coefficient], "std": share * offer[coefficient]}
    return case


BOTH = {"energy": {"intercept": {"min": 0, "max": 3}, "slope": {"min": 0, "max": 0.5}}}
RAMPED = simple(demand=[300, 100], unit={"ramp": {"up": 10, "down": 10}})


@pytest.mark.parametrize(
    ("case", "words", "is_exact"),
    [
        ("coal-plant", [], True),
        ("coal-plant", ["model=scenarios"], True),
        ("coal-plant", ["offers.kind=blocks"], True),
        ("coal-plant", ["case.unit.ramp=null"], True),
        ("coal-plant", ["offers.end_worth=1e6"], False),
        ("coal-plant", ["offers.kind=blocks", "offers.floor=2e4"], False),  # no block is taken
        ("wen-david", [], True),
        (simple(), ["model=scenarios"], True),
        (simple(), ["offers.kind=blocks"], False),
        (RAMPED, [], False),
        (uncertain("intercept", 0.1), [], True),
        (uncertain("intercept", 0.1), ["model=scenarios"], False),
        (uncertain("slope", 0.05), [], True),
        (uncertain("slope", 0.6), [], False),
        (uncertain("slope", 0.05, bidding=BOTH), [], False),
        (simple(bidding=BOTH), [], True),
    ],
)
def test_a_reference_is_called_exact_just_where_there_is_a_proof(case, words, is_exact):
    plan = spinbid.plan(FEW_DRAWS, *words, case=case, solver="exact")
    assert plan.reference_is_exact is is_exact
    assert label(plan) == ("Exact reference" if is_exact else "Reference")


def test_a_history_gives_no_proof(tmp_path):
    case = histories.write_prices(tmp_path / "p.csv", [[30] * 4, [5] * 4])
    assert spinbid.plan(case=case).reference_is_exact is False


def test_one_draw_does_not_make_a_fleets_rivals_certain():
    case = fleets.random_fleet(0, count=2)
    case["rivals"][2]["energy"]["intercept"] = {"mean": 20, "std": 1e-9}
    words = "model=scenarios", "scenarios={draws: 1, fresh_draws: 2}"
    assert spinbid.plan(*words, case=case).reference_is_exact is False


@pytest.mark.parametrize("share", [0.02, 0.1, 0.13])
def test_revenue_is_concave_where_the_correction_counts_as_small(share):
    problem = hourly_bid(uncertain("slope", share))
    lines = np.column_stack([np.ones(400), np.geomspace(0.18, 0.004, 400)])
    mean = problem.model.markets.energy.expect_each(lines, 300)
    marginal_revenue = np.diff(mean.award * mean.price) / np.diff(mean.award)
    assert has_proof(problem)
    assert (np.diff(marginal_revenue) < 0).all()


@pytest.mark.parametrize("case", [{"price": [30, 40]}, {"price": [30, 40], "units": True}])
def test_bids_that_miss_the_proved_value_are_no_proof(case, monkeypatch):
    unit = {"cost": {"linear": 20}, "capacity": 100}
    owned = {"units": [unit | {"name": n} for n in "ab"]} if "units" in case else {"unit": unit}
    assert spinbid.plan(case=case | owned).reference_is_exact
    as_day = two_stage.as_day  # now with dearer lines, which sell less
    monkeypatch.setattr(two_stage, "as_day", lambda *given: as_day(*given) * 1.02)
    assert not spinbid.plan(case=case | owned).reference_is_exact


def test_price_takers_sell_no_more_than_they_would_alone():
    # Unit a runs through the price of 5 at its minimum, to save a start: -1,600 + 3,500.
    plan = spinbid.plan(case=FAULTS / "fleet-oversells.yaml")
    assert [unit.total_profit for unit in plan.units] == pytest.approx([1900, 400 + 7900])
    assert plan.reference_is_exact


@pytest.mark.parametrize("listed", [False, True])
def test_a_warm_start_at_a_known_price_keeps_its_mw(listed):
    # The line 10 + 0.5 q sells 40 MW at 30, and earns 40 × 30 - 40 × 20 - 40² / 8: the best.
    unit = {"cost": {"linear": 20, "quadratic": 0.125}, "capacity": 100}
    case = {"units": [unit | {"name": "a"}], "max_sales": 500} if listed else {"unit": unit}
    bid = {"period": 1, "energy_intercept": 10, "energy_slope": 0.5}
    bid |= {"unit": "a"} if listed else {}
    problem = (spinbid.day_problem if listed else spinbid.hourly_problem)(
        case=case | {"price": [30]}, warm_start=[bid]
    )
    assert spinbid.solve(problem, "random", budget=1).trace[0].value == pytest.approx(200)


def test_two_units_push_out_a_rival_that_neither_can_alone():
    case = FAULTS / "false-proof.yaml"
    given = spinbid.evaluate(case=case, bids=FAULTS / "false-proof-bids.csv")
    assert given.total_profit == pytest.approx(17_906.98, abs=0.01)
    # No bids earn more than the 100 MW that are left, at the cap of 200 and the lower cost of 20.
    assert given.total_profit <= given.reference_profit <= 18_000
    assert not given.reference_is_exact


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["pymoo-ga", "scipy-de", "rga"])
def test_no_solver_beats_the_reference_of_a_tight_fleet(solver):
    plan = spinbid.plan("day.budget=20000", case=FAULTS / "tight-fleet.yaml", solver=solver)
    assert plan.reference_profit >= max(24_780, plan.total_profit / 1.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 12, 20, 55, 57, 62])  # where a plainer search falls short
def test_nor_that_of_other_tight_fleets(seed):
    case = fleets.tight_fleet(seed, count=2 + seed % 2, periods=1 + seed % 3)
    if seed < 50:
        case["units"][0]["ramp"] = {"up": 25, "down": 25}
    problem = spinbid.day_problem(case=case)
    found = spinbid.solve(problem, "pymoo-de", budget=20_000)
    assert found.best.value <= 1.01 * problem.score(problem.optimum).value[0]


def test_a_plan_that_beats_its_reference_says_so():
    plan = spinbid.plan(case=simple(), solver="exact")  # it earns 290
    beating = note_gap(replace(plan, reference_profit=280.0, gap=-10.0))
    assert beating.reference_is_exact is False
    assert "beat the reference by 10" in beating.warnings[-1]


def test_given_bids_that_beat_the_reference_say_so():
    # The range's flattest line sells 66.67 MW at 4.33 for 212.22, and a flat one 100 at 4 for 290.
    case = simple(bidding={"energy": {"intercept": 1, "slope": {"min": 0.05, "max": 0.5}}})
    plan = spinbid.evaluate(case=case, bids=[(1, 0)])
    assert "beat the reference by 77.7778" in plan.warnings[-1]
    assert label(plan) == "Reference"


@pytest.mark.parametrize(("profit", "is_told"), [(288.4, True), (288.6, False)])
def test_a_plan_over_half_a_percent_short_says_what_exact_would_earn(profit, is_told):
    plan = spinbid.plan(case=simple(), solver="exact")
    short = note_gap(replace(plan, total_profit=profit, gap=290 - profit))
    assert any("solver=exact would earn 290.00" in line for line in short.warnings) == is_told


def test_a_poor_search_of_a_fleet_says_so():
    case = FAULTS / "false-proof.yaml"
    plan = spinbid.plan("day.budget=1", case=case)
    assert (
        f"solver=exact would earn {spinbid.plan(case=case).total_profit:.2f}" in plan.warnings[-1]
    )


def test_a_fleet_of_one_follows_the_rules_of_the_scenario_model():
    words = "model=scenarios", "risk.dispatch_probability=0.3"
    for name in ("unit", "fleet"):
        case = FAULTS / "drift" / f"{name}.yaml"
        plan = spinbid.evaluate(*words, case=case, bids=FAULTS / "drift/bids.csv")
        # The rival's intercept a is 2 ± 0.8. We sell q = 50 a - 45 at 2.4 + q / 100, for a profit
        # of q² / 100 - 100. Below 40 MW we are dropped, and would have got a + 1.1 for those 40.
        intercepts = np.random.default_rng(0).normal(2, 0.8, 10**5)
        sold = (50 * intercepts - 45).clip(40, 100)
        prices = intercepts + (150 - sold) / 100
        profits = sold * (prices - 2.4) - 100
        assert plan.periods[0].energy.price == pytest.approx(prices[sold > 40].mean(), abs=0.02)
        assert plan.risk.in_sample_mean == pytest.approx(profits.mean(), abs=1)
        assert plan.periods[0].strategy == "min-stable"


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 5])
def test_a_tight_fleets_single_period_has_a_fair_reference_too(seed, tmp_path):
    case = fleets.tight_fleet(seed, count=3, periods=2)
    problem = spinbid.hourly_problem(case=case)
    assert spinbid.solve(problem, "rga").best.value <= 1.01 * spinbid.solve(problem).best.value
    rows = (
        f"{t},{unit['name']},{unit['min_output'] + 5}" for t in (1, 2) for unit in case["units"]
    )
    (awards := tmp_path / "awards.csv").write_text("\n".join(["period,unit,energy_award", *rows]))
    searched = spinbid.rebid(case=case, awards=awards, solver="rga")
    assert searched.total_profit <= 1.01 * spinbid.rebid(case=case, awards=awards).total_profit
