"""Test the reference's group against brute force."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import histories
import plants
import spinbid
from spinbid.problems.references import blocks as picking


def plan(case, *words):
    return spinbid.plan("offers.kind=blocks", "solver=exact", *words, case=case)


def faults(unit, hours, order):
    return plants.faults(unit, hours, [(mw, 0) for mw in order.mw])


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_known_prices_get_the_best_day_of_any_unit(seed):
    case = plants.random_taker(seed, periods=4)
    case = {key: value for key, value in case.items() if not key.startswith("reserve")}
    if (best := plants.best_profit(case)) is None:
        with pytest.raises(spinbid.InputError):
            plan(case)
        return
    found = plan(case)
    assert found.total_profit == pytest.approx(best, abs=0.1)  # the tangents' error
    assert not any(faults(case["unit"], case["period_minutes"] / 60, b) for b in found.blocks)


def small_case(folder, seed, days):
    """Make a case with four periods of six hours, in which the ramps allow 30 MW."""
    rng = np.random.default_rng(seed)
    prices = rng.integers(0, 45, (days, 4))
    unit = {
        "cost": {"fixed": 100, "linear": 20},
        "min_output": 30,
        "capacity": 90,
        "min_up": int(rng.choice([0, 12])),
        "min_down": int(rng.choice([0, 12])),
        "startup": {"fixed": int(rng.integers(0, 3000))},
        "shutdown_cost": 200,
        "ramp": {"up": 5, "down": 5, "startup": 60, "shutdown": 60},
        "initial": {"running": False, "hours": 48},
    }
    return history(folder, prices, unit), prices


def history(folder, prices, unit):
    case = histories.write_prices(folder / "p.csv", prices)
    return {"history": case["history"] | {"window": 31}, "unit": unit}


def profits_of_every_day(unit, prices):
    """Return profits as feasible days × scenarios. With linear costs, these levels suffice."""
    days = [
        day
        for day in product((0, 30, 60, 90), repeat=4)
        if not plants.faults(unit, 6, [(mw, 0) for mw in day])
    ]
    costs = [
        6 * sum(100 + 20 * mw for mw in day if mw)
        + plants.switching_cost(unit, [mw > 0 for mw in day], 6)
        for day in days
    ]
    return 6 * np.array(days) @ prices.T - np.array(costs)[:, None]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("most", [1, 2, 3])
def test_the_group_is_the_best_of_all_groups_of_all_days(tmp_path, seed, most):
    case, prices = small_case(tmp_path, seed, days=6)
    profits = profits_of_every_day(case["unit"], prices).clip(0)
    groups = np.array([*combinations(range(len(profits)), most)])
    found = plan(case, f"offers.max_blocks={most}", "offers.end_worth=0")
    assert found.total_profit == pytest.approx(profits[groups].max(axis=1).mean(axis=1).max())
    assert len(found.blocks) <= most


@pytest.mark.parametrize("seed", range(2))
def test_more_blocks_earn_no_less_and_at_last_all_that_foresight_would(tmp_path, seed):
    case, prices = small_case(tmp_path, seed, days=25)
    words = [(f"offers.max_blocks={most}", "offers.end_worth=0") for most in (1, 2, 3, 5, 9, 25)]
    earned = [plan(case, *each).total_profit for each in words]
    assert earned == sorted(earned)
    assert earned[-1] == pytest.approx(profits_of_every_day(case["unit"], prices).max(0).mean())


def test_more_blocks_earn_no_less_where_they_move_the_price(tmp_path):
    rng = np.random.default_rng(1)
    days = [[histories.random_steps(rng) for _ in range(4)] for _ in range(12)]
    case, unit = histories.write(tmp_path / "h.csv", days), "case.unit.cost={fixed: 9, linear: 3}"
    earned = [plan(case, unit, f"offers.max_blocks={n}").total_profit for n in range(1, 8)]
    assert earned == sorted(earned)
    assert earned[0] < earned[-1]


def test_a_swap_mends_a_greedy_first_choice(monkeypatch):
    monkeypatch.setattr(picking, "MOST_TRIED", 0)
    profits = np.array([[6, 6], [10, 0], [0, 10]])

    def values(groups):
        return profits[groups].max(axis=1, initial=0).mean(axis=1)

    picks = [
        sorted(picking.pick_best_group(values, 3, most, 2, must_run=False)) for most in (1, 2, 3)
    ]
    assert picks == [[0], [1, 2], [1, 2]]


def test_the_price_covers_the_start_less_the_terminal_value_of_running(tmp_path):
    unit = histories.UNIT | {"startup": {"fixed": 1200}, "initial": {"running": False, "hours": 9}}
    case = history(tmp_path, [[30] * 4] * 2, unit)
    cost = 24 * (100 + 20 * 100) + 1200
    (stated,) = plan(case, "offers.end_worth=480").blocks
    assert (stated.cost, stated.limit_price) == pytest.approx((cost, (cost - 480) / 2400))
    # Tomorrow it would run from the first period too, so running at midnight saves a start.
    (estimated,) = plan(case).blocks
    assert estimated.limit_price == pytest.approx((cost - 1200) / 2400)
    (rounded,) = plan(case, "offers.end_worth=480", "offers.tick=0.5").blocks
    assert rounded.limit_price == 21.5


def test_a_unit_that_cannot_stop_sells_a_block_at_any_price(tmp_path):
    unit = histories.UNIT | {"min_up": 12, "initial": {"running": True, "hours": 6}}
    case = history(tmp_path, [[30] * 4, [-5] * 4], unit)
    found = plan(case, "offers.floor=-500")
    assert [order.mw for order in found.blocks] == [(20, 0, 0, 0), (100,) * 4]
    assert min(order.limit_price for order in found.blocks) == pytest.approx(-500)
    assert found.total_profit == pytest.approx((24 * 900 + 6 * (20 * -25 - 100)) / 2)
    assert any("set offers.floor" in warning for warning in plan(case).warnings)


def test_a_weight_on_bad_days_gives_up_the_mean_for_them(tmp_path):
    # One block: all day earns 6 × 4,800 or, being refused, 0. The morning earns 6 × 1,800 on both.
    case = history(tmp_path, [[30, 30, 36, 36], [30, 30, 0, 0]], histories.UNIT)
    words = "offers.max_blocks=1", "offers.end_worth=0", "risk.cvar_level=0.5"
    assert plan(case, *words).total_profit == pytest.approx(6 * 4800 / 2)
    assert plan(case, *words, "risk.cvar_weight=0.5").total_profit == pytest.approx(6 * 1800)


FIXED_OUTPUT = {"capacity": 100, "min_output": 100, "cost": {"linear": 20}}


@pytest.mark.parametrize(
    ("units", "profit"),
    [
        ({"unit": FIXED_OUTPUT}, 3000),
        ({"units": [FIXED_OUTPUT | {"name": name} for name in "ab"]}, 6000),
        ({"unit": FIXED_OUTPUT | {"min_output": 99.5}}, 3000),
    ],
    ids=["unit", "fleet", "one lot in range"],
)
def test_a_unit_with_one_output_on_its_lot(units, profit):
    case, offers = {"price": [10, 50], **units}, {"kind": "blocks", "lot": 1}
    assert spinbid.plan(case=case, offers=offers, solver="exact").total_profit == profit


def test_a_backtest_of_a_unit_with_one_output_on_its_lot(tmp_path):
    case = histories.write(tmp_path / "h.csv", [[10, 50, 50, 10]] * 2)
    case["unit"] = FIXED_OUTPUT
    result = spinbid.backtest("offers.lot=1", "backtest.window=1", case=case, solver="exact")
    assert result.strategies.fixed_schedule.profit == pytest.approx(12 * 3000)
