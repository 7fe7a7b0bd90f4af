"""Any exchange's curves, as a table with a row for each step."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np

from spinbid.case.history.keys import History
from spinbid.case.history.past import Past, PastAuction, PastDay, Residual
from spinbid.errors import InputError
from spinbid.files.auctions import AuctionTime, minutes_between, read_auctions, slot_of
from spinbid.files.series import clocks_change
from spinbid.files.stamps import find_time_columns
from spinbid.files.table import read_table

Curves = dict[AuctionTime, dict[str, Residual]]  # by market


def read_tidy(files: Sequence[Path], keys: History, period_minutes: int | None) -> Past:
    curves: Curves = defaultdict(dict)
    for file in files:
        _add(file, keys, period_minutes, curves)
    minutes = period_minutes or minutes_between(list(curves))
    days: dict[date, list[AuctionTime]] = defaultdict(list)
    for time, markets in curves.items():
        if "energy" not in markets:
            raise InputError(f"{keys.path}: {_name(time)} has a reserve curve, but none for energy")
        if (60 * time.start.hour + time.start.minute) % minutes:
            raise InputError(f"{keys.path}: {_name(time)} starts no period of {minutes} minutes")
        days[time.start.date()].append(time)
    return Past(minutes, tuple(_day(day, days[day], curves, minutes) for day in sorted(days)))


def _add(file: Path, keys: History, period_minutes: int | None, curves: Curves) -> None:
    table = read_table(file, ["side", "price", "mw", *(keys.time or ())], keys.dialect("history"))
    if not table.rows or not (columns := keys.time or find_time_columns(table)):
        raise InputError(f"{file}: has no column of times with rows under it")
    times = read_auctions(table, columns, keys.day_first, keys.stamps, period_minutes)
    sells = np.array(table.choices("side", ("sell", "buy"))) == "sell"
    markets = table.choices("market", ("energy", "reserve")) if table.has("market") else None
    price, mw = table.required_numbers("price"), table.required_numbers("mw")
    for row in np.flatnonzero(mw < 0)[:1].tolist():
        raise table.error(row, "mw", f"must not be negative, got {mw[row]:g}")

    groups: dict[tuple[AuctionTime, str], list[int]] = defaultdict(list)
    for row, time in enumerate(times):
        groups[time, markets[row] if markets else "energy"].append(row)
    for (time, market), rows in groups.items():
        if market in curves[time]:
            raise table.error(rows[0], None, f"{_name(time)} is in another file too")
        if sells[rows].all():
            raise table.error(rows[0], None, f"{_name(time)} has no buy step for {market}")
        curves[time][market] = Residual.of(price[rows], (mw * sells)[rows], (mw * ~sells)[rows])


def _day(day: date, times: list[AuctionTime], curves: Curves, minutes: int) -> PastDay:
    """`times` are in the order of the files, which puts the two runs of a repeated hour in turn."""
    seen: dict[tuple[int, int | None], int] = defaultdict(int)
    turn = {}
    for time in times:
        turn[time] = seen[slot_of(time, minutes), time.number]
        seen[slot_of(time, minutes), time.number] += 1
    times = sorted(times, key=lambda t: (t.number or 0, t.start.hour, turn[t], t.start))
    slots = [slot_of(time, minutes) for time in times]

    # Numbered periods run on through a change of the clock, which is taken to be at 02:00.
    hour, extra = 60 // minutes, len(times) - 1440 // minutes
    if times[-1].number == len(times) and abs(extra) == hour and clocks_change(day):
        slots = [n if n < 2 * hour + max(extra, 0) else n - extra for n in range(len(times))]
    markets = (curves[time] for time in times)
    auctions = (
        PastAuction(s, m["energy"], m.get("reserve")) for s, m in zip(slots, markets, strict=True)
    )
    return PastDay(day, tuple(auctions))


def _name(time: AuctionTime) -> str:
    if time.number is None:
        return f"the auction of {time.start:%Y-%m-%d %H:%M}"
    return f"period {time.number} of {time.start:%Y-%m-%d}"
