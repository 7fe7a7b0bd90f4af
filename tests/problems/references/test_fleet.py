"""Test a fleet's reference against grids and enumeration."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleets
import oracle
import plants
import spinbid
from cases import simple
from seeding import seeds


def exact(case, *words):
    return spinbid.plan("solver=exact", *words, case=case)


def twins(**changes):
    """With a total of q, the price is 5 - q / 100, and the profit 4 q - q² / 100 less 10 a unit."""
    case = simple(demand=[300], unit={"capacity": 150})
    units = [case["unit"] | {"name": name} for name in "ab"]
    return {"demand": case["demand"], "rivals": case["rivals"], "units": units} | changes


def test_twins_by_hand():
    # Together they sell 200 MW at 3. Alone, each wants its 150 by a line through the price of 3.5.
    # Those lines are 1 + q / 60, so they meet the rival at 5 - q / 50 with 1,200 / 11 MW each.
    plan, each = exact(twins()), 1200 / 11
    assert (plan.total_profit, plan.periods[0].energy.award) == pytest.approx((380, 200), abs=1e-2)
    assert (plan.reference_is_exact, plan.warnings) == (True, ())
    joint = plan.coordination
    assert joint.apart_profit <= 2 * (each * (4 - each / 50) - 10) + 1e-6
    assert joint.apart_price < joint.price == pytest.approx(3, abs=1e-3)
    assert joint.gain == pytest.approx(380 - joint.apart_profit)


@pytest.mark.parametrize("model", ["mean", "scenarios"])
@seeds(2, 4)
def test_price_makers_earn_what_a_grid_over_their_outputs_does(seed, model):
    case = fleets.random_fleet(seed, count=2 + seed % 2, periods=3)
    case["max_sales"] = 130 if seed % 3 == 2 else None
    plan = exact(case, f"model={model}", "scenarios={draws: 4, fresh_draws: 4}")
    assert plan.total_profit == pytest.approx(fleets.best_profit(case), abs=0.05)
    assert (plan.reference_is_exact, fleets.faults(case, plan)) == (True, [])
    assert plan.coordination is None or plan.coordination.gain > -1e-6


@pytest.mark.parametrize("seed", range(6))
def test_rivals_with_minimums_are_pushed_out_where_that_pays(seed):
    case = fleets.random_fleet(seed, count=2, rival_minimums=True)
    for unit in case["units"]:
        unit.update(cost={"linear": 15}, min_output=0, startup={}, shutdown_cost=0)
    rivals, (demand,), plan = fleets.rivals_of(case), case["demand"], exact(case)
    totals = np.arange(1, sum(unit["capacity"] for unit in case["units"]) + 1, 1.0)
    prices = [
        oracle.clear([(-99, 0, mw, mw), *rivals], demand, self_scheduled=True)[0] for mw in totals
    ]
    best = max(totals * (np.array(prices, float) - 15))
    assert best - 1e-6 <= plan.total_profit <= 1.01 * best

    offers = [
        (p.energy.intercept, p.energy.slope, p.energy_min or 0, p.energy_max or unit["capacity"])
        for unit, (p,) in (
            (unit, own.periods) for unit, own in zip(case["units"], plan.units, strict=True)
        )
        if p.running
    ]
    price, awards = oracle.clear([*offers, *rivals], demand)
    assert plan.total_profit == pytest.approx(float(sum(awards[: len(offers)]) * (price - 15)))


def test_reserve_is_priced_together_too():
    # The reserve price is 3 - r / 50 for a total of r, which earns most at 75 MW: 112.5. That
    # leaves room for 225 MW of energy, so the 380 of that market is kept.
    case = twins(reserve_requirement=100)
    case["rivals"][0]["reserve"] = {"intercept": 1, "slope": 0.02, "max": 500}
    plan = exact(case)
    assert (plan.total_profit, plan.reference_is_exact) == (pytest.approx(492.5, abs=1e-2), True)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_a_cap_that_does_not_bind_leaves_each_price_taker_its_own_best_day(seed):
    """The cap sends any rules of real units through the mixed-integer programme."""
    case = plants.random_taker(seed, periods=4)
    other = plants.random_unit(np.random.default_rng(seed + 1), 4)
    alone = [plants.best_profit(case), plants.best_profit(case | {"unit": other})]
    units = [case.pop("unit") | {"name": "a"}, other | {"name": "b"}]
    case |= {"units": units, "max_sales": 999}
    if None in alone:
        with pytest.raises(spinbid.InputError, match=r"units\[[01]\]"):
            exact(case)
        return
    plan = exact(case)
    assert plan.total_profit == pytest.approx(sum(alone), abs=0.1)  # the tangents' error
    assert (plan.reference_is_exact, fleets.faults(case, plan)) == (True, [])


def test_price_takers_under_a_cap_by_hand():
    # At 30 the cheap unit's 60 MW and 40 of the other earn 1,200 + 400 - 100. At 22 the second's
    # 80 would not pay its 100, and at 15 it loses on every MW.
    units = [
        {"name": "cheap", "cost": {"linear": 10}, "capacity": 60},
        {"name": "dear", "cost": {"fixed": 100, "linear": 20}, "min_output": 30, "capacity": 90},
    ]
    plan = exact({"price": [30, 22, 15], "units": units, "max_sales": 100})
    assert [period.energy.award for period in plan.periods] == pytest.approx([100, 60, 60])
    assert plan.total_profit == pytest.approx(1500 + 720 + 300)


@pytest.mark.parametrize("model", ["mean", "scenarios"])
def test_under_uncertainty_it_is_no_proof_and_no_worse_than_stand_alone_plans(model):
    words = f"model={model}", "scenarios={draws: 32, fresh_draws: 64}", "case.demand=[1000,1400]"
    plan = exact("fleet", *words)
    assert not plan.reference_is_exact
    assert any("no proof" in warning for warning in plan.warnings)
    assert plan.coordination.gain > 0
    assert plan.coordination.price > plan.coordination.apart_price


def test_stated_ranges_that_reach_the_best_outputs_are_proved_too():
    plan = exact(twins(bidding=simple()["bidding"]))
    assert (plan.total_profit, plan.reference_is_exact) == (pytest.approx(380, abs=1e-2), True)
    assert {unit.periods[0].energy_max for unit in plan.units} == {None}


def test_a_fleet_that_the_demand_needs_sells_just_that_at_the_cap():
    # The rival has 100 MW, and neither twin can give the other 200 alone.
    case = twins(price_cap=9)
    case["rivals"][0]["energy"]["max"] = 100
    assert exact(case).total_profit == pytest.approx(200 * (9 - 1) - 20, abs=1e-2)
    plan = exact(case | {"price_cap": None})
    assert (plan.coordination, plan.reference_is_exact) == (None, False)
    assert plan.periods[0].energy.award >= 200 - 1e-6
