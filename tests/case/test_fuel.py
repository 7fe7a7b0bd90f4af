"""Fuel and carbon, against sums by hand and against the same costs stated as money."""

from itertools import product

import numpy as np
import pytest

import histories
import spinbid

GAS = {"price": 3, "no_load": 400, "heat_rate": 6.5, "emissions": 0.05, "carbon_price": 80}
OFF = {"running": False, "hours": 2}
STARTS = [{"hours": 0, "fuel": 10}, {"hours": 2, "fuel": 40}, {"hours": 4, "fuel": 90}]


def plan(*words, price=(100,), fuel=GAS, **unit):
    return spinbid.plan(
        *words, case={"price": price, "unit": {"fuel": fuel, "capacity": 100} | unit}
    )


def test_a_plan_splits_its_revenue_and_its_cost():
    # An hour at 100 MW burns 1,050, and a start 50. Each costs 3, and 4 more for its carbon.
    unit = {"cost": {"linear": 2}, "startup": {"fixed": 100}, "initial": OFF}
    made = plan(price=[100, 120], fuel=GAS | {"startup": 50}, **unit)
    assert made.revenue == pytest.approx({"energy": 22_000, "reserve": 0})
    assert made.cost == pytest.approx({"fuel": 6300, "carbon": 8400, "starts": 450, "other": 400})
    assert made.total_profit == pytest.approx(22_000 - 15_550)


@pytest.mark.parametrize("model", ["mean", "scenarios"])
def test_reserve_that_is_called_on_burns_fuel(model):
    unit = {"fuel": {"price": 2, "heat_rate": 10}, "capacity": 100, "max_reserve": 40}
    case = {"price": [25], "reserve_price": 30, "reserve_utilisation": 0.5, "unit": unit}
    made = spinbid.plan(case=case, model=model)
    assert made.revenue == pytest.approx({"energy": 60 * 25, "reserve": 40 * 30})
    assert made.cost == pytest.approx({"fuel": 80 * 20, "carbon": 0, "starts": 0, "other": 0})


@pytest.mark.parametrize("key", ["segments", "heat_rate"])
def test_heat_rates_and_cost_segments_add_up(key):
    # The marginal cost is 11 up to 40 MW, 15 up to 60, and 26 beyond.
    rates = [{"up_to": 40, "heat_rate": 5}, {"up_to": 60, "heat_rate": 7}]
    rates.append({"up_to": 100, "heat_rate": 10})
    cost = {"segments": [{"up_to": 60, "marginal": 1}, {"up_to": 100, "marginal": 6}]}
    made = plan(price=[12, 20, 30], fuel={"price": 2, key: rates}, cost=cost)
    assert [period.energy.award for period in made.periods] == pytest.approx([40, 60, 100])
    assert [period.profit for period in made.periods] == pytest.approx([40, 460, 1220])


def best_by_enumeration(prices, gas, hours_off):
    """A unit of 10 MW burns 5 a MWh, and the fuel of `STARTS` at the price of the start."""

    def profit(schedule):
        total, off = 0, hours_off
        for on, price, fuel_price in zip(schedule, prices, gas, strict=True):
            start = max(step["fuel"] for step in STARTS if step["hours"] <= off) if off else 0
            total += on * (10 * price - (50 + start) * fuel_price)
            off = 0 if on else off + 1
        return total

    return max(map(profit, product((0, 1), repeat=len(prices))))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("route", ["two stages", "ramps", "lots", "capped", "blocks"])
def test_a_start_pays_for_its_fuel_at_the_price_of_its_period(route, seed):
    rng = np.random.default_rng(seed)
    gas = rng.uniform(0.5, 6, 8).round(2)
    prices = (5 * gas + rng.uniform(-25, 25, 8)).round(2).tolist()
    fuel = {"price": gas.tolist(), "heat_rate": 5, "startup": STARTS}
    unit = {"name": "a", "fuel": fuel, "min_output": 10, "capacity": 10}
    unit["initial"] = {"running": False, "hours": 1}
    case, words = {"price": prices, "units": [unit]}, []
    if route in ("ramps", "lots"):  # MW past the first 10 never pay
        cost = {"segments": [{"up_to": 10, "marginal": 0}, {"up_to": 30, "marginal": 99}]}
        unit |= {"capacity": 30, "cost": cost, "ramp": {"up": 5}}
    if route == "lots":
        cost["segments"][0]["up_to"], words = 11, ["offers.lot=5"]
    case["max_sales"] = 50 if route == "capped" else None
    words += ["offers.kind=blocks"] if route == "blocks" else []
    made = spinbid.plan(*words, case=case)
    assert made.total_profit == pytest.approx(best_by_enumeration(prices, gas, 1), abs=1e-4)


def daily_case(tmp_path, gas):
    case = histories.write_prices(tmp_path / "p.csv", [[50] * 4] * 4)
    (tmp_path / "gas.csv").write_text("date,gas\n" + gas)
    price = {"file": str(tmp_path / "gas.csv"), "column": "gas"}
    fuel = {"price": price, "heat_rate": 2, "emissions": 0.5, "carbon_price": 4}
    return case | {"unit": {"fuel": fuel, "capacity": 10}}


def test_a_backtest_pays_each_days_own_fuel_price(tmp_path):
    case = daily_case(tmp_path, "2024-01-03,20\n2024-01-04,10\n")
    result = spinbid.backtest("backtest.window=2", case=case)
    assert [day.planned.profit for day in result.days] == pytest.approx([240 * 6, 240 * 26])
    for name in result.strategies.names:
        score = getattr(result.strategies, name)
        assert score.revenue == pytest.approx({"energy": 24_000, "reserve": 0})
        assert score.cost == pytest.approx(
            {"fuel": 14_400, "carbon": 1920, "starts": 0, "other": 0}
        )


def test_a_missing_fuel_day_names_the_field_and_the_day(tmp_path):
    case = daily_case(tmp_path, "2024-01-02,20\n2024-01-04,10\n")
    with pytest.raises(
        spinbid.InputError, match=r"no value on 2024-01-03.*unit\.fuel\.price\.fill"
    ):
        spinbid.backtest("backtest.window=2", case=case)


FALLING = [{"up_to": 50, "heat_rate": 7}, {"up_to": 100, "heat_rate": [8, 6]}]
RISING = [{"up_to": 50, "heat_rate": 7}, {"up_to": 100, "heat_rate": 8}]


@pytest.mark.parametrize(
    ("fuel", "unit", "message"),
    [
        ({"segments": FALLING}, {}, r"fuel.segments\[1\].heat_rate: .* 6 after 7 in period 2"),
        ({"segments": RISING[:1]}, {}, r"fuel.segments\[0\].up_to: must reach the capacity"),
        ({"segments": RISING}, {"cost": {"quadratic": 1}}, "cost.quadratic: cannot be given"),
        ({"segments": RISING, "heat_rate": 7}, {}, "fuel.segments: stand in place of heat_rate"),
        ({}, {}, "fuel.heat_rate: is required"),
        ({"heat_rate": 7, "price": [1, -1]}, {}, r"fuel.price\[1\]: must not be negative"),
        ({"heat_rate": 7, "startup": STARTS[::-1]}, {}, r"fuel.startup\[1\]: hours and fuel"),
        ({"heat_rate": 7, "startup": [{"hours": 1}]}, {}, r"fuel.startup\[0\].fuel: is required"),
        ({"heat_rate": 7, "carbon_price": 80}, {}, "fuel.emissions: is required"),
    ],
)
def test_bad_fuel_names_its_field(fuel, unit, message):
    with pytest.raises(spinbid.InputError, match=message):
        plan(price=[1, 2], fuel={"price": 3} | fuel, **unit)


def test_a_saved_plan_with_fuel_repeats(tmp_path):
    unit = {"fuel": GAS | {"startup": STARTS}, "capacity": 100, "initial": OFF}
    made = spinbid.plan(case={"price": [100, 120], "unit": unit}, out=tmp_path)
    assert spinbid.plan(tmp_path / "config.yaml").cost == made.cost
