import json

import numpy as np
import pandas as pd
import pytest

import spinbid
from cases import simple

HEADER = "period,energy_intercept,energy_slope,reserve_intercept,reserve_slope\n"


@pytest.fixture
def evaluate(tmp_path):
    def evaluate(rows, header=HEADER, **changes):
        (tmp_path / "bids.csv").write_text(header + rows)
        return spinbid.evaluate(case=simple(**changes), bids=tmp_path / "bids.csv")

    return evaluate


def test_missing_empty_and_losing_bids_are_off_and_the_restart_is_charged(evaluate):
    rows = "5,1,0,,\n1,1,0,,\n3,,,,\n4,9,0,,\n"
    plan = evaluate(rows, demand=[300] * 5, unit={"startup": {"banking": 10}})
    assert [period.strategy == "off" for period in plan.periods] == [False, True, True, True, False]
    assert (plan.total_profit, plan.startup_cost, plan.gap) == pytest.approx((550, 30, 900))
    assert "not dispatched in period 4" in plan.warnings[0]


def test_broken_rules_are_named(evaluate):
    unit = {"min_up": 2, "min_down": 2, "max_switches": 2}
    assert evaluate("2,1,0,,\n", demand=[300] * 3, unit=unit).warnings == (
        "the unit starts in period 2, before its min_down of 2 h is over",
        "the unit stops in period 3, before its min_up of 2 h is over",
        "the unit switches 3 times, above its max_switches of 2",
    )


def test_an_energy_only_case_needs_no_reserve_columns(evaluate):
    assert evaluate("1,1,0\n", "period,energy_intercept,energy_slope\n").total_profit == 290


def test_bids_that_leave_the_reserve_market_short_need_a_price_cap(evaluate):
    with pytest.raises(spinbid.InputError, match="period 1 is 10 MW short of reserve"):
        evaluate("1,1,0.04,1,0\n", reserve_requirement=30)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2,1,0,,", "line 2: period: must be one of 1 to 1, got 2"),
        ("0,1,0,,", "line 2: period: must be one of 1 to 1, got 0"),
        (",1,0,,", "line 2: period: must be one of 1 to 1, got nothing"),
        ("1,1,0,,\n1,2,0,,", "line 3: period: 1 has a row already"),
        ("1,1,-2,,", "line 2: energy_slope: must not be negative"),
        ("1,1,1e999,,", "line 2: energy_slope: must be at most"),
        ("1,nan,0,,", "line 2: energy_intercept: must be a number"),
        ("1,1,0,1,", "line 2: reserve_slope: must be a number, got nothing"),
        ("1,,,1,0", "line 2: a reserve bid needs an energy bid"),
        ("", "has no rows"),
    ],
)
def test_a_bad_row_is_named(evaluate, rows, message):
    with pytest.raises(spinbid.InputError, match=f"bids.csv.*{message}"):
        evaluate(rows, reserve_requirement=30)


@pytest.mark.parametrize(
    "bids",
    [
        [(1, 0), None, (1, 0.04)],
        [(3, 1, 0.04), (1, 1, 0)],
        np.array([[1, 0, np.nan, np.nan], [np.nan] * 4, [1, 0.04, np.nan, np.nan]]),
        [{"period": p, "energy_intercept": 1, "Energy slope": b} for p, b in ((1, 0), (3, 0.04))],
        pd.DataFrame({"energy_intercept": [1, None, 1], "energy_slope": [0, pd.NA, 0.04]}),
        pd.DataFrame(
            {"energy_intercept": 1, "energy_slope": [0, 0.04]}, pd.Index([1, 3], name="period")
        ),
    ],
)
def test_bids_may_be_a_list_or_a_data_frame(bids):
    # The bid 1 + q / 25 sells 80 MW at 4.2.
    plan = spinbid.evaluate(case=simple(demand=[300] * 3), bids=bids)
    assert [period.profit for period in plan.periods] == pytest.approx([290, 0, 246])


def test_a_plans_bids_earn_what_it_says_in_every_form(tmp_path):
    case = "case.demand=[200,700,820]", "case.unit.min_down=0"
    plan = spinbid.plan(*case, solver="exact", out=tmp_path)
    as_json = json.loads(plan.to_json())["periods"]
    for bids in (plan, plan.periods, plan.to_frame(), as_json, tmp_path, tmp_path / "plan.json"):
        assert spinbid.evaluate(*case, bids=bids).periods == plan.periods


@pytest.mark.parametrize(
    ("bids", "message"),
    [
        ([(1, -1)], "bids, row 1: energy_slope: must not be negative"),
        ([(1, 0), (1, 0)], "bids, row 2: period: must be one of 1 to 1, got 2"),
        ([(1, float("inf"))], "bids, row 1: energy_slope: must be a number"),
        ([1, 0], "bids, row 1: must be a mapping, or a list of energy_intercept"),
        ([{"energy_intercept": 1, "energy_slop": 0}], "is 'energy_slop' meant"),
        ([], "bids: has no rows"),
        (7, "bids: must be a file, a plan, a list or a data frame"),
    ],
)
def test_a_bad_list_is_named(bids, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.evaluate(case=simple(), bids=bids)
