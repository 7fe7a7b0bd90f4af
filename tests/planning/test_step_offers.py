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
from spinbid.planning.day import Day
from spinbid.planning.kinds import plan_day
from spinbid.planning.step_offers import make_steps
from spinbid.planning.steps_and_bands import with_steps_and_bands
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
def test_steps_keep_every_rule(intercept, slope, minimum, firm, most, tick, lot):
    rules = OfferRules(max_steps=most, tick=tick, lot=lot, floor=-12.3, cap=77.7)
    prices, ends = make_steps(OfferedLine(intercept, slope, 0, 0), minimum, 95.55, firm, rules)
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
    day = Day.of(load_config([], {"case": case, "offers": offers, "solver": "exact"}))
    return with_steps_and_bands(day, plan_day(day))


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
