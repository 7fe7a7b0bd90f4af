"""The corridors of bids that a user gives."""

from spinbid.arrays import Floats
from spinbid.market.rows import has_corridors
from spinbid.planning.day import Day


def completed(day: Day, bids: Floats) -> Floats:
    return day.limits.complete_corridors(bids) if has_corridors(bids) else bids
