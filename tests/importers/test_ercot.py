"""ERCOT's yearly files as published, against what pandas reads in them."""

from functools import cache

import pandas as pd
import pytest

from public_data import SHARED, needs_shared
from spinbid import InputError
from spinbid.config.run import load_config

pytestmark = [
    needs_shared,
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::spinbid.errors.InputWarning"),
]

ERCOT = SHARED / "ercot"
UNIT = {"cost": {"linear": 20}, "capacity": 10}
HUB = {"column": "Settlement Point Price", "where": {"Settlement Point": "HB_NORTH"}}


def workbook(year):
    return ERCOT / f"energy/DAMLZHBSPP_{year}.xlsx"


def by_day(frame, column):
    """The files are in the order of time, so the hours need not be read."""
    days = pd.to_datetime(frame["Delivery Date"], format="%m/%d/%Y").dt.date
    return {str(day): prices.tolist() for day, prices in frame[column].dropna().groupby(days)}


@cache
def hub_prices(year):
    sheets = pd.read_excel(workbook(year), sheet_name=None, engine="openpyxl")
    frame = pd.concat(sheets, ignore_index=True)
    return by_day(frame[frame["Settlement Point"] == "HB_NORTH"], HUB["column"])


def history(path, **keys):
    case = {"history": {"format": "prices", "path": path, "window": 999} | keys, "unit": UNIT}
    days = load_config([], {"case": case}).forecast.window.days
    return {str(day.date): [a.energy.price_at(0) for a in day.auctions] for day in days}


def price(file, **keys):
    case = {"price": {"file": file} | keys, "unit": UNIT}
    return list(load_config([], {"case": case}).case.price)


def test_a_workbook_and_a_folder_as_a_history():
    assert history(workbook(2024), **HUB) == hub_prices(2024)
    both = history(ERCOT / "energy", timezone="America/Chicago", **HUB)
    assert (len(both), both) == (365 + 366, hub_prices(2023) | hub_prices(2024))


@pytest.mark.parametrize(("day", "hours"), [("2024-03-10", 23), ("2024-11-03", 25)])
def test_a_day_of_clock_change_as_the_price(day, hours):
    prices = price(workbook(2024), date=day, **HUB)
    assert (len(prices), prices) == (hours, hub_prices(2024)[day])


def test_a_whole_year_as_the_price():
    expected = [each for prices in hub_prices(2023).values() for each in prices]
    assert (len(expected), price(workbook(2023), **HUB)) == (8760, expected)


def test_without_where_the_settlement_points_are_named():
    with pytest.raises(InputError, match=r"'Settlement Point' has rows for 15 .* price\.where"):
        price(workbook(2024), column=HUB["column"])


@pytest.mark.parametrize("product", ["REGUP", "ECRS"])
def test_reserve_prices(product):
    files = sorted((ERCOT / "reserve").iterdir())
    frame = pd.concat(map(pd.read_csv, files), ignore_index=True).rename(columns=str.strip)
    expected = by_day(frame, product)
    assert history(ERCOT / "reserve", column=product) == expected
    assert price(files[0], column=product, date="2023-11-05") == expected["2023-11-05"]


def test_gas_prices_on_trading_days():
    gas = pd.read_csv(ERCOT / "henry-hub.csv", index_col="Date")["Price"].dropna()
    assert history(ERCOT / "henry-hub.csv") == {day: [each] for day, each in gas.items()}
    assert price(ERCOT / "henry-hub.csv", column="Price", date="2024-01-12") == [gas["2024-01-12"]]
