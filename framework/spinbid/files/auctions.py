"""Which auction each row of a table belongs to, where an auction has many rows."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from math import ceil, gcd
from typing import NamedTuple

from spinbid.files.stamps import read_stamps
from spinbid.files.table import Table


class AuctionTime(NamedTuple):
    start: datetime  # by the wall clock; midnight, where periods are numbered
    number: int | None  # of the period, from 1
    mark: str  # an offset or a word, which tells the two runs of a repeated hour apart


def read_auctions(
    table: Table,
    columns: Sequence[str],
    day_first: bool | None,
    stated: str | None,
    period_minutes: int | None,
) -> list[AuctionTime]:
    """`stated` is whether the stamps are the `beginning` or the `ending`, if the user says."""
    stamps, auctions = read_stamps(table, columns, day_first), []
    for row, stamp in enumerate(stamps.values):
        if stamp is None:
            raise table.error(row, columns[0], "has no time")
        number = stamps.ordinals[row] if stamps.ordinals else None
        auctions.append(AuctionTime(stamp.time, number, stamp.mark))
    if not stamps.are_ending(stated):
        return auctions
    step = timedelta(minutes=period_minutes or min(minutes_between(auctions), 60))
    return [auction._replace(start=auction.start - step) for auction in auctions]


def minutes_between(auctions: Sequence[AuctionTime]) -> int:
    if most := max(auction.number or 0 for auction in auctions):
        return next((m for m in (60, 30, 15, 10, 5) if most <= 1500 // m), 1)  # a day of 25 hours
    clock = {60 * auction.start.hour + auction.start.minute for auction in auctions}
    return 1440 if len(clock) == 1 else gcd(60, *clock)


def periods_a_day(minutes: float) -> int:
    return ceil(1440 / minutes)


def slot_of(auction: AuctionTime, minutes: int) -> int:
    """Its period of the day, from 0."""
    if auction.number is None:
        return (60 * auction.start.hour + auction.start.minute) // minutes
    return min(auction.number, periods_a_day(minutes)) - 1
