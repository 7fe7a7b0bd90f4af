"""No saved file holds rounding noise, and yet its bids earn what they did."""

import csv
import re

import pytest

import histories
import spinbid

# A number that is all but 0, or all but a short decimal.
NOISE = re.compile(r"\de-(?:09|[1-9]\d)|\.\d*(?:0{7}|9{7})\d*")
UNIT = {"capacity": 238, "min_output": 120, "cost": {"linear": 18.1, "fixed": 54.45}}
PRICES = {"period_minutes": 15, "price": [60, 79, 41, 31.19, 55.88]}
RESERVE = {"reserve_price": [1.7, 29.7, 18.4, 12.2, 26.8], "reserve_utilisation": 1}
FULL = PRICES | RESERVE | {"unit": UNIT | {"max_reserve": 6}}


def noise_in(folder, pattern="*"):
    files = [file for file in folder.rglob(pattern) if file.suffix in (".csv", ".json")]
    assert files
    return {file.name: found for file in files if (found := NOISE.findall(file.read_text()))}


def test_a_full_unit_offers_no_reserve_step(tmp_path):
    spinbid.plan(case=FULL, solver="exact", out=tmp_path)
    with (tmp_path / "step_offers.csv").open() as file:
        assert {row["market"] for row in csv.DictReader(file)} == {"energy"}
    assert noise_in(tmp_path, "step_offers.*") == {}


PAIR = [FULL["unit"] | {"name": "a"}, UNIT | {"name": "b", "capacity": 150.7}]


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        FULL,
        FULL | {"unit": FULL["unit"] | {"ramp": {"up": 70.1, "down": 90.3}}},
        PRICES | RESERVE | {"units": PAIR},
    ],
    ids=["unit", "ramps", "fleet"],
)
def test_a_plan_has_no_noise_and_its_saved_bids_earn_the_same(tmp_path, case):
    plan = spinbid.plan(case=case, solver="exact", out=tmp_path)
    assert noise_in(tmp_path) == {}
    again = spinbid.evaluate(case=case, bids=tmp_path)
    assert again.total_profit == pytest.approx(plan.total_profit, rel=1e-12)


def test_a_rebid_has_no_noise(tmp_path):
    (awards := tmp_path / "awards.csv").write_text("period,energy_award\n2,234.7\n5,120.1")
    spinbid.rebid(case=FULL, solver="exact", awards=awards, out=tmp_path / "out")
    assert noise_in(tmp_path / "out") == {}


def test_blocks_have_no_noise(tmp_path):
    spinbid.plan("offers.kind=blocks", case=PRICES | {"unit": UNIT}, solver="exact", out=tmp_path)
    assert noise_in(tmp_path) == {}


def test_a_backtest_has_no_noise(tmp_path):
    case = histories.write_prices(tmp_path / "h.csv", [[30.1, 7.7, 41.3, 25.9]] * 3)
    case["unit"] = case["unit"] | {"cost": {"linear": 20.7, "fixed": 100.1}}
    spinbid.backtest("backtest.window=1", case=case, solver="exact", out=tmp_path / "out")
    assert noise_in(tmp_path / "out") == {}


@pytest.mark.slow
@pytest.mark.parametrize("saved", ["bids.csv", "plan.json"])
def test_a_bid_that_stands_just_clear_of_a_tie_is_saved_as_it_is(tmp_path, saved):
    case = {"price": [30], "unit": {"cost": {"linear": 20}, "capacity": 100}}
    plan = spinbid.evaluate(case=case, bids=[(29.999999999999996, 0)], out=tmp_path)
    again = spinbid.evaluate(case=case, bids=tmp_path / saved)
    assert (again.total_profit, plan.steps.step_profit) == pytest.approx((1000, 1000))
