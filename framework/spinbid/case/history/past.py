"""Past auctions, each as the demand that was left to an entrant."""

from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spinbid.files.auctions import periods_a_day

Floats = NDArray[np.float64]


class Residual(NamedTuple):
    """A staircase. At `prices[i]` the MW that are left fall from `left[i]` to `left[i + 1]`."""

    prices: Floats  # rising
    left: Floats  # one more than prices: from all that is bid for, to minus all that is offered

    @classmethod
    def of(cls, prices: Floats, sell: Floats, buy: Floats) -> Self:
        """From the MW offered, and bid for, at each price. Prices may repeat, in any order."""
        levels, level = np.unique(prices, return_inverse=True)
        offered, bid = (np.bincount(level, mw, len(levels)) for mw in (sell, buy))
        left = np.append(np.cumsum(bid[::-1])[::-1], 0) - np.append(0, np.cumsum(offered))
        return cls(levels, left.round(6))  # without the residue of the sums, so that ties stay ties

    def price_at(self, mw: float) -> float:
        """The price once an entrant sells this much: the lowest that leaves no more."""
        return float(
            self.prices[min(int(np.searchsorted(-self.left[1:], -mw)), len(self.prices) - 1)]
        )


class PastAuction(NamedTuple):
    slot: int  # its period of the day by the wall clock, from 0
    energy: Residual
    reserve: Residual | None = None


class PastDay(NamedTuple):
    date: date
    auctions: tuple[PastAuction, ...]  # in the order of time


@dataclass(frozen=True)
class Past:
    period_minutes: int
    days: tuple[PastDay, ...]  # in order, but perhaps with gaps

    @property
    def periods(self) -> int:
        """Of an ordinary day."""
        return periods_a_day(self.period_minutes)

    @property
    def has_reserve(self) -> bool:
        return any(auction.reserve for day in self.days for auction in day.auctions)

    def digest(self) -> str:
        total = sha256()
        for day in self.days:
            for slot, *curves in day.auctions:
                arrays = (array.tobytes() for curve in curves if curve for array in curve)
                total.update(f"{day.date} {slot}".encode() + b"".join(arrays))
        return total.hexdigest()
