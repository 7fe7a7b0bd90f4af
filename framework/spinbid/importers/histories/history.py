"""A history holds past auctions, each as the residual demand that an entrant would have met."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from hashlib import sha256
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.io.times.clocks import DAY_MINUTES, Clock, periods_a_day

PRICE_TAKER_MW = 1e7  # MW of a price-taker's residual demand: more than any unit sells

_DATE = attrgetter("date")
_FLAT_LEFT = np.array([PRICE_TAKER_MW, -PRICE_TAKER_MW])  # the `left` of every flat staircase
_FLAT_LEFT.flags.writeable = False


class Staircase(NamedTuple):
    """A stepwise residual demand curve falls from `left[i]` to `left[i + 1]` MW at `prices[i]`."""

    prices: Floats  # rising
    left: Floats  # one more than prices: from all that is bid for, to minus all that is offered

    @classmethod
    def of(cls, prices: Floats, sell: Floats, buy: Floats) -> Self:
        """Build a curve from the MW offered and bid for at prices, unsorted or repeated."""
        levels, level = np.unique(prices, return_inverse=True)
        offered, bid = (np.bincount(level, mw, len(levels)) for mw in (sell, buy))
        left = np.append(np.cumsum(bid[::-1])[::-1], 0) - np.append(0, np.cumsum(offered))
        return cls(levels, left.round(6))  # without the residue of the sums, so that ties stay ties

    @classmethod
    def flat(cls, price: float) -> Self:
        """Build a price-taker's curve, for an auction of which only the price is known."""
        return cls(np.array([price]), _FLAT_LEFT)

    def shifted(self, by: float) -> Self:
        return type(self)(self.prices + by, self.left)

    def floored(self, floor: float) -> Self:
        """Return the curve with all offers and bids below `floor` counted at that price."""
        below = int(np.searchsorted(self.prices, floor, "right"))
        if not below:
            return self
        prices, left = self.prices[below:], self.left[below:]
        return type(self)(np.append(floor, prices), np.append(self.left[0], left))

    def step_at(self, mw: float) -> int:
        """Return the step that sets the price: the first to leave at most `mw` of demand."""
        return min(int(np.searchsorted(-self.left[1:], -mw)), len(self.prices) - 1)

    def price_at(self, mw: float) -> float:
        return float(self.prices[self.step_at(mw)])


class PastAuction(NamedTuple):
    slot: int  # its period of the day by the wall clock, from 0
    energy: Staircase
    reserve: Staircase | None = None


class DayPeriods(NamedTuple):
    minutes: int  # of each
    slots: tuple[int, ...]  # by the wall clock, in the order of time

    @property
    def middles(self) -> Floats:
        return np.asarray((np.array(self.slots) + 0.5) * self.minutes)


@lru_cache(maxsize=256)
def match_periods(own: DayPeriods, wanted: DayPeriods) -> Indices:
    """Return for each wanted period the index of the nearest own one by the wall clock."""
    if own == wanted:  # and so each run of a repeated hour gets its own
        return np.arange(len(own.slots))
    return np.asarray(np.abs(wanted.middles[:, None] - own.middles).argmin(axis=1))


class PastDay(NamedTuple):
    date: date
    minutes: int  # of each of its periods
    auctions: tuple[PastAuction, ...]  # in the order of time

    @property
    def periods(self) -> DayPeriods:
        return DayPeriods(self.minutes, tuple(auction.slot for auction in self.auctions))

    def floored(self, floor: float) -> Self:
        energy_only = (a._replace(energy=a.energy.floored(floor)) for a in self.auctions)
        return self._replace(auctions=tuple(energy_only))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the day as a few long arrays, since each array sent to a worker has a cost."""
        slots, energy, reserve = zip(*self.auctions, strict=True)
        return _unpack_day, (self.date, self.minutes, slots, *map(_Packed.of, (energy, reserve)))


class _Packed(NamedTuple):
    """One market's staircases of a day are packed end to end."""

    steps: tuple[int, ...]  # of each; 0 where the period has none
    prices: bytes
    left: bytes  # none if all are flat

    @classmethod
    def of(cls, curves: Sequence[Staircase | None]) -> Self:
        steps = tuple(len(curve.prices) if curve else 0 for curve in curves)
        given = [curve for curve in curves if curve]
        are_flat = all(curve.left is _FLAT_LEFT for curve in given)
        left = b"" if are_flat else b"".join(curve.left.tobytes() for curve in given)
        return cls(steps, b"".join(curve.prices.tobytes() for curve in given), left)

    def staircases(self) -> list[Staircase | None]:
        steps = np.array(self.steps)
        prices = np.split(np.frombuffer(self.prices), steps.cumsum()[:-1])
        lefts = [_FLAT_LEFT] * len(steps)
        if self.left:
            sizes = np.where(steps > 0, steps + 1, 0)
            lefts = np.split(np.frombuffer(self.left), sizes.cumsum()[:-1])
        curves = map(Staircase, prices, lefts)
        return [curve if len(curve.prices) else None for curve in curves]


def _unpack_day(
    day: date, minutes: int, slots: tuple[int, ...], energy: _Packed, reserve: _Packed
) -> PastDay:
    markets = zip(slots, energy.staircases(), reserve.staircases(), strict=True)
    return PastDay(day, minutes, tuple(map(PastAuction._make, markets)))


class Exchange(NamedTuple):
    """An exchange has these known rules, which are named as the `offers` keys are."""

    tick: float
    lot: float
    floor: float


@dataclass(frozen=True)
class History:
    """A history holds all past days, or enough to give the needed ones just as all would."""

    days: tuple[PastDay, ...]  # in order, but perhaps with gaps
    clock: Clock
    exchange: Exchange | None
    digest: str  # of these days' curves, as their files have them
    country: str | None = None  # of the exchange, if the format tells
    forecast: "History | None" = None  # the user's own, of each day's prices
    stubs: tuple[date, ...] = ()  # days that were left out, for having too few periods
    # Each gives a reserve product's prices in the periods of a day, with NaN for no market.
    products: Mapping[str, Callable[[PastDay], Floats]] = field(default_factory=dict)

    @classmethod
    def of(cls, days: Sequence[PastDay], clock: Clock, exchange: Exchange | None = None) -> Self:
        cleared = (day.floored(exchange.floor) if exchange else day for day in days)
        return cls(tuple(cleared), clock, exchange, digest_days(days))

    def without_stubs(self) -> Self:
        """Leave out days of under six hours among whole ones, such as a closing row at midnight."""
        covered = {day.date: day.minutes * len(day.auctions) for day in self.days}
        if max(covered.values()) < DAY_MINUTES - 60:  # a sample of some hours
            return self
        stubs = tuple(day for day, minutes in covered.items() if minutes < DAY_MINUTES / 4)
        return replace(self, days=tuple(d for d in self.days if d.date not in stubs), stubs=stubs)

    @cached_property
    def has_reserve(self) -> bool:
        return any(auction.reserve for day in self.days for auction in day.auctions)

    @cached_property
    def has_curves(self) -> bool:
        """Tell whether the history has bid curves, and not prices alone."""
        return any(a.energy.left[0] != PRICE_TAKER_MW for day in self.days for a in day.auctions)

    @property
    def noun(self) -> str:
        return "curves" if self.has_curves else "prices"

    @cached_property
    def by_date(self) -> dict[date, PastDay]:
        return {day.date: day for day in self.days}

    def between(self, first: date, last: date) -> tuple[PastDay, ...]:
        start = bisect_left(self.days, first, key=_DATE)
        end = bisect_right(self.days, last, key=_DATE)
        return self.days[start:end]

    def prices(self, day: date, wanted: DayPeriods) -> Floats:
        """Return the prices at which a day cleared without our unit, in the wanted periods."""
        if day not in self._price_cache:
            own = self.by_date[day]
            prices = np.array([auction.energy.price_at(0) for auction in own.auctions])
            self._price_cache[day] = own.periods, prices
        periods, prices = self._price_cache[day]
        return prices[match_periods(periods, wanted)]

    @cached_property
    def _price_cache(self) -> dict[date, tuple[DayPeriods, Floats]]:
        return {}

    def first_gap(self, day: date) -> int | None:
        """Return the minute of the day's first missing period, or None if it is whole."""
        return self._first_gaps.get(day, 0)

    @cached_property
    def _first_gaps(self) -> dict[date, int | None]:
        def first(day: PastDay) -> int | None:
            (minutes, slots), clock = day.periods, self.clock
            has_each_slot = len(set(slots)) == periods_a_day(minutes)
            if has_each_slot or clock.is_whole(day.date, minutes, len(slots)):
                return None
            starts = clock.starts(day.date, minutes)
            return next((start for start in starts if start // minutes not in slots), None)

        return {day.date: first(day) for day in self.days}

    def minutes_on(self, when: date | None) -> int:
        """Return the period length that holds on a day, or with None after the last day."""
        earlier = [day for day in self.days if when is None or day.date <= when]
        return (earlier or self.days[:1])[-1].minutes


def digest_days(days: Iterable[PastDay]) -> str:
    total = sha256()
    for day in days:
        for slot, *curves in day.auctions:
            arrays = (array.tobytes() for curve in curves if curve for array in curve)
            total.update(f"{day.date} {slot}".encode() + b"".join(arrays))
    return total.hexdigest()


def name_days(days: Iterable[date]) -> str:
    """List rising dates in words, with consecutive ones as a range."""
    runs: list[list[date]] = []
    for day in days:
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
