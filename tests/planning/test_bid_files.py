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
