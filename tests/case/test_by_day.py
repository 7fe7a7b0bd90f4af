"""Dated columns follow the day that is planned, and are lined up with a dated price."""

from datetime import UTC
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import spinbid
from dated import column, daily, history, unit
from public_data import SHARED, needs_shared
from spinbid import InputError
from spinbid.config.run import load_config
from spinbid.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("error::spinbid.errors.InputWarning")

BERLIN = ZoneInfo("Europe/Berlin")


def capacities(capacity, **market):
    config = load_config([], {"case": {"unit": unit(capacity=capacity), **market}})
    return [period.unit.capacity for period in config.forecast.periods(config.case)]


@pytest.fixture
def past(tmp_path):
    """It ends on 16 September, so the 17th is planned."""
    return history(tmp_path / "h.csv", [60] * 48)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "c.csv"


def test_the_planned_day_has_its_own_values(past, file):
    figure = column(file, range(1, 97))
    assert capacities(figure, history=past) == list(range(49, 73))
    assert capacities(figure, history=past | {"date": "2025-09-16"}) == list(range(25, 49))


def test_a_value_for_a_longer_period_holds_throughout_it(tmp_path, file):
    quarters = history(tmp_path / "h.csv", [60] * 96, "2025-09-16", minutes=15)
    by_hour = capacities(column(file, range(1, 25), "2025-09-17"), history=quarters)
    assert by_hour == [hour for hour in range(1, 25) for _ in range(4)]
    assert capacities(daily(file, [1, 2, 3, 4]), history=quarters) == [3] * 96
    file.write_text("month,value\n2025-08-01,7\n2025-09-01,8\n")
    assert capacities({"file": file, "column": "value"}, history=quarters) == [8] * 96


@pytest.mark.parametrize(
    ("title", "august", "september"),
    [
        ("month", "2025-08", "2025-09"),
        ("Month", "Aug-25", "Sep-25"),
        ("Monat", "08/2025", "09/2025"),
        ("year,month", "2025,8", "2025,9"),
    ],
)
def test_months_need_no_day(past, file, title, august, september):
    file.write_text(f"{title},value\n{august},7\n{september},8\n")
    assert capacities({"file": file, "column": "value"}, history=past) == [8] * 24


def test_an_outage_that_is_filled_past_its_end_is_named(past, file):
    figure = {"file": file, "column": "mw", "fill": "previous"}
    file.write_text("start,end,mw\n2025-09-01,2025-09-09,4\n2025-09-10,2025-09-15,6\n")
    with pytest.warns(InputWarning, match="line 3: end: is 2025-09-15, but .* on to 2025-09-17"):
        capacities(figure, history=past)
    assert capacities(figure | {"time": "start"}, history=past) == [6] * 24
    file.write_text("start,end,mw\n2025-09-01,2025-09-09,4\n2025-09-10,2025-09-17,6\n")
    assert capacities(figure, history=past) == [6] * 24


def test_a_point_marks_a_day_with_no_value(past, file):
    assert capacities(daily(file, [3, 4, ".", 5, 6], fill="previous"), history=past) == [4] * 24


def test_a_cost_of_zero_among_others_is_named(past, file):
    with pytest.warns(InputWarning, match="value is 0 throughout 2025-09-17"):
        load_config([], {"case": {"unit": unit(daily(file, [3, 4, 0])), "history": past}})
    load_config([], {"case": {"unit": unit(daily(file, [0, 0, 0])), "history": past}})


def test_shorter_periods_must_agree(past, file):
    assert capacities(column(file, [5] * 48, "2025-09-17", 30), history=past) == [5] * 24
    with pytest.raises(InputError, match=r"periods of 30 minutes.* within one on 2025-09-17"):
        capacities(column(file, [5, 6] * 24, "2025-09-17", 30), history=past)


@pytest.mark.parametrize(
    ("values", "minutes", "gap", "filled"),
    [
        ([1, 2, "", 4], 1440, "2025-09-17;", [2] * 24),
        ([1, 2], 1440, "2025-09-17; it runs from 2025-09-15 to 2025-09-16", [2] * 24),
        ([1] * 50 + [2, ""] + [3] * 20, 60, "2025-09-17 at 03:00", [1, 1, 2, 2] + [3] * 20),
        ([1] * 47 + [2], 60, "2025-09-17;", [2] * 24),
    ],
)
def test_a_gap_names_the_day_unless_it_is_filled(past, file, values, minutes, gap, filled):
    figure = column(file, values, minutes=minutes)
    with pytest.raises(InputError, match=f"c.csv: value: has no value on {gap}.*capacity.fill"):
        capacities(figure, history=past)
    assert capacities(figure | {"fill": "previous"}, history=past) == filled


def test_no_later_value_fills_a_gap(past, file):
    with pytest.raises(InputError, match="has no value on 2025-09-17; it runs from 2025-09-18"):
        capacities(daily(file, [1, 2], "2025-09-18", fill="previous"), history=past)


def test_a_list_of_changes_is_filled(past, file):
    file.write_text("time,value\n2025-09-01 00:00,9\n2025-09-17 06:00,0\n2025-09-17 13:00,5\n")
    figure = {"file": file, "column": "value", "fill": "previous", "stamps": "beginning"}
    assert capacities(figure, history=past) == [9] * 6 + [0] * 7 + [5] * 11


@pytest.mark.parametrize(("first", "hours"), [("2025-03-29", 23), ("2025-10-25", 25)])
@pytest.mark.parametrize("zone", [BERLIN, UTC])
def test_each_hour_of_a_clock_change_has_its_own_value(tmp_path, file, first, hours, zone):
    past = history(tmp_path / "h.csv", [21] * 24, first, timezone="Europe/Berlin")
    start = pd.Timestamp(first, tz=BERLIN).tz_convert(zone).tz_localize(None).isoformat()
    figure = column(file, [99] * 24 + list(range(1, hours + 1)), start, zone=zone)
    case = {"history": past, "unit": unit([20] * 24, figure)}
    plan = spinbid.plan(case=case)
    assert [period.energy.award for period in plan.periods] == list(range(1, hours + 1))


def test_a_date_other_than_the_planned_one_is_named(past, file):
    figure = column(file, range(1, 73), date="2025-09-15")
    with pytest.warns(InputWarning, match="capacity is that of 2025-09-15, but 2025-09-17 is"):
        assert capacities(figure, history=past) == list(range(1, 25))
    assert capacities(figure | {"date": "2025-09-17"}, history=past) == list(range(49, 73))


def test_a_bad_value_names_its_day(past, file):
    with pytest.raises(InputError, match=r"must not be negative.* on 2025-09-17"):
        capacities(daily(file, [1, 1, -1]), history=past)


@pytest.mark.slow
def test_a_sweep_over_the_date(past, file):
    case = {"history": past, "unit": unit(daily(file, [0, 50, 30]))}
    rows = spinbid.sweep(case=case, over="case.history.date=2025-09-16,2025-09-17").rows
    assert [row.total_profit for row in rows] == pytest.approx([10 * 240, 30 * 240])


@pytest.mark.parametrize("keys", [{}, {"date": "2025-09-16", "days": 2}])
def test_columns_are_lined_up_with_a_dated_price(tmp_path, file, keys):
    price = column(tmp_path / "p.csv", [60] * 48, "2025-09-16")
    assert capacities(daily(file, [1, 2, 3, 4], **keys), price=price) == [2] * 24 + [3] * 24
    assert capacities(column(file, range(96), **keys), price=price) == list(range(24, 72))


@pytest.mark.parametrize("keys", [{}, {"date": "2025-09-15"}])
def test_columns_of_other_days_are_not_lined_up_in_silence(tmp_path, file, keys):
    price = column(tmp_path / "p.csv", [60] * 24, "2025-09-16")
    with pytest.warns(InputWarning, match="begins on 2025-09-15.* but price on 2025-09-16"):
        assert capacities(column(file, range(24), **keys), price=price) == list(range(24))


def test_a_series_from_python_says_that_its_times_are_not_read():
    times = pd.date_range("2025-09-16", periods=4, freq="15min")
    with pytest.warns(InputWarning, match="its time index is not read"):
        capacities(10, price=pd.Series([1, 2, 3, 4], times[::-1]))
    hours = pd.date_range("2025-09-16", periods=4, freq="h")
    assert capacities(10, price=pd.Series([1, 2, 3, 4], hours)) == [10] * 4


@needs_shared
@pytest.mark.slow
def test_a_gas_unit_in_ercot(tmp_path):
    """The expected profit was found with the costs as lists, and holds for energy alone."""
    gas = pd.read_csv(SHARED / "ercot/henry-hub.csv")
    gas.assign(linear=6.5 * gas["Price"] + 3).to_csv(tmp_path / "costs.csv", index=False)
    costs = {"file": tmp_path / "costs.csv", "fill": "previous"}
    price = {
        "file": SHARED / "ercot/energy/DAMLZHBSPP_2024.xlsx",
        "column": "Settlement Point Price",
        "where": {"Settlement Point": "HB_NORTH"},
        "timezone": "America/Chicago",
        "date": "2024-05-06",
        "days": 7,
    }
    plant = {
        "cost": {
            "fixed": costs | {"column": "Price", "scale": 400},
            "linear": costs | {"column": "linear"},
        },
        "min_output": 200,
        "capacity": 500,
        "self_schedule_minimum": True,
        "min_up": 4,
        "min_down": 4,
        "startup": {"fixed": 15000},
        "initial": {"running": False, "hours": 100},
    }
    plan = spinbid.plan(case={"price": price, "unit": plant})
    assert plan.total_profit == pytest.approx(3_451_352.50, abs=0.01)
    assert plan.periods[-1].start == "2024-05-12T23:00:00-05:00"
