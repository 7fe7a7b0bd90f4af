from datetime import date, timedelta

import numpy as np
import pytest

import histories
import spinbid
from spinbid.config.run import load_config

PLUGIN = """
from spinbid import Forecaster, PriceScenarios, hookimpl

def mine(past):
    return {}

@hookimpl
def spinbid_forecasters():
    return [Forecaster("mine", mine)]
"""


def case_of(folder, prices, forecasts=None, **keys):
    case = histories.write_prices(folder / "p.csv", prices)
    if forecasts is not None:
        histories.write_prices(folder / "f.csv", forecasts)
        keys["forecast"] = {"file": str(folder / "f.csv")}
    return case | {"history": case["history"] | keys}


def forecast(case):
    return load_config([], {"case": case}).forecast


def test_given_adds_each_past_error_to_tomorrows_forecast(tmp_path):
    made = forecast(case_of(tmp_path, [[30, 40], [10, 20]], [[28, 45], [10, 10], [50, 60]]))
    assert made.scenarios.prices.tolist() == [[52, 55], [50, 70]]


def test_a_day_that_the_forecast_lacks_is_named(tmp_path):
    prices, day = [[30, 40]] * 3, [28, 45]
    made = forecast(case_of(tmp_path, prices, [day, None, day, day], window=3))
    assert made.in_sample_count == 2
    assert "the forecast has a gap on 2024-01-02" in made.notes[0]
    for last, gap in ((None, "2024-01-04,"), ([28, ""], "2024-01-04 12:00")):
        with pytest.raises(spinbid.InputError, match=f"f.csv: has no forecast for {gap}"):
            forecast(case_of(tmp_path, prices, [day, day, day, last]))
    with pytest.raises(spinbid.InputError, match="needs a forecast of your own"):
        forecast(case_of(tmp_path, prices, forecaster="given"))


def working_weeks(count, holidays=()):
    days = (date(2024, 1, 1) + timedelta(n) for n in range(count))
    is_off = np.array([day.weekday() >= 5 or day in holidays for day in days])
    noise = np.random.default_rng(0).normal(0, 1, (count, 4))
    return np.where(is_off[:, None], [20, 15, 10, 25], [22, 60, 50, 40]) + noise


@pytest.mark.parametrize(("count", "expected"), [(61, [20, 15, 10, 25]), (63, [22, 60, 50, 40])])
def test_regression_learns_the_week(tmp_path, count, expected):
    made = forecast(case_of(tmp_path, working_weeks(count), forecaster="regression", window=56))
    assert made.weights @ made.scenarios.prices == pytest.approx(expected, abs=1.5)
    assert made.scenarios.prices.std(axis=0) == pytest.approx([1] * 4, abs=0.6)


@pytest.mark.parametrize("keys", [{"country": "JP"}, {"timezone": "Asia/Tokyo"}])
def test_regression_knows_the_countrys_holidays(tmp_path, keys):
    # Japan's, up to Wednesday 20 March, which is planned.
    off = date(2024, 1, 1), date(2024, 1, 8), date(2024, 2, 12), date(2024, 2, 23)
    case = case_of(tmp_path, working_weeks(79, off), forecaster="regression", window=70, **keys)
    made = forecast(case)
    assert made.weights @ made.scenarios.prices == pytest.approx([20, 15, 10, 25], abs=4)


@pytest.mark.parametrize("price", [0, 30])
def test_regression_takes_prices_that_never_move(tmp_path, price):
    made = forecast(case_of(tmp_path, [[price] * 4] * 30, forecaster="regression", window=30))
    assert made.scenarios.prices == pytest.approx(price)


def test_on_too_few_days_regression_says_so_and_falls_back(tmp_path):
    case = case_of(tmp_path, working_weeks(20))
    plan = spinbid.plan("case.history.forecaster=regression", case=case, solver="exact")
    assert plan.total_profit == spinbid.plan(case=case, solver="exact").total_profit
    assert "too short for the forecaster 'regression', which needs 28" in plan.warnings[0]


def test_past_curves_are_shifted_to_the_forecast(tmp_path):
    steps = [("sell", 20, 500), ("sell", 30, 500), ("buy", 500, 560)]  # 30 for 60 MW, then 20
    case = histories.write(tmp_path / "h.csv", [[steps] * 4])
    histories.write_prices(tmp_path / "f.csv", [[30] * 4, [45] * 4])
    case["history"]["forecast"] = {"file": tmp_path / "f.csv"}
    block = {"limit_price": 0, "mw_1": 50, "mw_2": 100, "mw_3": 0, "mw_4": 0}
    periods = spinbid.evaluate(case=case, bids=[block]).periods
    assert [period.energy.price for period in periods[:2]] == [45, 35]


def test_a_plugin_sees_the_window_alone_and_its_weights_count(install, tmp_path):
    install(PLUGIN.format("PriceScenarios([past.prices.max(0), [0] * 4], weights=[3, 1])"))
    prices = [[99] * 4, [30] * 4, [25] * 4, [98] * 4, [97] * 4]
    case = case_of(tmp_path, prices, forecaster="mine", window=2, date="2024-01-04")
    plan = spinbid.plan("offers.kind=blocks", case=case, solver="exact")
    assert plan.total_profit == pytest.approx(0.75 * 24 * 900)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ("past.prices", "not spinbid.PriceScenarios"),
        ("PriceScenarios(past.prices.T)", "prices of shape (4, 2)"),
        ("PriceScenarios(past.prices * float('nan'))", "NaN"),
        ("PriceScenarios(past.prices, weights=[1, -1])", "weights that are not 2 numbers"),
        ("PriceScenarios(past.prices, days=[0, 2])", "days that are not 2 indices"),
        ("1 / 0", "a_stranger.py, line 5"),
    ],
)
def test_a_forecaster_that_fails_is_named(install, tmp_path, result, cause):
    install(PLUGIN.format(result))
    with pytest.raises(spinbid.InputError, match="forecaster 'mine', for 2024-01-03") as caught:
        forecast(case_of(tmp_path, [[30] * 4] * 2, forecaster="mine"))
    assert cause in str(caught.value)
