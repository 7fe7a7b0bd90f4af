"""Elastic demand, contracts and pay-as-bid, on cases that are worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

import dated
import histories
import reserves
import spinbid

FEW_DRAWS = "scenarios={draws: 16, fresh_draws: 64}"
ROUTES = pytest.mark.parametrize(
    "words",
    [
        (),
        ("model=scenarios",),
        ("model=scenarios", "risk.cvar_weight=0.5"),
        ("offers.kind=steps", "offers.lot=25"),
        ("case.unit.ramp={up: 900}",),
    ],
    ids=" ".join,
)
PAID_AS_BID = {"pricing": {"energy": "pay-as-bid"}}


def against_rival(demand, intercept, slope, cost, **keys):
    rival = {"energy": {"intercept": intercept, "slope": slope, "max": 2000}}
    unit = {"cost": {"linear": cost}, "capacity": 1000}
    return {"demand": [demand], "rivals": [rival], "unit": unit} | keys


def as_fleet(case):
    halves = [case["unit"] | {"name": name, "capacity": 500} for name in "ab"]
    return case | {"unit": None, "units": halves}


def plan_exactly(*words, case):
    return spinbid.plan(FEW_DRAWS, *words, case=case, solver="exact")


def read_sale(plan):
    (period,) = plan.periods
    return period.energy.award, period.energy.price, plan.total_profit


ELASTIC = against_rival(400, 2, 0.01, 1, demand_slope=50)
OPEN = against_rival(1000, 10, 0.04, 18)
HEDGED = OPEN | {"contracts": [{"mw": 200, "price": 35}]}


@ROUTES
def test_elastic_demand(words):
    """We are left 600 - 150 p, and (p - 1) (600 - 150 p) is highest at 2.5."""
    plan = plan_exactly(*words, case=ELASTIC)
    assert read_sale(plan) == pytest.approx((225, 2.5, 337.5), abs=0.05 if words else 0.01)
    assert plan.periods[0].demand == pytest.approx(400 - 50 * 2.5, abs=0.05)


@ROUTES
def test_a_forward_sale_makes_a_price_maker_sell_more(words):
    """The price is 50 - 0.04 q. The contract adds 8 to the marginal revenue of 50 - 0.08 q."""
    margin = 0.05 if "offers.kind=steps" in words else 0.01  # a step asks a little less
    assert read_sale(plan_exactly(*words, case=OPEN)) == pytest.approx((400, 34, 6400), abs=margin)
    plan = plan_exactly(*words, case=HEDGED)
    assert read_sale(plan) == pytest.approx((500, 30, 7000), abs=margin)
    assert plan.revenue["contracts"] == plan.periods[0].contracts == pytest.approx(1000, abs=0.05)
    assert plan.risk is None or plan.risk.cvar.value == pytest.approx(7000, abs=0.05)


@pytest.mark.parametrize(
    ("case", "sale"), [(ELASTIC, (225, 2.5, 337.5)), (HEDGED, (500, 30, 7000))]
)
def test_a_fleet_has_one_demand_and_counts_its_contracts_once(case, sale):
    plan = plan_exactly(case=as_fleet(case))
    assert (read_sale(plan), plan.reference_is_exact) == (pytest.approx(sale, rel=1e-4), True)


def test_a_purchase_makes_it_sell_less():
    plan = plan_exactly(case=OPEN | {"contracts": [{"mw": -200, "price": 35}]})
    assert read_sale(plan) == pytest.approx((300, 38, 300 * 20 + 200 * 3), abs=0.01)


def test_a_net_buyer_runs_below_its_cost():
    """At a cost of 52 it would be off. With 600 MW sold, 50 - 0.08 q + 24 = 52 at 275 MW."""
    case = against_rival(1000, 10, 0.04, 52, contracts=[{"mw": 600, "price": 40}])
    assert read_sale(plan_exactly(case=case)) == pytest.approx((275, 39, 600 - 275 * 13), abs=0.01)


@pytest.mark.parametrize("model", ["mean", "scenarios"])
def test_contracts_count_while_the_unit_is_off(model):
    case = HEDGED | {
        "unit": {"cost": {"fixed": 1e5, "linear": 0}, "min_output": 10, "capacity": 1000}
    }
    plan = plan_exactly(f"model={model}", case=case)
    assert (plan.periods[0].running, plan.total_profit) == (False, pytest.approx(200 * (35 - 50)))


def test_demand_stops_at_nothing_and_at_the_cap():
    """All that 100 - 50 p wants above a price of 2 is nothing, and at a cap of 3 it is 850 MW."""
    dear = plan_exactly(case=against_rival(100, 5, 0.01, 4, demand_slope=50)).periods[0]
    assert (dear.energy.award, dear.demand) == (0, pytest.approx(0, abs=1e-6))
    short = against_rival(1000, 1, 0.01, 1, demand_slope=50, price_cap=3)
    short["rivals"][0]["energy"]["max"], short["unit"]["capacity"] = 100, 200
    (period,) = plan_exactly(case=short).periods
    assert (period.energy.award, period.energy.price, period.demand) == pytest.approx((200, 3, 300))


@pytest.mark.slow
def test_problems_and_comparisons_count_contracts_as_a_plan_does():
    for problem in (
        spinbid.hourly_problem(case=HEDGED),
        spinbid.day_problem(case=as_fleet(HEDGED)),
        spinbid.day_problem(FEW_DRAWS, "model=scenarios", "case.unit.ramp={up: 900}", case=HEDGED),
    ):
        best = spinbid.solve(problem, "exact").best
        values = best.value, problem.score([best.x]).value[0]
        assert values == pytest.approx([7000] * 2, abs=0.01)
        assert problem.outcomes([best.x]).profit == pytest.approx(7000, abs=0.01)
    assert spinbid.solve(spinbid.commitment_problem(case=HEDGED), "exact").best.value == (
        pytest.approx(7000, abs=0.01)
    )
    study = {"solvers": ["random"], "cases": [HEDGED], "seeds": 1}
    (run,) = spinbid.compare(compare=study).runs
    assert run.total_profit + run.gap == pytest.approx(7000, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ("case=sample-prices", "case.unit.ramp=null", "case.history.window=3"),
        ("case=sample-prices", "offers.kind=blocks"),
        ("case=gas-plant", "offers.kind=steps", "case.history.window=3"),
        ("case=reserve-products",),
        ("case=battery",),
    ],
    ids=" ".join,
)
def test_a_contract_changes_no_offer_of_a_risk_neutral_price_taker(words):
    plain = spinbid.plan(*words, solver="exact")
    hedged = spinbid.plan(*words, "case.contracts=[{mw: 70, price: 41}]", solver="exact")
    assert (hedged.steps and hedged.steps.steps) == (plain.steps and plain.steps.steps)
    assert hedged.blocks == plain.blocks
    assert tuple(replace(period, contracts=0.0) for period in hedged.periods) == plain.periods
    assert hedged.total_profit == pytest.approx(plain.total_profit + hedged.revenue["contracts"])
    assert hedged.reference_is_exact == plain.reference_is_exact


@pytest.fixture
def three_days(tmp_path):
    history = histories.write_prices(tmp_path / "p.csv", [[30] * 4, [45] * 4, [60] * 4])["history"]
    return {"history": history | {"window": 3}, "unit": {"cost": {"linear": 20}, "capacity": 100}}


@pytest.mark.parametrize("kind", ["curves", "steps", "blocks"])
def test_a_hedge_of_the_whole_output_removes_the_spread(kind, three_days):
    hedge = {"contracts": [{"mw": 100, "price": 42}]}
    plain, hedged = (
        spinbid.plan(f"offers.kind={kind}", case=case).risk
        for case in (three_days, three_days | hedge)
    )
    assert (plain.expected_profit.value, plain.cvar.value) == pytest.approx((60_000, 24_000))
    figures = hedged.expected_profit, hedged.cvar, *hedged.quantiles
    assert [own.value for own in figures] == pytest.approx([2400 * 22] * len(figures))


@pytest.mark.parametrize("kind", ["curves", "steps"])
def test_a_hedge_lets_a_cautious_owner_run(kind, three_days):
    """At a cost of 40 the unit makes -10, 5 or 20. Alone that is too risky; hedged, it is safe."""
    case = three_days | {"unit": histories.UNIT | {"cost": {"linear": 40}, "min_output": 100}}
    words = f"offers.kind={kind}", "risk={cvar_weight: 0.9, cvar_level: 0.7}"
    assert spinbid.plan(*words, case=case).total_profit == 0
    plan = spinbid.plan(*words, case=case | {"contracts": [{"mw": 100, "price": 45}]})
    assert (plan.total_profit, plan.risk.cvar.value) == pytest.approx((2400 * 5, 2400 * 5))


def test_a_back_test_settles_dated_contracts_under_every_strategy(tmp_path):
    mw, price = (
        dated.daily(tmp_path / "m.csv", [0, 5, -8]),
        dated.daily(tmp_path / "c.csv", [1, 70, 50]),
    )
    history = dated.history(tmp_path / "h.csv", [60] * 72)
    case = {"history": history, "unit": dated.unit(), "contracts": [{"mw": mw, "price": price}]}
    for earned in dated.profits(case).values():
        assert earned == pytest.approx([24 * (400 + 5 * 10), 24 * (400 + 8 * 10)], abs=0.01)


def test_foresight_sells_more_for_a_price_makers_contracts(tmp_path):
    """40 MW fetch 50 and 100 MW fetch 30. With 80 MW sold at 40, the second is worth more."""
    auction = [("sell", 30, 1), ("sell", 50, 200), ("buy", 500, 60), ("buy", 30, 200)]
    case = histories.write(tmp_path / "h.csv", [[auction] * 4] * 3)
    case["history"]["window"], case["unit"] = 1, {"cost": {"linear": 20}, "capacity": 100}
    assert dated.profits(case)["foresight"] == pytest.approx([24 * 59 * 30] * 2)
    earned = dated.profits(case | {"contracts": [{"mw": 80, "price": 40}]}, "offers.kind=steps")
    assert [earned["foresight"], earned["planned"]] == [pytest.approx([24 * 1800] * 2)] * 2


def test_settle_shows_contracts_and_pays_as_bid(tmp_path):
    """The offer is 45 and the price 50. The contract is settled at the price, and not the offer."""
    days = [[30] * 4, [45] * 4, [60] * 4, [50, 50, 40, 40]]
    history = histories.write_prices(tmp_path / "p.csv", days)["history"]
    case = {"history": history | {"window": 3, "date": "2024-01-04"}, **PAID_AS_BID}
    case |= {"unit": dated.unit(20, 100), "contracts": [{"mw": 10, "price": 48}]}
    spinbid.plan("offers.tick=0.01", case=case, out=tmp_path / "day")
    day = spinbid.settle(tmp_path / "day")
    assert [period.contracts for period in day.periods] == [-120, -120, 480, 480]
    assert [period.energy.price for period in day.periods] == days[-1]
    expected = {"energy": 12 * 100 * 45, "reserve": 0, "contracts": 720}
    assert day.revenue == pytest.approx(expected, abs=12.01)
    assert day.profit == pytest.approx(12 * 2500 + 720, abs=12.01)


@pytest.mark.parametrize("words", [(), ("offers.tick=0.01",), ("offers.max_steps=1",)])
def test_pay_as_bid_asks_the_price_that_earns_most(words, three_days):
    """Asking 30, 45 or 60 earns 10 on three days, 25 on two, or 40 on one."""
    plan = spinbid.plan(*words, case=three_days | PAID_AS_BID)
    steps = [(step.price, step.mw) for step in plan.steps.steps]
    assert steps == [pytest.approx((45, 100), abs=0.0101)] * 4
    assert plan.total_profit / 24 == pytest.approx(5000 / 3, abs=0.67 if words[:1] else 0.01)
    assert sum(plan.revenue.values()) - sum(plan.cost.values()) == pytest.approx(plan.total_profit)


def test_a_self_scheduled_minimum_is_paid_the_floor_with_a_warning(three_days):
    plan = spinbid.plan(
        "offers.floor=-10", case=three_days | PAID_AS_BID | {"unit": histories.UNIT}
    )
    assert plan.total_profit / 24 == pytest.approx(80 * 25 * 2 / 3 - 20 * 30 - 100, abs=0.01)
    assert any("is paid only the lowest price" in warning for warning in plan.warnings)


def test_each_step_is_paid_its_own_price(three_days, tmp_path):
    (table := tmp_path / "steps.csv").write_text("period,price,mw\n1,25,40\n1,50,60\n")
    plan = spinbid.evaluate(case=three_days | PAID_AS_BID, bids=table)
    assert plan.total_profit == pytest.approx(6 * (40 * 5 + 60 * 30 / 3))


def test_a_product_has_its_own_rule(tmp_path):
    """Energy loses money, so all 80 MW of headroom go to R. Asking 8 earns that on two days."""
    columns = {"energy": [[19]] * 3, "R": [[2], [8], [11]]}
    case = reserves.write_history(tmp_path / "h.csv", **columns) | {"unit": reserves.UNIT}
    for product, earned in (({}, 7), ({"pricing": "pay-as-bid"}, 16 / 3)):
        plan = spinbid.plan(case=case | {"products": [reserves.up("R", **product)]})
        assert plan.revenue["R"] == pytest.approx(24 * 80 * earned)
        assert plan.total_profit == pytest.approx(24 * (80 * earned - 20))


def test_a_ramped_unit_stays_off_where_only_a_uniform_price_would_pay(tmp_path):
    """The mean price of 30 covers its cost, but to be sure of selling it must ask 10."""
    columns = {"energy": [[10] * 2, [10] * 2, [70] * 2], "R": [[0] * 2] * 3}
    unit = {"cost": {"linear": 20}, "min_output": 90, "capacity": 100, "ramp": {"up": 0.1}}
    case = reserves.write_history(tmp_path / "h.csv", **columns)
    case |= {"unit": unit, "products": [reserves.up("R")]}
    assert spinbid.plan(case=case).total_profit > 0
    assert spinbid.plan(case=case | PAID_AS_BID).total_profit == 0


def test_a_back_test_pays_as_bid(tmp_path):
    """Each day asks the last one's price: 40 of a price of 60, and then 60 of one of 50."""
    history = dated.history(tmp_path / "h.csv", np.repeat([40, 60, 50], 24))
    earned = dated.profits({"history": history, "unit": dated.unit()} | PAID_AS_BID)
    assert earned["planned"] == pytest.approx([240 * 20, 0], abs=2.5)
    assert earned["foresight"] == pytest.approx([240 * 40, 240 * 30])


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (OPEN | {"demand_slope": -1}, "demand_slope: must not be negative"),
        ({"price": [3], "unit": OPEN["unit"], "demand_slope": 1}, "demand_slope"),
        (OPEN | {"contracts": [{"mw": 1}]}, r"contracts\[0\].price"),
        (OPEN | {"contracts": [{"mw": [1, 2], "price": 3}], "demand": [1] * 3}, "contracts"),
        (OPEN | {"contracts": [{"mw": 1, "price": 1}] * 1001}, "at most 1,000 contracts"),
        (OPEN | {"pricing": {"energy": "as-bid"}}, "pay-as-bid"),
        (HEDGED | {"demand": [2500]}, "price_cap"),
    ],
)
def test_bad_rules_are_refused(case, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.plan(case=case)
