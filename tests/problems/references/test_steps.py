"""The reference for step offers, against enumeration, hand calculations and the steps of curves."""

import numpy as np
import pytest

import histories
import spinbid
import stepping
from seeding import seeds

STEPS = "offers.kind=steps"
DUCT_FIRED = {
    "cost": {"segments": [{"up_to": 400, "marginal": 26}, {"up_to": 460, "marginal": 48}]},
    "min_output": 180,
    "capacity": 460,
    "self_schedule_minimum": True,
}


def offer(plan, period=1, market="energy"):
    steps = (s for s in plan.steps.steps if (s.period, s.market) == (period, market))
    return [(step.price, step.cumulative_mw) for step in steps]


def on_prices(tmp_path, prices, unit):
    return stepping.write_history(tmp_path / "p.csv", [[price] * 2 for price in prices]) | {
        "unit": unit
    }


@seeds(6, 144)
def test_energy_steps_equal_enumeration(seed, tmp_path):
    case, days, _ = stepping.random_case(seed, tmp_path / "h.csv")
    max_steps = 1 + seed % 5 % 3
    plan = spinbid.plan(stepping.RULES, f"offers.max_steps={max_steps}", case=case)
    assert plan.total_profit == pytest.approx(stepping.best_day(case, days, max_steps), abs=0.01)
    earned, _ = stepping.clear_plan(case, plan, days)
    assert plan.total_profit == pytest.approx(earned - plan.startup_cost, abs=0.01)
    assert plan.reference_is_exact


@seeds(2, 58)
def test_energy_and_reserve_steps_equal_enumeration(seed, tmp_path):
    case, days, reserve = stepping.random_case(seed, tmp_path / "h.csv", periods=1, reserve=True)
    max_steps = 1 + seed % 5 % 2
    plan = spinbid.plan(stepping.RULES, f"offers.max_steps={max_steps}", case=case)
    best = stepping.best_day(case, days, max_steps, reserve)
    assert (plan.total_profit, plan.reference_is_exact) == (pytest.approx(best, abs=0.01), True)
    earned, _ = stepping.clear_plan(case, plan, days, reserve)
    assert plan.total_profit == pytest.approx(earned - plan.startup_cost, abs=0.01)


@seeds(1, 29)
def test_adding_a_limit_never_raises_a_proved_profit(seed, tmp_path):
    case, _, _ = stepping.random_case(seed, tmp_path / "h.csv")
    loose = [stepping.RULES, "offers.max_steps=4", "offers.tick=1", "offers.lot=5"]
    free = spinbid.plan(*loose, case=case)
    assert free.reference_is_exact
    limits = "offers.max_steps=2", "offers.tick=5", "offers.lot=10", "offers.cap=20"
    for limit in (*limits, "case.unit.min_up=24", "case.unit.capacity=30"):
        assert spinbid.plan(*loose, limit, case=case).total_profit <= free.total_profit + 0.01


def test_a_price_taker_offers_its_marginal_costs_even_where_no_scenario_reaches(tmp_path):
    plan = spinbid.plan(STEPS, "offers.floor=-500", case=on_prices(tmp_path, [30, 40], DUCT_FIRED))
    assert offer(plan) == [(-500, 180), (26, 400), (48, 460)]
    assert (plan.total_profit, plan.reference_is_exact) == (24 * 400 * (35 - 26), True)
    assert {(period.energy.intercept, period.energy.slope) for period in plan.periods} == {
        (None, None)
    }


def test_slow_ramps_on_a_fine_lattice_are_proved(tmp_path):
    """The ramps' common step is 10 MW, which cuts the range into 50. Both days' prices pay."""
    unit = {"cost": {"linear": 20}, "min_output": 100, "capacity": 600}
    unit |= {
        "ramp": {"up": 30, "down": 40, "startup": 100},
        "initial": {"running": True, "hours": 9, "output": 100},
    }
    case = histories.write_prices(tmp_path / "p.csv", [[30] * 24, [40] * 24]) | {"unit": unit}
    plan = spinbid.plan(STEPS, "offers.end_worth=0", case=case)
    mwh = sum(min(100 + 30 * hour, 600) for hour in range(1, 25))
    assert (plan.total_profit, plan.reference_is_exact) == (pytest.approx(mwh * (35 - 20)), True)


def test_with_two_steps_the_segments_that_always_pay_are_self_scheduled(tmp_path):
    case = on_prices(tmp_path, [30, 40, 60], DUCT_FIRED)
    plan = spinbid.plan(STEPS, "offers={max_steps: 2, floor: -500}", case=case)
    assert offer(plan) == [(-500, 400), (48, 460)]


def test_a_unit_that_is_free_to_stop_offers_what_no_scenario_takes(tmp_path):
    unit = {"cost": {"linear": 90}, "capacity": 50}
    plan = spinbid.plan(STEPS, case=on_prices(tmp_path, [30, 40], unit))
    assert (offer(plan), plan.total_profit, plan.warnings) == ([(90, 50)], 0, ())


def test_a_quadratic_cost_sells_each_scenarios_best_output_and_offers_the_rest(tmp_path):
    # At a price p the best output is 5 (p - 20), which earns 2.5 (p - 20)² an hour.
    unit = {"cost": {"linear": 20, "quadratic": 0.1}, "capacity": 100}
    plan = spinbid.plan(STEPS, case=on_prices(tmp_path, [23, 27, 31], unit))
    assert plan.total_profit == pytest.approx(24 * 2.5 * (9 + 49 + 121) / 3)
    prices, ends = np.transpose(offer(plan))
    assert (plan.reference_is_exact, ends[-1]) == (True, 100)
    assert all((20 + 0.2 * np.append(0, ends[:-1]) <= prices) & (prices <= 20 + 0.2 * ends))


def test_energy_that_displaces_reserve_asks_its_opportunity_cost():
    unit = {"cost": {"linear": 20}, "capacity": 100, "max_reserve": 30}
    plan = spinbid.plan(STEPS, case={"price": [25, 40], "reserve_price": 8, "unit": unit})
    assert offer(plan, 1) == offer(plan, 2) == [(20, 70), (28, 100)]
    assert offer(plan, 1, "reserve") == offer(plan, 2, "reserve") == [(0, 30)]
    assert (plan.total_profit, plan.reference_is_exact) == (70 * 5 + 30 * 8 + 100 * 20, True)


def test_a_price_maker_withholds_as_a_monopolist_would():
    # The rival leaves 1,000 - (p - 10) / 0.04 MW, so 400 MW at 34 are best at a cost of 18.
    rival = {"energy": {"intercept": 10, "slope": 0.04, "max": 5000}}
    case = {"demand": 1000, "rivals": [rival], "unit": {"cost": {"linear": 18}, "capacity": 900}}
    plan = spinbid.plan(STEPS, "scenarios={draws: 1, fresh_draws: 2}", case=case)
    assert plan.total_profit == pytest.approx(6400, abs=0.05)


def test_a_cvar_weight_protects_the_worst_day(tmp_path):
    # On one day 10 MW earn 300, and any more 100 at most. On the other 100 MW earn 4,000.
    thin = [("sell", 1, 980), ("sell", 30, 500), ("buy", 90, 1000)]
    case = stepping.write_history(tmp_path / "h.csv", [[thin], [histories.flat(40)]])
    case["unit"] = {"cost": {"linear": 0}, "capacity": 100, "min_output": 10}
    case["unit"]["self_schedule_minimum"] = True
    words = STEPS, "offers={max_steps: 1, lot: 10, floor: 0}", "risk.cvar_level=0.5"
    assert offer(spinbid.plan(*words, case=case)) == [(0, 100)]
    assert offer(spinbid.plan(*words, "risk.cvar_weight=1", case=case)) == [(0, 10)]
