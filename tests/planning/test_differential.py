"""Seeded cases that combine features, each held against an answer that is found another way."""

from dataclasses import asdict

import numpy as np
import pytest

import fleets
import histories
import milp
import oracle
import plants
import reserves
import spinbid
import stepping
import stores
from cases import random_period
from seeding import seeds

FEW_DRAWS = "scenarios={draws: 16, fresh_draws: 1024}"


def random_takers(seed):
    """A case of one to three units at known prices, and a lot."""
    rng = np.random.default_rng([seed, 1])
    case, lot = plants.random_taker(seed, periods=4), rng.choice([0, 0, 1, 5]).item()
    others = (plants.random_unit(rng, 4, rng.random() < 0.3) for _ in range(rng.integers(3)))
    units = [unit | {"name": f"u{n}"} for n, unit in enumerate([case.pop("unit"), *others])]
    for unit in units:
        if rng.random() < 0.3:
            unit["ramp"] = None
        elif lot and unit["ramp"]:
            unit["ramp"]["up"] = rng.uniform(10, 25)  # so that it surely binds
    if rng.random() < 0.5:
        case["max_sales"] = rng.uniform(45, 100 * len(units), 4).round(1).tolist()
    return case | {"units": units}, lot


def alone(case, unit):
    own = {key: value for key, value in unit.items() if key != "name"}
    return case | {"units": None, "max_sales": None, "unit": own}


@seeds(10, 290)
def test_price_takers_earn_what_an_independent_milp_does(seed):
    case, lot = random_takers(seed)
    words = [
        f"model={'scenarios' if seed % 5 == 0 else 'mean'}",
        *[f"offers.lot={lot}"] * bool(lot),
    ]
    if (best := milp.best_profit(case, lot)) is None:
        with pytest.raises(spinbid.InputError):
            spinbid.plan(*words, case=case)
        return
    plan = spinbid.plan(*words, case=case)
    assert plan.total_profit == pytest.approx(best, abs=0.06)  # the tangents' error
    assert (plan.reference_is_exact, fleets.faults(case, plan)) == (True, [])
    assert spinbid.evaluate(*words, case=case, bids=plan).total_profit == pytest.approx(
        plan.total_profit, abs=1e-4
    )
    if "max_sales" in case:
        assert all(p.energy.award <= case["max_sales"][p.period - 1] + 1e-5 for p in plan.periods)
    else:
        apart = [spinbid.plan(*words, case=alone(case, unit)) for unit in case["units"]]
        assert [unit.total_profit for unit in plan.units] == pytest.approx(
            [own.total_profit for own in apart], abs=1e-4
        )


def with_fuel(case, rng):
    """The same costs, with a part of each unit's stated as fuel at a price that moves."""
    price, carbon = rng.uniform(0.5, 2, 4).round(2), rng.uniform(0, 10)
    paid = price + 0.1 * carbon

    def restate(unit):
        fixed = np.min(unit["cost"]["fixed"]) / 4, np.min(unit["startup"]["fixed"]) / 4
        fuel = {"price": price.tolist(), "emissions": 0.1, "carbon_price": carbon}
        fuel |= {"no_load": fixed[0], "heat_rate": 3, "startup": fixed[1]}
        cost = unit["cost"] | {"fixed": (unit["cost"]["fixed"] - fixed[0] * paid).tolist()}
        if "segments" in cost:
            less = [s | {"marginal": (s["marginal"] - 3 * paid).tolist()} for s in cost["segments"]]
            cost["segments"] = less
        else:
            cost["linear"] = (cost["linear"] - 3 * paid).tolist()
        startup = unit["startup"] | {"fixed": (unit["startup"]["fixed"] - fixed[1] * paid).tolist()}
        return unit | {"fuel": fuel, "cost": cost, "startup": startup}

    return case | {"units": list(map(restate, case["units"]))}


@seeds(5, 115)
def test_steps_and_fuel_at_known_prices_earn_what_the_milp_does(seed):
    case, _ = random_takers(seed)
    stated = with_fuel(case, np.random.default_rng(seed)) if seed % 2 else case
    if (best := milp.best_profit(case)) is None:
        with pytest.raises(spinbid.InputError):
            spinbid.plan("offers.kind=steps", case=stated)
        return
    plan = spinbid.plan("offers.kind=steps", case=stated)
    # A unit with no minimum offers at least 0.001 MW, where the MILP's may run at none.
    assert plan.total_profit == pytest.approx(best, abs=0.5)
    assert fleets.faults(case, plan) == []
    assert sum(plan.revenue.values()) - sum(plan.cost.values()) == pytest.approx(plan.total_profit)
    if plan.reference_is_exact:
        assert plan.total_profit == pytest.approx(best, abs=0.06)


def random_product_takers(seed):
    rng, (case, _) = np.random.default_rng([seed, 5]), random_takers(seed)
    units = [unit | {"self_schedule_minimum": rng.random() < 0.5} for unit in case["units"]]
    return reserves.add_random_products(case | {"units": units}, rng, periods=4)


def assert_clears_as_planned(case, plan, scenarios):
    earned, days = reserves.clear_plan(case, plan, scenarios)
    switching = plan.startup_cost + plan.shutdown_cost
    assert plan.total_profit == pytest.approx(earned - switching, abs=1e-3)
    assert sum(plan.revenue.values()) - sum(plan.cost.values()) == pytest.approx(plan.total_profit)
    units, hours = {unit["name"]: unit for unit in case["units"]}, case["period_minutes"] / 60
    assert [
        f for (name, _), own in days.items() for f in plants.faults(units[name], hours, own)
    ] == []


@seeds(8, 292)
def test_products_at_known_prices_earn_what_the_milp_does(seed):
    case = random_product_takers(seed)
    stated = with_fuel(case, np.random.default_rng(seed)) if seed % 4 == 1 else case
    if (best := milp.best_profit(case)) is None:
        with pytest.raises(spinbid.InputError):
            spinbid.plan(case=stated)
        return
    plan = spinbid.plan(case=stated)
    is_smooth = any("quadratic" in unit["cost"] for unit in case["units"])
    assert plan.total_profit == pytest.approx(best, abs=0.06 if is_smooth else 0.002)
    assert plan.reference_is_exact
    prices = {"energy": case["price"]} | {own["name"]: own["price"] for own in case["products"]}
    assert_clears_as_planned(case, plan, [prices])
    assert spinbid.evaluate(case=stated, bids=plan).total_profit == pytest.approx(plan.total_profit)


def random_product_history(seed, rng, path):
    """A case with products on five past days, and each of those days' prices by market."""
    case = random_product_takers(seed)
    columns = {"energy": rng.uniform(-5, 60, (5, 4)).round(2).tolist()}
    for product in case["products"]:
        columns[product["name"]] = rng.uniform(-2, 25, (5, 4)).round(2).tolist()
        product |= {"price": None, "history": {"column": product["name"]}}
    case |= reserves.write_history(path, **columns) | {"price": None}
    for unit in case["units"]:
        unit["initial"] |= {"hours": 9, "output": None}
        unit |= {"max_switches": None, "ramp": unit["ramp"] and unit["ramp"] | {"up": 3, "down": 4}}
    return case, [{name: days[n] for name, days in columns.items()} for n in range(5)]


@seeds(1, 89)
def test_products_on_a_history_keep_all_rules_and_no_solver_beats_a_proof(seed, tmp_path):
    rng = np.random.default_rng([seed, 6])
    case, scenarios = random_product_history(seed, rng, tmp_path / "h.csv")
    rules = {"max_steps": rng.choice([1, 2, 3, 10, 10, 10]).item(), "floor": -50}
    rules |= {"tick": 0.5, "lot": 1} if seed % 3 == 2 else {}
    words = [f"risk.cvar_weight={0.5 * (seed % 7 == 6)}", "risk.cvar_level=0.6"]
    plan = spinbid.plan(*words, case=case, offers=rules)
    assert_clears_as_planned(case, plan, scenarios)
    # Reading the steps back holds them to the exchange's rules.
    again = spinbid.evaluate(*words, case=case, offers=rules, bids=plan.steps)
    assert again.total_profit == pytest.approx(plan.total_profit, rel=1e-9)
    found = spinbid.plan(*words, "day.budget=1500", case=case, offers=rules, solver="scipy-de")
    assert_clears_as_planned(case, found, scenarios)
    if plan.reference_is_exact:
        assert found.total_profit <= plan.total_profit + 1e-6 * abs(plan.total_profit) + 1e-3


def random_stores(seed):
    """One or two stores, with or without products, and sometimes beside a thermal unit."""
    rng, is_mixed = np.random.default_rng([seed, 7]), seed % 4 == 3
    periods = 4 if is_mixed else 12
    units = [stores.random_store(rng, periods) for _ in range(1 + (seed % 5 == 4))]
    units += [plants.random_unit(rng, periods)] if is_mixed else []
    case = {
        "period_minutes": rng.choice([15, 60] if is_mixed else [15, 60, 240]).item(),
        "price": rng.uniform(-60, 70, periods).round(2).tolist(),
        "units": [unit | {"name": f"u{n}"} for n, unit in enumerate(units)],
    }
    if len(units) > 1 and rng.random() < 0.7:
        case["max_sales"] = rng.uniform(30, 90, periods).round(1).tolist()
    if seed % 3:
        case = reserves.add_random_products(case, rng, periods)
        for product in case["products"]:
            product["duration"] = rng.choice([0, 0.25, 1, 4]).item()
    return case


def assert_stores_deliver(case, plan):
    for unit, own in zip(case["units"], plan.units, strict=True):
        if "storage" in unit:
            faults, profit = stores.check(case, unit, own.periods)
            assert (faults, own.total_profit) == ([], pytest.approx(profit, abs=1e-3))
    for period, most in zip(plan.periods, case.get("max_sales", ()), strict=False):
        assert period.energy.award <= most + 1e-5
    assert sum(plan.revenue.values()) - sum(plan.cost.values()) == pytest.approx(
        plan.total_profit, abs=1e-4
    )


@seeds(8, 292)
def test_stores_at_known_prices_earn_what_the_milp_does(seed):
    case = random_stores(seed)
    if (best := milp.best_profit(case)) is None:
        with pytest.raises(spinbid.InputError):
            spinbid.plan(case=case)
        return
    plan = spinbid.plan(case=case)
    assert (plan.total_profit, plan.reference_is_exact) == (pytest.approx(best, abs=0.002), True)
    assert_stores_deliver(case, plan)
    again = spinbid.evaluate(case=case, bids=plan)
    assert again.total_profit == pytest.approx(plan.total_profit, abs=1e-5)
    assert not any("breaks" in warning for warning in again.warnings)


@seeds(4, 116)
def test_every_solver_gives_stores_a_schedule_that_they_can_deliver(seed, tmp_path):
    rng, case = np.random.default_rng([seed, 8]), random_stores(4 * seed + 3 * (seed % 2))
    if milp.best_profit(case) is None:
        return
    if seed % 4 == 1:  # the same units on a history
        columns = {"energy": rng.uniform(-30, 60, (5, 4)).round(2).tolist()}
        case |= reserves.write_history(tmp_path / "h.csv", **columns) | {"price": None}
        for unit in case["units"]:
            unit |= (
                {"storage": unit["storage"] | {"loss": 0}}
                if "storage" in unit
                else {"initial": None, "max_switches": None}
            )
    solver = ["random", "scipy-de", "rga", "deap-ga", "pymoo-ga"][seed % 5]
    words = ["offers.lot=0.1"] * (seed % 7 == 6) + ["risk.cvar_weight=0.5"] * (seed % 8 == 5)
    best, found = (
        spinbid.plan(*words, "day.budget=600", case=case, solver=own) for own in ("exact", solver)
    )
    assert_stores_deliver(case, best)
    assert_stores_deliver(case, found)
    if best.reference_is_exact:
        assert found.total_profit <= best.total_profit + 1e-3


def random_history(seed, path):
    """One to three units on past prices or curves, with any mix of their rules."""
    rng = np.random.default_rng([seed, 4])
    days, reserve_days = rng.uniform(-5, 60, (4, 3)).round(2).tolist(), None
    if seed % 3:
        days = [[stepping.random_auction(rng, size=40) for _ in range(3)] for _ in range(4)]
    units = [plants.random_unit(rng, 3, rng.random() < 0.4) for _ in range(1 + seed % 4 // 2)]
    if seed % 3 == 2 and len(units) == 1:
        reserve_days = [[stepping.random_auction(rng, 0, 5) for _ in range(3)] for _ in days]
    for number, unit in enumerate(units):
        unit |= {"name": f"u{number}", "self_schedule_minimum": bool(rng.random() < 0.6)}
        unit |= {"max_reserve": 30, "ramp": None if rng.random() < 0.6 else {"up": 2, "down": 3}}
        unit["initial"] |= {"hours": 9, "output": None}
    case = stepping.write_history(path, days, reserve_days) | {"units": units}
    case |= {"reserve_utilisation": 0.2, "max_sales": 110 if seed % 8 == 7 else None}
    rules = {"max_steps": rng.choice([2, 3, 5, 10]).item(), "floor": -50}
    rules |= {"tick": 0.5, "lot": 1} if rng.random() < 0.5 else {}
    return case, rules, days, reserve_days


@seeds(1, 59)
def test_steps_on_a_history_keep_all_rules_and_beat_the_steps_of_curves(seed, tmp_path):
    case, rules, days, reserve_days = random_history(seed, tmp_path / "h.csv")
    try:
        cut = spinbid.plan(case=case, offers=rules).steps
    except spinbid.InputError:  # an outage that the unit may not stop for
        with pytest.raises(spinbid.InputError):
            spinbid.plan(case=case, offers=rules | {"kind": "steps"})
        return
    plan = spinbid.plan(case=case, offers=rules | {"kind": "steps"})
    assert plan.total_profit >= cut.step_profit - 1e-6 * abs(cut.step_profit) - 1e-3
    earned, awards = stepping.clear_plan(case, plan, days, reserve_days)
    switching = plan.startup_cost + plan.shutdown_cost
    assert plan.total_profit == pytest.approx(earned - switching, abs=0.05)
    units = {unit["name"]: unit for unit in case["units"]}
    assert [
        f for (name, _), own in awards.items() for f in plants.faults(units[name], 8, own)
    ] == []
    # Reading the steps back holds them to the exchange's rules.
    again = spinbid.evaluate(case=case, offers=rules, bids=plan.steps)
    assert again.total_profit == pytest.approx(plan.total_profit, rel=1e-9)
    problem = spinbid.day_problem(case=case, offers=rules | {"kind": "steps"})
    found = spinbid.solve(problem, "scipy-de", budget=600).best
    if plan.reference_is_exact and not found.violation:
        assert found.value <= plan.total_profit + 1e-6 * abs(plan.total_profit) + 1e-3


@seeds(4, 36)
def test_a_block_at_known_prices_earns_what_the_milp_does(seed):
    case, lot = random_takers(seed)
    case = {key: case[key] for key in ("period_minutes", "price")} | {"unit": case["units"][0]}
    del case["unit"]["name"]
    case["unit"]["ramp"] = case["unit"]["ramp"] or {"up": 20}  # so that the MILP keeps the lot
    words = "offers.kind=blocks", f"offers.lot={lot}"
    if (best := milp.best_profit(case, lot)) is None:
        with pytest.raises(spinbid.InputError):
            spinbid.plan(*words, case=case)
        return
    plan = spinbid.plan(*words, case=case)
    assert (plan.total_profit, plan.reference_is_exact) == (pytest.approx(best, abs=0.03), True)


@seeds(2, 22)
def test_units_on_a_price_history_earn_together_what_each_does_alone(seed, tmp_path):
    rng = np.random.default_rng(seed)
    case = histories.write_prices(tmp_path / "p.csv", rng.uniform(-20, 70, (3, 4)).round(2))
    units = [plants.random_unit(rng, 4, seed % 2) | {"name": name} for name in "ab"]
    for unit in units:  # free to stop, so that there is a plan
        unit.update(initial=None, max_switches=None, self_schedule_minimum=rng.random() < 0.5)
        unit["ramp"] = {"up": 5, "down": 5} if rng.random() < 0.3 else None
    case |= {"unit": None, "units": units}
    words = [f"offers.lot={lot}" for lot in [5] if seed % 3 == 0]
    apart = [spinbid.plan(*words, case=alone(case, unit)).total_profit for unit in units]
    together = [unit.total_profit for unit in spinbid.plan(*words, case=case).units]
    assert together == pytest.approx(apart, rel=1e-6, abs=1e-2)


def random_makers(seed):
    """One to three units against certain rivals, some of which have minimums."""
    rng = np.random.default_rng([seed, 2])
    case = fleets.random_fleet(seed, 1 + seed % 3, periods=2, rival_minimums=seed % 2)
    case["price_cap"] = 150
    if rng.random() < 0.3:  # a tight market
        case["rivals"][-1]["energy"] |= {"min": 40, "max": max(case["demand"]) - 150}
    if rng.random() < 0.4:
        case |= {"reserve_requirement": 40, "reserve_utilisation": 0.2}
        for rival in case["rivals"]:
            line = {"intercept": rng.uniform(1, 8), "slope": rng.uniform(0.05, 0.3), "max": 25}
            rival["reserve"] = line | {"min": 10 * (rng.random() < 0.15)}
    for unit in case["units"]:
        unit["ramp"] = {"up": 20, "down": 30} if rng.random() < 0.25 else None
        unit["self_schedule_minimum"] = rng.random() < 0.2
        if rng.random() < 0.25:
            unit["capacity"] = [unit["capacity"], 0]
        if rng.random() < 0.3:
            segments = [{"up_to": 45, "marginal": 14}, {"up_to": 120, "marginal": 27}]
            unit["cost"] = {"fixed": 50, "segments": segments}
    case["max_sales"] = 130 if rng.random() < 0.3 else None
    return case


def assert_unbeaten(plan, case, words, budget):
    budgets = [f"{stage}.budget={budget}" for stage in ("hourly", "day")]
    for solver in ("scipy-de", "random"):
        found = spinbid.plan(*words, *budgets, "commitment.solver=exact", case=case, solver=solver)
        assert found.total_profit <= plan.total_profit + 1e-6 * abs(plan.total_profit) + 1e-3


@seeds(2, 118)
def test_no_solver_beats_price_makers_that_are_called_exact(seed):
    case, words = random_makers(seed), [FEW_DRAWS, f"offers.lot={5 * (seed % 4 == 2)}"]
    words.append(f"model={'scenarios' if seed % 5 == 0 else 'mean'}")
    plan = spinbid.plan(*words, case=case, solver="exact")
    assert fleets.faults(case, plan) == []
    has_minimums = any(m.get("min") for rival in case["rivals"] for m in rival.values())
    is_alone = len(case["units"]) == 1 and case["max_sales"] is None
    if is_alone:
        assert plan.reference_is_exact == (case["units"][0]["ramp"] is None)
    elif not has_minimums and seed % 4 != 2:
        assert plan.reference_is_exact
    if plan.reference_is_exact:
        assert_unbeaten(plan, case, words, budget=1500)


@seeds(4, 76)
def test_no_solver_beats_a_unit_that_is_called_exact_against_uncertain_rivals(seed):
    searched = [("slope", "slope"), ("intercept", "slope"), ("both", "intercept")][seed % 3]
    case = random_period(seed, searched) | {"price_cap": 20}
    plan = spinbid.plan(FEW_DRAWS, case=case, solver="exact")
    if plan.reference_is_exact:
        assert_unbeaten(plan, case, [FEW_DRAWS], budget=3000)
    else:  # only the correction of Eq. (A13) stands in the way of a proof
        for offer in (offer for rival in case["rivals"] for offer in rival.values()):
            offer["slope"]["std"] = 0
        assert spinbid.plan(FEW_DRAWS, case=case, solver="exact").reference_is_exact


@seeds(1, 7)
def test_a_tight_fleets_reference_earns_what_the_plain_rule_gives_its_bids(seed):
    case = fleets.tight_fleet(seed, periods=1) | {"reserve_requirement": None, "markup": {}}
    for rival in case["rivals"]:
        cost = rival.pop("cost")
        rival["energy"] |= {"intercept": cost["linear"], "slope": 2 * cost["quadratic"]}
        del rival["reserve"]
    plan = spinbid.plan(case=case)
    running = [(u, own.periods[0]) for u, own in zip(case["units"], plan.units, strict=True)]
    running = [(unit, period) for unit, period in running if period.running]
    offers = [
        (p.energy.intercept, p.energy.slope, u["min_output"], p.energy_max or u["capacity"])
        for u, p in running
    ]
    # The best bids stand on a ledge, so a hair less demand keeps rounding from tipping them over.
    price, awards = oracle.clear([*offers, *fleets.rivals_of(case)], case["demand"][0] - 1e-9)
    assert [p.energy.award for _, p in running] == pytest.approx(
        [float(mw) for mw in awards[: len(offers)]], abs=1e-5
    )
    assert plan.periods[0].energy.price == pytest.approx(min(float(price), 200), abs=1e-5)


def assert_same(one, other, key=()):
    if isinstance(one, dict):
        for name in one:
            assert_same(one[name], other[name], (*key, name))
    elif isinstance(one, tuple):
        for number, pair in enumerate(zip(one, other, strict=True)):
            assert_same(*pair, (*key, number))
    else:
        assert one == (pytest.approx(other, abs=1e-6) if isinstance(one, float) else other), key


@seeds(0, 60)
def test_a_fleet_of_one_has_the_units_figures_for_the_same_bids(seed):
    """A `max_sales`, however slack, sends a case through the fleet's own clearing and accounts."""
    rng = np.random.default_rng([seed, 3])
    case = random_period(seed) | {"price_cap": 20, "uncertainty": {"demand_std": 0.03}}
    case["demand"] = [case["demand"] * share for share in (1, 0.7, 0.9)]
    unit = case["unit"]
    unit |= {"startup": {"fixed": 5}, "self_schedule_minimum": seed % 5 == 0}
    bids = [
        {
            "period": period,
            "energy_intercept": rng.uniform(0, 4),
            "energy_slope": rng.uniform(0, 0.05),
        }
        | {"reserve_intercept": rng.uniform(0, 2), "reserve_slope": rng.uniform(0, 0.05)}
        for period in (1, 2, 3)
        if period == 1 or rng.random() < 0.8
    ]
    if seed % 3 == 0:
        unit["ramp"] = {"up": 0.2 * unit["capacity"], "down": 0.2 * unit["capacity"]}
        for bid in bids:
            bid["energy_min"] = unit["capacity"] * rng.uniform(0.5, 0.6)
            bid["energy_max"] = unit["capacity"] * rng.uniform(0.6, 0.7)
    words = FEW_DRAWS, f"model={'scenarios' if seed % 2 else 'mean'}", "offers.max_steps=4"
    as_unit = asdict(spinbid.evaluate(*words, case=case, bids=bids))
    fleet = case | {"unit": None, "units": [unit | {"name": "a"}], "max_sales": 10_000}
    named = [bid | {"unit": "a"} for bid in bids]
    as_fleet = asdict(spinbid.evaluate(*words, case=fleet, bids=named))

    assert as_fleet["units"][0]["periods"] == as_fleet["periods"]
    for step in as_fleet["steps"]["steps"]:
        assert step.pop("unit") == "a"
        step["unit"] = None
    # The references differ, since a fleet may offer less than its capacity.
    of_reference = {"reference_profit", "gap", "reference_is_exact", "ramp_cost"}
    for name in as_unit.keys() - of_reference - {"units", "warnings"}:
        assert_same(as_unit[name], as_fleet[name], (name,))
