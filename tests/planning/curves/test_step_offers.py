import csv
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import histories
import spinbid
from cases import simple
from spinbid.config.keys import OfferRules
from spinbid.config.run import load_config
from spinbid.planning.curves.step_cutting import make_steps
from spinbid.planning.planner import plan_day
from spinbid.results.plan import OfferedLine


def test_the_steps_and_what_they_lose_by_hand(tmp_path):
    # The line sells 80 MW at 4.2, for 246. Its steps are 20 MW at 1.8, then 40 MW each at 2.6 and
    # 4.2, which the tick makes 1.5, 2.5 and 4. At 4 the rival leaves all 100 MW, for 290.
    case = simple(bidding={"energy": {"intercept": 1, "slope": 0.04}})
    plan = spinbid.plan(case=case, offers={"max_steps": 3, "tick": 0.5}, out=tmp_path)
    with (tmp_path / "step_offers.csv").open() as file:
        rows = [
            [float(row[c]) for c in ("price", "mw", "cumulative_mw")]
            for row in csv.DictReader(file)
        ]
    assert rows == [[1.5, 20, 20], [2.5, 40, 60], [4, 40, 100]]
    saved = json.loads((tmp_path / "step_offers.json").read_text())
    assert (saved["step_profit"], saved["profit_lost"]) == pytest.approx((290, -44))
    assert "gain 44.00 against the 246.00" in spinbid.format_plan(plan)


@pytest.mark.slow
def test_more_steps_lose_less_and_keep_the_guarantee(tmp_path):
    def steps(count):
        words = "case.demand=[400,580,750]", "solver=exact", f"offers.max_steps={count}"
        return spinbid.plan("safe", *words, "scenarios.draws=512", out=tmp_path).steps

    coarse, fine = steps(3), steps(200)
    assert coarse.profit_lost > 1 > 0.05 > abs(fine.profit_lost)
    assert min(coarse.least_dispatch_probability, fine.least_dispatch_probability) > 0.985


@given(
    st.floats(-50, 50),
    st.floats(0, 2),
    st.sampled_from([0, 12.34, 60]),
    st.booleans(),
    st.integers(1, 12),
    st.sampled_from([0.01, 0.1, 5]),
    st.sampled_from([0.1, 1, 7]),
)
def test_steps_keep_every_rule(intercept, slope, minimum, self_scheduled, most, tick, lot):
    rules = OfferRules(max_steps=most, tick=tick, lot=lot, floor=-12.3, cap=77.7)
    prices, ends = make_steps(
        OfferedLine(intercept, slope, 0, 0), minimum, 95.55, self_scheduled, rules
    )
    assert 1 <= len(prices) <= most
    assert min(np.diff(prices, prepend=-np.inf).min(), np.diff(ends, prepend=0).min()) > 0
    assert -12.3 <= prices[0] <= prices[-1] <= 77.7
    assert minimum <= ends[0] <= ends[-1] <= 95.55 < ends[-1] + lot
    for figures, grid in ((prices, tick), (ends, lot)):
        assert figures / grid == pytest.approx(np.round(figures / grid))


def test_a_lot_that_fits_no_output_is_refused(tmp_path):
    with pytest.raises(spinbid.InputError, match=r"no multiple of the offers\.lot of 150 MW"):
        spinbid.plan("offers.lot=150", case=simple(), out=tmp_path)


def stepped_plan(case, **offers):
    config = load_config([], {"case": case, "offers": offers, "solver": "exact"})
    return plan_day(config, saved=True)


@settings(max_examples=200)
@given(
    seed=st.integers(0, 10**6),
    minimum=st.sampled_from([0, 20, 33.3, 40]),
    slope=st.sampled_from([0, 0.125, 0.31]),
    miss=st.sampled_from([0, 4e-11, 1e-7, 0.004, 6]),  # of the market's price, by the entry price
    tick=st.sampled_from([0, 0.01, 1, 5, 7]),
    lot=st.sampled_from([0, 0.1, 10, 30]),
    floor=st.sampled_from([None, None, 0, 20]),
    max_steps=st.sampled_from([1, 3, 10]),
)
@pytest.mark.slow
def test_no_step_offer_drops_a_unit_that_its_line_kept_unless_the_plan_warns(
    tmp_path_factory, seed, minimum, slope, miss, tick, lot, floor, max_steps
):
    steps = histories.random_steps(np.random.default_rng(seed))
    case = histories.write(tmp_path_factory.getbasetemp() / "ties.csv", [[steps] * 4])
    _, price = histories.clear(steps, [(-999, minimum or 1)])
    line = {"intercept": price - miss - slope * minimum, "slope": slope}
    # So cheap that it runs wherever its line is dispatched.
    case["unit"] = {"cost": {"linear": -99}, "min_output": minimum, "capacity": 100}
    rules = {"tick": tick, "lot": lot, "floor": floor, "max_steps": max_steps}
    plan = stepped_plan(case | {"bidding": {"energy": line}}, **rules)

    if plan.periods[0].running:
        own = [(step.price, step.mw) for step in plan.steps.steps if step.period == 1]
        award, _ = histories.clear(steps, own)
        is_dropped = award < max(minimum - 1e-9, 1e-10)
        assert is_dropped == any("step offers are dispatched less" in w for w in plan.warnings)
        assert not (is_dropped and floor is None and minimum and slope)


@pytest.mark.slow
def test_a_floor_above_the_entry_price_gets_a_warning_with_the_figure(tmp_path):
    case = histories.write(tmp_path / "h.csv", [[30] * 4, [30, 22, 30, 30]])
    case["unit"] = {"cost": {"linear": 20}, "min_output": 20, "capacity": 100}
    plan = spinbid.plan("offers.floor=25", case=case, solver="exact", out=tmp_path / "out")
    assert "in period 2, down to 50.0% of draws against the line's 100.0%" in plan.warnings[-1]


def test_a_self_scheduled_minimum_is_offered_below_a_negative_price(tmp_path):
    case = histories.write(tmp_path / "h.csv", [[90, -20, 90, 90]])
    case["unit"] = case["unit"] | {"max_switches": 0}
    first = next(step for step in stepped_plan(case, tick=1).steps.steps if step.period == 2)
    assert (first.price, first.mw) == (-21, 20)
    assert "dispatched less often" in stepped_plan(case, floor=0).warnings[-1]


def test_a_unit_with_no_minimum_keeps_a_small_award():
    # The line sells 2 MW at 4.98, but a first step of 10 MW would ask 5.5.
    bidding = {"energy": {"intercept": 4.6, "slope": 0.19}}
    plan = stepped_plan(simple(unit={"min_output": 0, "cost": {"linear": 1}}, bidding=bidding))
    assert (plan.steps.least_dispatch_probability, plan.steps.step_profit) == pytest.approx(
        (1, 2 * 3.98)
    )


def offered(plan, period, market="energy"):
    return [(s.mw, s.price) for s in plan.steps.steps if (s.period, s.market) == (period, market)]


# It runs through three hours at 5, since a stop would last eight.
TROUGH = [200] * 10 + [5] * 3 + [200] * 11
SLOW_TO_RESTART = {"cost": {"linear": 20}, "min_output": 50, "capacity": 100, "min_down": 8}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("units", "profit"),
    [
        ({"unit": SLOW_TO_RESTART}, 21 * 100 * 180 - 3 * 50 * 15),
        ({"units": [SLOW_TO_RESTART | {"name": name} for name in "ab"]}, 2 * 375_750),
        ({"unit": SLOW_TO_RESTART | {"min_output": 0}}, 21 * 100 * 180),
    ],
    ids=["unit", "fleet", "no minimum"],
)
def test_a_first_step_enters_at_the_lowest_price_that_its_line_holds_at(tmp_path, units, profit):
    history = histories.write_prices(tmp_path / "h.csv", [TROUGH] * 2)["history"]
    result = spinbid.backtest(case={"history": history | {"window": 1}, **units}, solver="exact")
    assert result.strategies.planned.profit == pytest.approx(profit, abs=0.1)
    assert result.strategies.planned.broken_minimum_times == 0


def test_a_unit_with_no_minimum_that_must_run_holds_at_the_lowest_price(tmp_path):
    case = histories.write_prices(tmp_path / "h.csv", [[-30] * 4, [20] * 4, [45] * 4])
    case["unit"] = {"cost": {"linear": 0}, "capacity": 100, "max_switches": 0}
    plan = spinbid.plan("offers.max_steps=3", case=case, solver="exact")
    assert plan.steps.least_dispatch_probability == 1
    assert offered(plan, 1)[0] == (0.001, pytest.approx(-30, abs=0.001))


FIRM = {"cost": {"linear": 20}, "min_output": 50, "capacity": 100, "self_schedule_minimum": True}


@pytest.mark.parametrize(
    "units",
    [
        {"unit": FIRM},
        {"unit": FIRM | {"ramp": {"up": 10}}},
        {"units": [FIRM | {"name": name} for name in "ab"]},
    ],
    ids=["unit", "ramps", "fleet"],
)
def test_any_price_needs_the_exchanges_floor(units):
    case = {"price": [40, 55], **units}
    (warning,) = spinbid.plan("offers.max_steps=2", case=case, solver="exact").warnings
    assert "set offers.floor" in warning
    floored = spinbid.plan("offers.floor=-500", case=case, solver="exact")
    assert (floored.warnings, offered(floored, 1)[0][1]) == ((), -500)


def test_a_single_step_is_at_any_price_only_if_it_is_all_self_scheduled():
    def plan(unit):
        words = "offers.max_steps=1", "offers.floor=-500"
        return spinbid.plan(*words, case={"price": [40, 55], "unit": unit}, solver="exact")

    assert "raise offers.max_steps" in plan(FIRM).warnings[0]
    assert offered(plan(FIRM | {"min_output": 100}), 1) == [(100, -500)]


@pytest.mark.slow
@pytest.mark.parametrize("is_self_scheduled", [True, False])
def test_on_jepx_any_price_is_below_the_floor_where_offers_are_rationed(
    tmp_path, is_self_scheduled
):
    # 5,000 MW are offered at any price, and 1,000 are bid for: each auction clears at the floor.
    curve = "0.00,0,1000", "0.00,5000,1000", "999.99,5000,1000"
    rows = [f"20240401,{period},{point}," for period in range(1, 49) for point in curve]
    (tmp_path / "h.csv").write_text("\n".join(["date,period,price,sell,buy,area", *rows]))
    unit = FIRM | {"max_switches": 0, "self_schedule_minimum": is_self_scheduled}
    case = {"history": {"format": "jepx", "path": str(tmp_path / "h.csv")}, "unit": unit}
    plan = spinbid.plan("offers.max_steps=2", case=case, solver="exact")
    assert offered(plan, 1)[0] == (50, 0)
    assert plan.steps.step_profit == pytest.approx(24 * 50 * (10 - 20))


FREE = {"cost": {"linear": 0}, "capacity": 100}


@pytest.mark.parametrize(
    ("units", "steps", "hourly"),
    [
        ({"unit": FREE}, [(100, 0)], 100 * (20 + 45)),
        ({"unit": FREE | {"cost": {"linear": 25}}}, [(100, 25)], 100 * 20),
        ({"units": [FREE | {"name": name} for name in "ab"]}, [(100, 0)] * 2, 200 * (20 + 45)),
    ],
    ids=["no costs", "fuel", "fleet"],
)
def test_a_unit_that_is_free_to_stop_offers_at_cost(tmp_path, units, steps, hourly):
    days = [[price] * 4 for price in (-30, 20, 45)]
    case = {"history": histories.write_prices(tmp_path / "h.csv", days)["history"], **units}
    plan = spinbid.plan("offers.max_steps=3", "case.history.window=3", case=case, solver="exact")
    assert offered(plan, 1) == steps
    assert plan.total_profit == pytest.approx(24 * hourly / 3)
    assert not [warning for warning in plan.warnings if "dispatch" in warning]
