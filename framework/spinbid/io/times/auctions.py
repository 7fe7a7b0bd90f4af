"""Find the period of each auction, where a table has many rows for one and may lack some."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from spinbid.errors import warn
from spinbid.io.times.clocks import Clock
from spinbid.io.times.stamps import Stamp
from spinbid.io.times.timetable import TimeSettings, Timetable


class AuctionTime(NamedTuple):
    day: date
    start: int  # in minutes by the wall clock
    minutes: int
    place: int | None  # among its day's periods; None for a repeat, or one off the grid
    label: int  # as its file names it, which tells those with no place apart


class Auctions(NamedTuple):
    times: dict[Stamp, AuctionTime]  # of all but those in an hour that the clock skips
    clock: Clock
    length_doubt: str | None  # if the length of a period is a guess


def time_auctions(stamps: Iterable[Stamp], settings: TimeSettings) -> Auctions:
    distinct = list(dict.fromkeys(stamps))
    timetable, times = Timetable(distinct, settings), {}
    timetable.settle_days()
    for day in timetable.days:
        table = timetable.day(day)
        if table.lacks_a_repeat():
            warn(
                f"{settings.source}: the clock goes back on {day}, but the repeated hour comes "
                "once; if it holds two auctions' rows, give its times their UTC offsets"
            )
        placed = [*enumerate(table.slots), *((None, slot) for slot in table.extra)]
        for place, slot in placed:
            if slot.entry is not None:
                stamp = distinct[slot.entry]
                times[stamp] = AuctionTime(day, slot.start, table.minutes, place, slot.label)
    guess = min(time.minutes for time in times.values())
    if doubt := timetable.length_doubt:
        doubt += f", and it is taken as {guess} minutes; set period_minutes"
    return Auctions(times, timetable.clock, doubt)
