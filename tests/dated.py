"""Small dated files, for cases whose figures follow the day."""

from datetime import UTC, datetime, timedelta

import spinbid


def column(path, values, first="2025-09-15", minutes=60, zone=None, **keys):
    """Write a value for each period from `first`, with offsets if there is a `zone`."""
    start = datetime.fromisoformat(first).replace(tzinfo=zone)
    rows = ["time,value"]
    for index, value in enumerate(values):
        later = timedelta(minutes=index * minutes)
        time = (start.astimezone(UTC) + later).astimezone(zone) if zone else start + later
        rows.append(f"{time.date() if minutes == 1440 else time.isoformat()},{value}")
    path.write_text("\n".join(rows))
    return {"file": str(path), "column": "value"} | keys


def daily(path, values, first="2025-09-15", **keys):
    return column(path, values, first, 1440, **keys)


def history(path, prices, first="2025-09-15", minutes=60, zone=None, **keys):
    column(path, prices, first, minutes, zone)
    return {"format": "prices", "path": str(path), "column": "value", "window": 1} | keys


def unit(cost=20, capacity=10, **keys):
    return {"cost": {"linear": cost}, "capacity": capacity} | keys


def profits(case, *words, **keys):
    """Back-test a case, and give each strategy's profit by day."""
    result = spinbid.backtest("backtest.forecasters=[]", *words, case=case, **keys)
    names = result.strategies.names
    return {name: [round(getattr(day, name).profit, 3) for day in result.days] for name in names}
