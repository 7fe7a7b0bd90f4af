"""Three made-up weeks of hourly auctions, for trying a back-test without a download."""

import math
from datetime import date, timedelta
from random import Random

import numpy as np

from spinbid.importers.histories.history import History, PastAuction, PastDay, Staircase
from spinbid.io.times.clocks import Clock

_FIRST_DAY, _DAYS = date(2025, 5, 5), 21


def make_sample() -> History:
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
        daylight = max(math.sin(math.pi * (hour - 6) / 13), 0) * (6 < hour < 19)
        plants = [(near(fuel * (22 + 0.9 * n + 0.03 * n * n), 0.04), 150.0) for n in range(50)]
        renewables = [(-15.0, near(wind, 0.1)), (-3.0, sun * daylight)]
        energy = curve(
            plants + renewables, [(500, 0.92 * load), (70, 0.04 * load), (15, 0.04 * load)]
        )
        reserve = curve([(near(2 + 1.2 * n, 0.1), 30.0) for n in range(20)], [(100, 0.07 * load)])
        return PastAuction(hour, energy, reserve)

    def day(when: date) -> PastDay:
        load = 4800 if when.weekday() < 5 else 3900
        weather = near(2200, 0.7), near(1100, 0.6), near(1, 0.06)
        return PastDay(when, 60, tuple(auction(hour, load, *weather) for hour in range(24)))

    return History.of([day(_FIRST_DAY + timedelta(days=n)) for n in range(_DAYS)], Clock())
