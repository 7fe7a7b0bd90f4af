"""Seeded cases with elastic demand, contracts or pay-as-bid, against answers found another way."""

import numpy as np
import pytest

import fleets
import milp
import oracle
import plants
import spinbid
import stepping
from planning.test_differential import (
    FEW_DRAWS,
    assert_clears_as_planned,
    assert_unbeaten,
    random_history,
    random_makers,
    random_product_history,
    random_product_takers,
    random_stores,
    random_takers,
)
from seeding import seeds

PAID_AS_BID = {"pricing": {"energy": "pay-as-bid", "reserve": "pay-as-bid"}}


def add_demand_and_contracts(case, seed):
    rng, periods = np.random.default_rng([seed, 9]), len(case["demand"])
    if seed % 4:
        case["contracts"] = plants.random_contracts(rng, periods, most=250)
    if seed % 4 != 1:
        case["demand_slope"] = rng.uniform(0.5, 8)
    return case


@seeds(6, 54)
def test_price_makers_that_are_called_exact_match_brute_force(seed):
    case = add_demand_and_contracts(fleets.random_fleet(seed, 1 + seed % 3 // 2, periods=2), seed)
    for unit in case["units"]:  # the default ranges hold no line that sells nothing
        unit["min_output"] = unit["min_output"] or 5
    model = "scenarios" if seed % 5 == 0 else "mean"
    plan = spinbid.plan(FEW_DRAWS, case=case, solver="exact", model=model)
    assert plan.total_profit == pytest.approx(fleets.best_profit(case), abs=0.05)
    assert plan.reference_is_exact


@seeds(2, 18)
def test_no_solver_beats_them_with_minimums_ramps_and_reserve(seed):
    case = add_demand_and_contracts(random_makers(seed), seed // 3)
    words = FEW_DRAWS, f"model={'scenarios' if seed % 5 == 0 else 'mean'}"
    plan = spinbid.plan(*words, case=case, solver="exact")
    assert fleets.faults(case, plan) == []
    assert sum(plan.revenue.values()) - sum(plan.cost.values()) == pytest.approx(plan.total_profit)
    if plan.reference_is_exact:
        assert_unbeaten(plan, case, words, budget=1500)


@seeds(4, 16)
def test_elastic_demand_is_met_at_its_price(seed):
    """The plain rule gives the same awards, if its fixed demand is the one that was served."""
    rng = np.random.default_rng([seed, 10])
    case = fleets.random_fleet(seed, 1) | {"demand_slope": rng.uniform(0.5, 8)}
    (unit,) = case.pop("units")
    case["unit"] = {"cost": unit["cost"], "capacity": unit["capacity"]}
    line = rng.uniform(0, 40), rng.uniform(0.01, 0.2)
    bids = [{"period": 1, "energy_intercept": line[0], "energy_slope": line[1]}]
    (period,) = spinbid.evaluate(FEW_DRAWS, case=case, bids=bids, model="scenarios").periods
    price, awards = oracle.clear(
        [(*line, 0, unit["capacity"]), *fleets.rivals_of(case)], period.demand
    )
    assert period.demand == pytest.approx(case["demand"][0] - case["demand_slope"] * float(price))
    assert period.energy.award == pytest.approx(float(awards[0]), abs=1e-6)


@seeds(6, 24)
def test_contracts_at_known_prices_add_their_payments_to_the_milp(seed):
    case = [random_takers(seed)[0], random_product_takers(seed), random_stores(seed)][seed % 3]
    if (best := milp.best_profit(case)) is None:
        return
    case["contracts"] = plants.random_contracts(np.random.default_rng(seed), len(case["price"]), 90)
    hourly = sum(plants.settle_contracts(case, *pair) for pair in enumerate(case["price"]))
    plan = spinbid.plan(case=case)
    assert plan.total_profit == pytest.approx(best + hourly * case["period_minutes"] / 60, abs=0.06)
    assert plan.reference_is_exact


@seeds(2, 18)
def test_pay_as_bid_at_known_prices_earns_what_the_milp_does(seed):
    """Whoever knows the price asks it."""
    case = random_product_takers(seed) if seed % 2 else random_takers(seed)[0]
    for unit in case["units"]:
        unit["self_schedule_minimum"] = False
    if (best := milp.best_profit(case)) is not None:
        plan = spinbid.plan(case=case | PAID_AS_BID)
        # A first step that is accepted whole asks a cent less, on up to 500 MWh.
        assert best - 5 <= plan.total_profit <= best + 0.06


@seeds(4, 16)
def test_steps_that_are_called_exact_match_enumeration(seed, tmp_path):
    case, days, reserve_days = stepping.random_case(seed, tmp_path / "h.csv", reserve=seed % 5 == 4)
    if seed % 4:
        case["contracts"] = plants.random_contracts(np.random.default_rng(seed), 2, most=60)
    if seed % 4 != 1:
        case |= PAID_AS_BID
    plan = spinbid.plan(stepping.RULES, "offers.max_steps=2", case=case)
    best = stepping.best_day(case, days, 2, reserve_days)
    earned, _ = stepping.clear_plan(case, plan, days, reserve_days)
    assert plan.total_profit == pytest.approx(earned - plan.startup_cost, abs=0.01)
    assert plan.total_profit <= best + 0.01
    if plan.reference_is_exact or not reserve_days:
        assert plan.total_profit == pytest.approx(best, abs=0.01)


@seeds(1, 6)
def test_fleets_steps_are_paid_by_the_plain_rules(seed, tmp_path):
    case, rules, days, reserve_days = random_history(seed, tmp_path / "h.csv")
    case["contracts"] = plants.random_contracts(np.random.default_rng(seed), 3, most=120)
    case |= PAID_AS_BID if seed % 5 < 3 else {}
    for unit in case["units"]:
        unit |= {"min_up": 0, "max_switches": None}
    words = [f"risk.cvar_weight={0.5 * (seed % 4 == 1)}"]
    plan = spinbid.plan(*words, case=case, offers=rules | {"kind": "steps"})
    earned, _ = stepping.clear_plan(case, plan, days, reserve_days)
    switching = plan.startup_cost + plan.shutdown_cost
    assert plan.total_profit == pytest.approx(earned - switching, abs=0.05)
    again = spinbid.evaluate(*words, case=case, offers=rules, bids=plan.steps)
    assert again.total_profit == pytest.approx(plan.total_profit, rel=1e-9)


@seeds(1, 19)
def test_products_are_paid_by_the_plain_rules_and_no_solver_beats_a_proof(seed, tmp_path):
    rng = np.random.default_rng([seed, 11])
    case, scenarios = random_product_history(seed, rng, tmp_path / "h.csv")
    case["contracts"] = plants.random_contracts(rng, 4, most=90)
    case["pricing"] = {"energy": rng.choice(["uniform", "pay-as-bid"]).item()}
    for product in case["products"]:
        product["pricing"] = rng.choice(["uniform", "pay-as-bid"]).item()
    words = "offers.floor=-50", f"risk.cvar_weight={0.5 * (seed % 7 == 3)}"
    plan = spinbid.plan(*words, case=case)
    found = spinbid.plan(*words, "day.budget=1000", case=case, solver="scipy-de")
    assert_clears_as_planned(case, plan, scenarios)
    assert_clears_as_planned(case, found, scenarios)
    if plan.reference_is_exact and seed % 7 != 3:
        assert found.total_profit <= plan.total_profit + 1e-6 * abs(plan.total_profit) + 1e-3
