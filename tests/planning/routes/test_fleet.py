import csv
from pathlib import Path

import pytest
import yaml

import fleets
import histories
import plants
import spinbid
from cases import simple
from public_data import SHARED, needs_shared
from spinbid.results.opening import open_result

SHORT = "case=fleet", "case.demand=[1000,1400]", "scenarios={draws: 16, fresh_draws: 32}"


def twins(*names, **changes):
    case = simple(unit={"capacity": 150})
    units = [case["unit"] | {"name": name} for name in names or "ab"]
    return {"demand": case["demand"], "rivals": case["rivals"], "units": units} | changes


@pytest.mark.parametrize(
    "words", [["solver=rga", "hourly.budget=300"], ["offers.kind=blocks", "solver=exact"]]
)
def test_a_portfolio_of_one_has_that_units_own_plan(words):
    case = simple(demand=[300, 30, 400])
    alone = spinbid.plan(*words, case=case)
    listed = spinbid.plan(
        *words, case=case | {"unit": None, "units": [case["unit"] | {"name": "a"}]}
    )
    assert (listed.total_profit, listed.periods) == (alone.total_profit, alone.periods)
    assert [(unit.name, unit.periods) for unit in listed.units] == [("a", alone.periods)]


def test_one_unit_under_max_sales_is_saved_as_a_fleet_and_shown_with_its_lines(cli):
    plan = spinbid.plan(case=twins("a", max_sales=100), out="out")  # 100 MW at 4
    assert Path("out/bids.csv").read_text().startswith("period,unit,")
    assert spinbid.evaluate("out/config.yaml", bids="out").total_profit == pytest.approx(290)
    assert "Energy bid" in spinbid.format_plan(plan)


@pytest.mark.parametrize("solver", ["exact", "rga"])
def test_the_order_of_the_units_changes_nothing(solver):
    case = fleets.random_fleet(3, count=3, periods=2)
    case["rivals"][0]["energy"]["slope"] = {"mean": 0.1, "std": 0.01}
    one, other = (
        spinbid.plan("day.budget=500", case=case | {"units": units}, solver=solver)
        for units in (case["units"], case["units"][::-1])
    )
    assert (one.periods, one.units) == (other.periods, other.units[::-1])


def test_like_units_keep_their_own_initial_states_when_planned_alone():
    case = twins(demand=[300, 300])
    off = {"min_down": 2, "initial": {"running": False, "hours": 1}}
    case["units"] = [case["units"][0] | {"min_down": 2}, case["units"][1] | off]
    alone = [spinbid.plan(case=case | {"units": [unit]}) for unit in case["units"]]
    assert [[own.running for own in plan.periods] for plan in alone] == [[1, 1], [0, 1]]
    prices = spinbid.plan(case=case).coordination.apart_prices
    assert prices[0] == pytest.approx(alone[0].periods[0].energy.price)
    assert prices[1] < prices[0]


def test_a_solver_finds_the_joint_optimum_in_the_default_ranges():
    plan = spinbid.plan("day.budget=6000", case=twins(), solver="rga")
    assert plan.total_profit == pytest.approx(380, abs=0.05)  # 200 MW at 3, less 10 each


def test_the_problems_have_variables_for_each_unit():
    for problem in (spinbid.hourly_problem(case=twins()), spinbid.day_problem(case=twins())):
        assert {name.split(".")[0] for name in problem.names} == {"a", "b"}
        assert problem.score(problem.optimum).value[0] == pytest.approx(380, abs=0.01)
        bids = problem.decode(problem.optimum)
        assert spinbid.evaluate(case=twins(), bids=bids).total_profit == pytest.approx(
            380, abs=0.01
        )
    with pytest.raises(spinbid.InputError, match="use day_problem"):
        spinbid.commitment_problem(case=twins())


def test_stated_ranges_cap_the_markup():
    # At a flat 1.1 both sell all that they have, and the rival's first 100 MW set the price.
    case = twins(
        demand=[400], bidding={"energy": {"intercept": {"min": 1, "max": 1.1}, "slope": 0}}
    )
    (period,) = spinbid.plan(case=case, solver="exact").periods
    assert (period.energy.award, period.energy.price) == pytest.approx((300, 3))


@pytest.mark.slow
@pytest.mark.parametrize("model", ["mean", "scenarios"])
def test_a_saved_plan_repeats_and_is_evaluated_and_reported(cli, model):
    plan = spinbid.plan(*SHORT, f"model={model}", solver="exact", out="out")
    assert spinbid.plan("out/config.yaml") == plan
    for bids in ("out/bids.csv", "out/plan.json", plan.to_frame("units")):
        again = spinbid.evaluate("out/config.yaml", bids=bids)
        assert again.total_profit == pytest.approx(plan.total_profit)
    assert plan.total_profit == pytest.approx(sum(unit.total_profit for unit in plan.units))
    steps = csv.DictReader(Path("out/step_offers.csv").read_text().splitlines())
    assert {step["unit"] for step in steps} >= {"coal", "gas"}
    assert plan.steps.step_profit == pytest.approx(plan.steps.line_profit, rel=0.02)
    Path("out/survey.json").unlink()
    assert "Energy by unit" in spinbid.write_report("out")[0].read_text("utf-8")


@pytest.mark.slow
def test_a_warm_start_is_kept_and_saved_with_any_names(cli, capfd):
    case = twins("=1+1", "<b>${x}</b>, 2")
    spinbid.plan(case=case, solver="exact", out="first")
    assert "'=1+1" in Path("first/bids.csv").read_text()
    assert "<b>$" not in Path("first/report.html").read_text("utf-8")
    plan = spinbid.plan(
        "day.budget=1", case=case, warm_start="first", solver="random", out="second"
    )
    assert plan.total_profit == pytest.approx(380, abs=0.01)
    assert spinbid.plan("second/config.yaml") == plan
    assert not capfd.readouterr().out  # HiGHS has a stray print for this case


def test_a_unit_that_idles_with_no_minimum_is_evaluated_as_planned(tmp_path):
    case = histories.write_prices(tmp_path / "p.csv", [[30] * 4, [5] * 4])
    units = [histories.UNIT | {"name": name, "min_output": 0} for name in "ab"]
    case |= {"unit": None, "units": units, "max_sales": 200}
    plan = spinbid.plan(case=case, solver="exact")
    assert plan.total_profit == pytest.approx(2 * 24 * (900 - 100) / 2, abs=0.1)
    assert spinbid.evaluate(case=case, bids=plan).total_profit == pytest.approx(plan.total_profit)


def test_given_bids_undercut_each_other_and_get_warnings():
    # The flat offer of 1.5 sells 150 MW, which leaves 3.5. The other enters only at 3.4 + 0.2.
    bids = [
        {"period": 1, "unit": name, "energy_intercept": intercept, "energy_slope": slope}
        for name, intercept, slope in (("a", 1.5, 0), ("B", 3.4, 0.01))
    ]
    plan = spinbid.evaluate(case=twins(max_sales=200), bids=bids)
    assert [unit.total_profit for unit in plan.units] == pytest.approx([150 * 2.5 - 10, 0])
    assert plan.warnings[0].startswith("for 'b', the bid is not dispatched in period 1")
    assert "more than max_sales in period 1" in plan.warnings[1]


@pytest.mark.parametrize("solver", ["exact", "rga"])
def test_reserve_is_rebid_together(cli, solver):
    # The price is 3 - r / 50 for a total of r, which earns most at 75 MW. Each has room for 50.
    case = twins(reserve_requirement=100)
    case["rivals"][0]["reserve"] = {"intercept": 1, "slope": 0.02, "max": 500}
    Path("awards.csv").write_text("period,unit,energy_award\n1,a,100\n1,b,100")
    rebid = spinbid.rebid(
        "hourly.budget=2000", case=case, awards="awards.csv", solver=solver, out="out"
    )
    assert (rebid.total_profit, rebid.periods[0].headroom) == pytest.approx((112.5, 100), abs=0.01)
    assert [unit.periods[0].headroom for unit in rebid.units] == [50, 50]
    assert Path("out/reserve_bids.csv").read_text().startswith("period,unit,")


def test_price_takers_bid_a_group_of_blocks_each(cli, tmp_path):
    # A period at 30 earns 5,400 at a cost of 20, and 11,400 at 10. At 14, only that: 1,800.
    case = histories.write_prices(tmp_path / "p.csv", [[30, 30, 14, 14], [14, 14, 30, 30]] * 2)
    cheap = histories.UNIT | {"name": "cheap", "cost": {"fixed": 100, "linear": 10}}
    case |= {"unit": None, "units": [histories.UNIT | {"name": "dear"}, cheap]}
    words, earned = ("offers.kind=blocks", "solver=exact"), [2 * 5400, 2 * 11400 + 2 * 1800]
    plan = spinbid.plan(*words, case=case, out="out")
    assert [unit.total_profit for unit in plan.units] == pytest.approx(earned)
    assert [order.unit for order in plan.blocks] == ["dear", "dear", "cheap"]
    assert spinbid.evaluate(case=case, bids="out/blocks.csv").blocks == plan.blocks
    totals = spinbid.backtest(*words, "backtest.window=2", case=case).strategies
    assert (totals.planned.profit, totals.foresight.profit) == pytest.approx([2 * sum(earned)] * 2)


@pytest.mark.parametrize(
    ("changes", "words", "message"),
    [
        (twins("a", "b", "A "), [], r"units\[2\].name: 'A ' is already the name of units\[0\]"),
        ({"unit": simple()["unit"]}, [], "units: cannot be given with unit"),
        (twins(*map(str, range(51))), [], "must have 1 to 50 units, got 51"),
        ({"units": []}, [], "must have 1 to 50 units, got 0"),
        ({"units": [simple()["unit"]]}, [], r"units\[0\].name: is required"),
        ({"units": None, "unit": simple()["unit"], "max_sales": 5}, [], "max_sales: needs units"),
        ({}, ["case.units.1.capacity=[5,5]"], r"units\[1\].capacity"),
        ({}, ["offers.kind=blocks"], "one group for each unit.*they move the price"),
        ({"max_sales": 10}, ["case.units.0.max_switches=0"], "max_sales: is below what the units"),
    ],
)
def test_bad_fleets_get_one_clear_message(changes, words, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.plan({"case": twins() | changes}, *words, "solver=exact")


def test_bids_for_an_unknown_unit_are_refused():
    bids = [{"period": 1, "unit": "c", "energy_intercept": 1, "energy_slope": 0}]
    with pytest.raises(spinbid.InputError, match="row 1: unit: the case has no unit 'c'"):
        spinbid.evaluate(case=twins(), bids=bids)


def test_a_backtest_by_hand(tmp_path):
    # The market pays 30 for 120 MW, and 21 for more. Together the twins sell those 120 MW, or as
    # near as a lot allows. Apart each sells its 100, which earns no more than its fixed cost.
    steps = [("sell", 21, 500), ("sell", 30, 500), ("buy", 500, 620)]
    case = histories.write(tmp_path / "h.csv", [[steps] * 4] * 3)
    case |= {"unit": None, "units": [histories.UNIT | {"name": name} for name in "ab"]}
    result = spinbid.backtest(
        "backtest.window=2",
        "offers={lot: 1, max_steps: 81}",
        case=case,
        solver="exact",
        out=tmp_path,
    )
    totals = result.strategies
    assert totals.planned.profit == pytest.approx(24 * (119 * 10 - 200), abs=24 * 10.01)
    assert totals.apart.profit < totals.planned.profit <= totals.foresight.profit <= 24 * 1000
    assert result.differences[0].against == "apart"
    assert open_result(tmp_path) == result


@needs_shared
@pytest.mark.parametrize(
    ("first", "days", "max_sales", "profit"),
    [(9, 1, None, 38_406_300), (9, 1, 1000, 34_153_500), (7, 7, None, 219_800_200)],
)
def test_three_takers_earn_what_pypsa_finds(first, days, max_sales, profit):
    _, *rows = csv.reader((SHARED / "jepx/spot_summary_2024.csv").read_text("utf-8").splitlines())
    prices = [1000 * float(row[5]) for row in rows[48 * first : 48 * (first + days)]]
    case = {"period_minutes": 30, "price": prices, "units": plants.TAKERS, "max_sales": max_sales}
    plan = spinbid.plan(case=case, solver="exact")
    assert plan.total_profit == pytest.approx(profit, abs=0.5)
    assert (plan.reference_is_exact, fleets.faults(case, plan)) == (True, [])


@needs_shared
@pytest.mark.slow
def test_ten_units_of_a_test_system_break_no_limit():
    file = SHARED / "pglib-uc/rts_gmlc-2020-07-06.json"
    imported = spinbid.import_system(file, unit=["10?_steam_*", "1*_CC_1,101_CT_?", "123_STEAM_?"])
    case = yaml.safe_load(imported.case)
    plan = spinbid.plan(case=case, solver="exact")
    assert (len(plan.units), fleets.faults(case, plan)) == (10, [])
    assert plan.coordination.gain > 0
