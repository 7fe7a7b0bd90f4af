"""Make up hourly auctions, for trying a back-test without a download."""

import math
from dataclasses import replace
from datetime import date, timedelta
from random import Random

import numpy as np

from spinbid.importers.histories.by_day import assemble_history
from spinbid.importers.histories.formats import HistorySource
from spinbid.importers.histories.history import History, PastAuction, PastDay, Staircase
from spinbid.io.tables.csv_text import format_csv
from spinbid.io.times.clocks import Clock

_FIRST_DAY, _DAYS_OF_CURVES, _DAYS_OF_PRICES = date(2025, 5, 5), 21, 84


def _daylight(hour: int) -> float:
    return math.sin(math.pi * (hour - 6) / 13) if 6 < hour < 19 else 0.0


def sample_curves(_: HistorySource) -> History:
    rng = Random(0)  # unlike NumPy, Python promises the same stream in every release

    def near(value: float, share: float) -> float:
        return value * (1 + share * (2 * rng.random() - 1))

    def curve(sell: list[tuple[float, float]], buy: list[tuple[float, float]]) -> Staircase:
        price, mw = np.array(sell + buy).round(1).T
        sells = np.arange(len(mw)) < len(sell)
        return Staircase.of(price, mw * sells, mw * ~sells)

    def auction(hour: int, load: float, sun: float, wind: float, fuel: float) -> PastAuction:
        angle = 2 * math.pi * (hour - 3) / 24
        load = near(load * (1 - 0.2 * math.cos(angle) - 0.1 * math.cos(2 * angle)), 0.02)
        plants = [(near(fuel * (22 + 0.9 * n + 0.03 * n * n), 0.04), 150.0) for n in range(50)]
        renewables = [(-15.0, near(wind, 0.1)), (-3.0, sun * _daylight(hour))]
        bids = [(500.0, 0.92 * load), (70, 0.04 * load), (15, 0.04 * load)]
        energy = curve(plants + renewables, bids)
        reserve = curve([(near(2 + 1.2 * n, 0.1), 30.0) for n in range(20)], [(100, 0.07 * load)])
        return PastAuction(hour, energy, reserve)

    def day(when: date) -> PastDay:
        load = 4800 if when.weekday() < 5 else 3900
        weather = near(2200, 0.7), near(1100, 0.6), near(1, 0.06)
        return PastDay(when, 60, tuple(auction(hour, load, *weather) for hour in range(24)))

    days = [day(_FIRST_DAY + timedelta(days=n)) for n in range(_DAYS_OF_CURVES)]
    return History.of(days, Clock())


def sample_prices(_: HistorySource) -> History:
    prices, forecasts = _make_prices()
    history = assemble_history(prices, "UTC", "sample-prices")
    return replace(history, forecast=assemble_history(forecasts, "UTC", "sample-prices"))


def make_sample_products() -> dict[str, History]:
    """Make up reserve prices for those days. Upward ones spike with energy; ECRS begins late."""
    (energy, _), rng = _make_prices(), Random(3)
    by_name = {name: dict[date, list[float]]() for name in ("RRS", "REGUP", "REGDN", "ECRS")}
    for number, (day, prices) in enumerate(energy.items()):
        scarcity = [max(price - 35, 0) * (0.3 + 0.9 * rng.random()) for price in prices]
        surplus = [max(30 - price, 0) * 0.4 * rng.random() for price in prices]
        shapes = {"RRS": (3, scarcity), "REGUP": (6, scarcity), "REGDN": (2, surplus)}
        if number >= _DAYS_OF_PRICES // 2:
            shapes["ECRS"] = 1, scarcity
        for name, (base, extras) in shapes.items():
            by_name[name][day] = [round(base * (0.5 + rng.random()) + x, 2) for x in extras]
    return {name: assemble_history(days, "UTC", "sample-prices") for name, days in by_name.items()}


def make_sample_files() -> dict[str, str]:
    """Return the texts of a file of those prices, and of one of gas prices on working days."""
    (prices, _), rng = _make_prices(), Random(2)
    hours = [(f"{day} {hour:02}:00", x) for day in prices for hour, x in enumerate(prices[day])]
    gas = [(day, round(2.8 + 0.5 * rng.random(), 2)) for day in prices if day.weekday() < 5]
    return {
        "prices.csv": format_csv([("time", "price"), *hours]),
        "gas.csv": format_csv([("date", "price"), *gas]),
    }


def _make_prices() -> tuple[dict[date, list[float]], dict[date, list[float]]]:
    """Make up prices, and a forecast that knows most of the weather and runs one day longer."""
    rng = Random(1)

    def noise(spread: float) -> float:
        return spread * 2 * (rng.random() + rng.random() + rng.random() - 1.5)

    def day(when: date, wind: float, sun: float, rough: float) -> list[float]:
        def price(hour: int) -> float:
            peaks = sum(math.exp(-(((hour - peak) / 2.5) ** 2)) for peak in (8, 19))
            load = 38 + 26 * peaks if when.weekday() < 5 else 30 + 14 * peaks
            return round(load - wind - sun * _daylight(hour) + noise(rough), 2)

        return [price(hour) for hour in range(24)]

    prices, forecasts, wind = {}, {}, 0.0
    for when in (_FIRST_DAY + timedelta(days=n) for n in range(_DAYS_OF_PRICES + 1)):
        wind, sun = 0.6 * wind + noise(7), 22 + noise(9)
        prices[when] = day(when, wind, sun, rough=2)
        forecasts[when] = day(when, wind + noise(4), sun + noise(6), rough=0)
    del prices[when]
    return prices, forecasts
