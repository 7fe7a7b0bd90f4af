"""Build a history from each day's periods, whose count shows their length and a clock change."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, tzinfo
from math import isnan
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from spinbid.errors import InputError, describe, quote
from spinbid.importers.histories.history import History, PastAuction, PastDay, Staircase
from spinbid.io.numbers import LARGEST
from spinbid.io.times.clocks import DAY_MINUTES, Clock, market_zones, period_starts

_PARTS_OF_AN_HOUR = (60, 30, 20, 15, 10, 5)


def assemble_history(
    days: Mapping[date, Sequence[Any]], timezone: str | None, source: str
) -> History:
    """Build a history from days as `HistoryFormat.read` gives them. Messages name `source`."""
    if not isinstance(days, Mapping) or not all(isinstance(day, date) for day in days):
        raise InputError(f"{source}: must be a mapping of dates to lists of periods")
    zones = (ZoneInfo(timezone),) if timezone else market_zones()
    clock, found = Clock(zones, shown=bool(timezone), stated=bool(timezone)), {}
    for when, periods in days.items():
        day = when.date() if isinstance(when, datetime) else when
        try:
            curves = [_read_curve(period) for period in periods]
            own, zone = _lay_out_day(day, curves, clock) if any(curves) else (None, UTC)
        except (TypeError, ValueError) as error:
            cause = error if isinstance(error, _DayError) else describe(error)
            raise InputError(f"{source}: {day}: {cause}") from None
        if own:
            found[day] = own
        if zone is not UTC and not clock.stated:
            clock = Clock(tuple(clock.changing(day)), shown=True)
    if not found:
        raise InputError(f"{source}: has no day with a price")
    return History.of([found[day] for day in sorted(found)], clock)


class _DayError(ValueError):
    pass


def _read_curve(period: Any) -> Staircase | None:
    if period is None or (np.isscalar(period) and isnan(float(period))):  # type: ignore[arg-type]
        return None
    if np.isscalar(period):
        return Staircase.flat(float(_check_size(period)))
    sell, buy = (_check_size(steps).reshape(-1, 2) for steps in period)
    price, mw = np.vstack([sell, buy]).T
    if not len(buy) or (mw < 0).any():
        raise _DayError("a period's curves need a step to buy, and no negative MW")
    sells = np.arange(len(mw)) < len(sell)
    return Staircase.of(price, mw * sells, mw * ~sells)


def _check_size(given: Any) -> np.ndarray:
    values = np.asarray(given, float)
    for bad in values[~(np.abs(values) <= LARGEST)][:1]:
        raise _DayError(f"figures must be at most {LARGEST:g} in size, got {quote(bad)}")
    return values


def _lay_out_day(day: date, curves: list[Staircase | None], clock: Clock) -> tuple[PastDay, tzinfo]:
    """Lay a day's curves out, and return it with the zone whose clock change it shows, or UTC.

    A short day may leave the hour that it lacks empty, in its place or at the end. A day that has
    the usual count is taken as it stands, since many files fill that hour in.
    """
    given, count = [curve for curve in curves if curve], len(curves)
    usual = DAY_MINUTES // count if DAY_MINUTES % count == 0 else None

    def day_of(minutes: int, starts: list[int], own: Sequence[Staircase | None]) -> PastDay:
        placed = zip(starts, own, strict=True)
        auctions = (PastAuction(start // minutes, curve) for start, curve in placed if curve)
        return PastDay(day, minutes, tuple(auctions))

    for zone in clock.changing(day):
        for minutes in [m for m in _PARTS_OF_AN_HOUR if usual in (None, m)]:
            starts = period_starts(day, minutes, zone)
            if len(starts) in (count, len(given)):
                return day_of(minutes, starts, curves if len(starts) == count else given), zone
    if usual is None:
        raise _DayError(f"has {count} periods, which do not fill that day")
    return day_of(usual, period_starts(day, usual, UTC), curves), UTC
