"""The shares of foresight that the docs claim, against those of independent prototypes."""

import pytest

import spinbid
from public_data import SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.slow]

GERMAN = {
    "cost": {
        "fixed": 2000,
        "segments": [{"up_to": mw, "marginal": m} for mw, m in ((200, 20), (400, 25), (600, 40))],
    },
    "min_output": 100,
    "capacity": 600,
    "min_up": 4,
    "min_down": 4,
    "startup": {"fixed": 2000},
    "shutdown_cost": 500,
    "ramp": dict.fromkeys(("up", "down", "startup", "shutdown"), 200),
    "initial": {"running": False, "hours": 100},
}
JAPANESE = {
    "cost": {"fixed": 300_000, "linear": 11_000, "quadratic": 1.5},
    "min_output": 300,
    "capacity": 800,
    "min_up": 4,
    "min_down": 4,
    "self_schedule_minimum": True,
    "startup": {"fixed": 2_000_000},
    "initial": {"running": True, "hours": 24},
}
TEXAN = {
    "cost": {"linear": 3},
    "min_output": 200,
    "capacity": 500,
    "min_up": 4,
    "min_down": 4,
    "self_schedule_minimum": True,
    "startup": {"fixed": 15_000},
    "initial": {"running": False, "hours": 100},
}


def totals(history, unit, start, *words):
    words = f"backtest.start={start}", "backtest.forecasters=[]", *words
    case = {"history": history, "unit": unit}
    return spinbid.backtest(*words, case=case, solver="exact").strategies


def test_blocks_on_a_german_year():
    history = {"format": "prices", "path": SHARED / "epex-de/prices.csv", "window": 180}
    history["forecast"] = {"file": SHARED / "epex-de/forecasts.csv"}
    earned = totals(history, GERMAN, "2017-01-01", "offers.kind=blocks")
    assert earned.foresight.profit == pytest.approx(39_153_818, abs=0.5)
    assert earned.planned.profit >= 0.993 * 39_153_818
    assert earned.fixed_schedule.profit / 39_153_818 == pytest.approx(0.963, abs=0.002)
    assert (earned.planned.broken_ramps, earned.planned.broken_minimum_times) == (0, 0)


@pytest.mark.parametrize(
    ("word", "percent"), [("offers.kind=blocks", 90), ("case.history.forecaster=regression", 64)]
)
def test_a_marginal_unit_in_a_japanese_spring(word, percent):
    history = {"format": "jepx", "path": SHARED / "jepx-spring", "window": 56}
    earned = totals(history, JAPANESE, "2024-04-01", word)
    assert round(100 * earned.planned.profit / earned.foresight.profit) >= percent


def test_a_gas_unit_through_a_texan_year():
    history = {"format": "prices", "path": SHARED / "ercot/energy", "window": 14}
    history |= {"column": "Settlement Point Price", "where": {"Settlement Point": "HB_NORTH"}}
    history["timezone"] = "America/Chicago"
    gas = {"file": SHARED / "ercot/henry-hub.csv", "column": "Price", "fill": "previous"}
    unit = TEXAN | {"fuel": {"price": gas, "no_load": 400, "heat_rate": 6.5}}
    earned = totals(history, unit, "2024-01-01", "offers.kind=steps", "backtest.end=2024-12-31")
    assert earned.foresight.profit == pytest.approx(43_602_910, abs=0.5)
    assert earned.planned.profit >= 0.875 * 43_602_910
    assert (earned.planned.broken_ramps, earned.planned.broken_minimum_times) == (0, 0)
