"""The shares of foresight that the docs claim, against those of independent prototypes."""

import pytest

import spinbid
from public_data import ERCOT, NORTH_HUB, SHARED, TEXAN, TEXAN_HISTORY, needs_shared
from reserves import down, up
from stores import BATTERY, with_storage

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


def totals(history, unit, start, *words, **keys):
    words = f"backtest.start={start}", "backtest.forecasters=[]", *words
    case = {"history": history, "unit": unit} | keys
    return spinbid.backtest(*words, case=case, solver="exact").strategies


def known_product(name):
    price = {"file": ERCOT / "reserve/DAMASMCPC_2024.csv", "column": name}
    return (down if name == "REGDN" else up)(name, price | {"timezone": "America/Chicago"})


@pytest.mark.long
def test_blocks_on_a_german_year():
    history = {"format": "prices", "path": SHARED / "epex-de/prices.csv", "window": 180}
    history["forecast"] = {"file": SHARED / "epex-de/forecasts.csv"}
    earned = totals(history, GERMAN, "2017-01-01", "offers.kind=blocks")
    assert earned.foresight.profit == pytest.approx(39_153_818, abs=0.5)
    assert earned.planned.profit >= 0.993 * 39_153_818
    assert earned.fixed_schedule.profit / 39_153_818 == pytest.approx(0.963, abs=0.002)
    assert (earned.planned.broken_ramps, earned.planned.broken_minimum_times) == (0, 0)


@pytest.mark.long
@pytest.mark.parametrize(
    ("word", "percent"), [("offers.kind=blocks", 90), ("case.history.forecaster=regression", 64)]
)
def test_a_marginal_unit_in_a_japanese_spring(word, percent):
    history = {"format": "jepx", "path": SHARED / "jepx-spring", "window": 56}
    earned = totals(history, JAPANESE, "2024-04-01", word)
    assert round(100 * earned.planned.profit / earned.foresight.profit) >= percent


@pytest.mark.long
def test_a_gas_unit_through_a_texan_year():
    earned = totals(TEXAN_HISTORY, TEXAN, "2024-01-01", "offers.kind=steps")
    assert earned.foresight.profit == pytest.approx(43_602_910, abs=0.5)
    assert earned.planned.profit >= 0.875 * 43_602_910
    assert (earned.planned.broken_ramps, earned.planned.broken_minimum_times) == (0, 0)


@pytest.mark.long
@pytest.mark.parametrize("clearing", ["sequential", "joint"])
def test_that_year_with_responsive_reserve(clearing):
    history = {"path": ERCOT / "reserve", "column": "RRS"}
    keys = {"products": [up("RRS", history=history)], "clearing": clearing}
    earned = totals(TEXAN_HISTORY, TEXAN | {"products": {"RRS": 100}}, "2024-01-01", **keys)
    assert earned.foresight.profit == pytest.approx(43_996_773.50, abs=0.005)
    assert earned.planned.profit >= 0.885 * 43_996_773.50
    assert earned.planned.profit > earned.energy_only.profit
    assert (earned.planned.broken_ramps, earned.planned.broken_minimum_times) == (0, 0)


@pytest.mark.parametrize(
    ("span", "limits", "clearing", "profit"),
    [
        ({"date": "2024-05-06", "days": 7}, {}, "joint", 3_451_352.50),
        ({"date": "2024-05-06", "days": 7}, {"RRS": 100}, "sequential", 3_460_093.00),
        (
            {"date": "2024-05-06", "days": 7},
            {"REGUP": 50, "RRS": 100, "REGDN": 50},
            "joint",
            3_519_359.50,
        ),
        ({}, {"RRS": 100}, "joint", 43_996_773.50),
    ],
)
def test_that_unit_at_known_prices(span, limits, clearing, profit):
    case = {"price": {"file": ERCOT / "energy/DAMLZHBSPP_2024.xlsx"} | NORTH_HUB | span}
    case |= {"products": list(map(known_product, limits)), "clearing": clearing}
    plan = spinbid.plan(case=case | {"unit": TEXAN | {"products": limits, "max_reserve": 120}})
    assert (plan.total_profit, plan.reference_is_exact) == (pytest.approx(profit, abs=0.005), True)


FIVE = {"REGUP": 1, "RRS": 1, "REGDN": 1, "ECRS": 2, "NSPIN": 4}  # with their durations


@pytest.mark.parametrize(
    ("day", "names", "profit"),
    [
        ("2024-05-08", [], 377_311.73),
        ("2024-05-08", ["RRS"], 395_056.58),
        ("2024-05-08", FIVE, 652_955.55),
        ("2024-08-20", [], 82_944.64),
        ("2024-08-20", ["RRS"], 94_112.39),
        ("2024-08-20", FIVE, 118_171.32),
    ],
)
def test_a_battery_at_known_prices(day, names, profit):
    case = {"price": {"file": ERCOT / "energy/DAMLZHBSPP_2024.xlsx", "date": day} | NORTH_HUB}
    case["products"] = [known_product(name) | {"duration": FIVE[name]} for name in names]
    plan = spinbid.plan(case=case | {"unit": with_storage(BATTERY, final=100)})
    assert (plan.total_profit, plan.reference_is_exact) == (pytest.approx(profit, abs=0.0051), True)


@pytest.mark.long
@pytest.mark.parametrize(("names", "foresight"), [([], 4_490_324.82), (FIVE, 10_241_110.86)])
def test_a_battery_through_a_texan_year(names, foresight):
    def product(name):
        history = {"path": ERCOT / "reserve", "column": name}
        return (down if name == "REGDN" else up)(name, history=history, duration=FIVE[name])

    earned = totals(TEXAN_HISTORY, BATTERY, "2024-01-01", products=list(map(product, names)))
    assert earned.foresight.profit == pytest.approx(foresight, abs=0.005)
    assert earned.planned.profit >= 0.89 * foresight
    assert earned.planned.broken_storage_limits == 0
