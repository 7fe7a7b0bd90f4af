"""Each traded day has its own figures, under every strategy and foresight."""

import pytest

import spinbid
from dated import column, daily, history, profits, unit
from faults import FAULTS
from spinbid.study.backtest import strategies

DATED = FAULTS / "dated-figure/case.yaml"


def assert_all_earn(by_strategy, expected):
    assert by_strategy == dict.fromkeys(by_strategy, pytest.approx(expected, abs=0.01))


@pytest.fixture
def past(tmp_path):
    """The 16th and the 17th are traded, at 60 throughout."""
    return history(tmp_path / "h.csv", [60] * 72)


def test_a_capacity_follows_the_day():
    assert_all_earn(profits(DATED, "case.unit.capacity.date=null"), [9600, 3840])


def test_a_date_is_repeated_aloud():
    (warning,) = spinbid.backtest(case=DATED).warnings
    assert "unit.capacity repeats one day, 2025-09-16" in warning


def test_a_daily_fuel_price():
    assert_all_earn(profits(FAULTS / "daily-fuel/case.yaml"), [0, 19200])


@pytest.mark.parametrize(
    "words", [(), ("offers.kind=blocks",), pytest.param(("workers=2",), marks=pytest.mark.slow)]
)
def test_segments_and_a_price_cap(tmp_path, past, words):
    top = daily(tmp_path / "c.csv", [20, 30, 55])
    cost = {"segments": [{"up_to": 5, "marginal": 20}, {"up_to": 10, "marginal": top}]}
    case = {"history": past, "price_cap": daily(tmp_path / "cap.csv", [1, 99, 58])}
    earned = profits(case | {"unit": {"cost": cost, "capacity": 10}}, *words)
    assert_all_earn(earned, [24 * (5 * 40 + 5 * 30), 24 * (5 * 38 + 5 * 3)])


def test_a_start_costs_what_it_does_on_its_day(tmp_path, past):
    startup = {"fixed": daily(tmp_path / "s.csv", [1, 2, 300])}
    capacity = daily(tmp_path / "c.csv", [10, 0, 10])
    case = {"history": past, "unit": unit(20, capacity, min_output=5, startup=startup)}
    assert_all_earn(profits(case), [0, 9600 - 300])


@pytest.mark.slow
def test_a_fleet_and_its_most_sales(tmp_path, past):
    units = [unit(daily(tmp_path / "c.csv", [0, 10, 40]), name="a"), unit(30, name="b")]
    case = {"history": past, "units": units, "max_sales": daily(tmp_path / "m.csv", [1, 20, 12])}
    earned = profits(case)
    del earned["apart"]  # which cannot share the limit out by cost
    assert_all_earn(earned, [24 * (500 + 300), 24 * (300 + 2 * 20)])


def test_a_history_whose_periods_get_shorter(tmp_path):
    past = history(tmp_path / "h.csv", [60] * 48)
    column(tmp_path / "q.csv", [60] * 96, "2025-09-17", 15)
    with (tmp_path / "h.csv").open("a") as file:
        file.write((tmp_path / "q.csv").read_text().removeprefix("time,value"))
    capacity = column(tmp_path / "c.csv", [1] * 24 + [2, 4] * 12 + [10, 0] * 12)
    assert_all_earn(profits({"history": past, "unit": unit(20, capacity)}), [72 * 40, 120 * 40])


def test_a_kept_day_goes_stale_only_with_its_own_figures(tmp_path, past, monkeypatch):
    planned, real = [], strategies._trade_plan

    def record(config, actual):
        planned.append(config.forecast.window.date.day)
        return real(config, actual)

    def replanned(costs):
        planned.clear()
        case = {"history": past, "unit": unit(daily(tmp_path / "c.csv", costs))}
        return profits(case, out=tmp_path / "out")["planned"], set(planned)

    monkeypatch.setattr(strategies, "_trade_plan", record)
    monkeypatch.setattr("spinbid.api.studies.report_file", lambda _: {})
    assert replanned([1, 20, 30]) == ([9600, 7200], {16, 17})
    assert replanned([2, 10, 30, 5]) == ([12000, 7200], {16})
