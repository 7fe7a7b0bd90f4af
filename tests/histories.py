"""Small histories of curves, as tidy files, and their clearing written out plainly."""

from datetime import date, timedelta

import numpy as np

UNIT = {
    "cost": {"fixed": 100, "linear": 20},
    "min_output": 20,
    "capacity": 100,
    "self_schedule_minimum": True,
}


def flat(price):
    """Steps of (side, price, MW) that pay one price for all that the unit can sell."""
    return [("sell", price, 1000), ("buy", 500, 900)]


def write(path, days, first=1):
    """`days` has a list of auctions for each day of January 2024, or None for a missing one.

    A day has four periods of six hours. An auction is its steps, or a price for `flat`.
    """
    rows = ["time,side,price,mw,market"]
    for number, auctions in enumerate(days, first):
        for period, steps in enumerate(auctions or ()):
            for step in flat(steps) if isinstance(steps, int) else steps or ():
                cells = (
                    f"2024-01-{number:02} {6 * period}:00",
                    *step,
                    *["energy"] * (len(step) == 3),
                )
                rows.append(",".join(map(str, cells)))
    path.write_text("\n".join(rows))
    return {"period_minutes": 360, "history": {"format": "tidy", "path": str(path)}, "unit": UNIT}


def random_steps(rng):
    sells = [
        ("sell", int(rng.integers(-5, 12)) * 5, int(rng.integers(1, 9)) * 10) for _ in range(7)
    ]
    return sells + [
        ("buy", int(rng.integers(-2, 15)) * 5, int(rng.integers(2, 9)) * 10) for _ in range(4)
    ]


def clear(steps, own):
    """Our award and the price, for own steps of (price, MW), by walking up the prices."""
    sells = [(price, mw) for side, price, mw in steps if side == "sell"]
    buys = [(price, mw) for side, price, mw in steps if side == "buy"]
    for level in sorted({price for price, _ in sells + buys + own}):
        wanted = sum(mw for price, mw in buys if price > level)
        if sum(mw for price, mw in sells + own if price <= level) >= wanted:
            break
    left = sum(mw for p, mw in buys if p >= level) - sum(mw for p, mw in sells + own if p < level)
    tied = sum(mw for price, mw in sells + buys + own if price == level)
    share = np.clip(left / tied, 0, 1)
    return sum(mw * (1 if price < level else share) for price, mw in own if price <= level), level


def write_prices(path, days):
    """A row for each day from 1 January 2024, which is a Monday. None is a missing day."""
    width = max(len(day) for day in days if day is not None)
    rows = [",".join(["date", *(f"p{n + 1}" for n in range(width))])]
    for number, day in enumerate(days):
        if day is not None:
            rows.append(",".join(map(str, [date(2024, 1, 1) + timedelta(number), *day])))
    path.write_text("\n".join(rows))
    return {"history": {"format": "prices", "path": str(path)}, "unit": UNIT}
