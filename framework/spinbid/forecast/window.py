"""A window holds the past days that stand for one coming day, and the weight of each."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from spinbid.arrays import Floats
from spinbid.case.history_keys import HistoryKeys
from spinbid.forecast.days_off import Calendar
from spinbid.importers.histories.history import DayPeriods, History, PastDay, name_days
from spinbid.importers.histories.needs import DaySpan
from spinbid.io.times.clocks import periods_a_day
from spinbid.io.times.starts import PeriodStarts, wall_times


class Window(NamedTuple):
    date: date  # the day that is planned
    periods: DayPeriods  # of the day that is planned
    days: tuple[PastDay, ...]  # the past days, all before that one
    weights: Floats
    notes: tuple[str, ...]  # of days that are missing, or of another length


def find_period_starts(window: Window, history: History, keys: HistoryKeys) -> PeriodStarts:
    minutes, slots = window.periods
    zone = ZoneInfo(keys.timezone) if keys.timezone else history.clock.known_zone
    return PeriodStarts.of(wall_times(window.date, (s * minutes for s in slots)), minutes, zone)


def make_window_to_plan(history: History, keys: HistoryKeys, minutes: int) -> Window:
    """Make the window of the day that the keys name, with all the periods of its calendar day."""
    day = keys.date or history.days[-1].date + timedelta(days=1)
    if own := history.by_date.get(day):
        minutes = own.minutes
        if history.clock.is_whole(day, minutes, len(own.auctions)):
            return make_window_to_trade(history, keys, own, keys.window)
    slots = tuple(start // minutes for start in history.clock.starts(day, minutes))
    window = _make_window(history, keys, day, DayPeriods(minutes, slots), keys.window)
    doubt = history.clock.doubt(day, minutes, "history.")
    return window._replace(notes=(*window.notes, doubt)) if doubt else window


def make_window_to_trade(history: History, keys: HistoryKeys, day: PastDay, length: int) -> Window:
    """Make a past day's window. Of that day it takes only the periods, known in advance."""
    return _make_window(history, keys, day.date, day.periods, length)


def _make_window(
    history: History, keys: HistoryKeys, day: date, periods: DayPeriods, length: int
) -> Window:
    first, last = DaySpan.before(day, length)
    days = history.between(first, last)
    is_off = Calendar(keys.holidays, keys.country).is_off
    ages = np.array([(days[-1].date - other.date).days for other in days], float)
    weights = np.maximum(0.5 ** (ages / (keys.half_life or np.inf)), 1e-9)
    weights *= [1 if is_off(other.date) == is_off(day) else keys.other_days for other in days]
    notes = tuple(warn_of_irregular_days(history, first, day - timedelta(days=1), periods.minutes))
    return Window(day, periods, days, weights / (weights.sum() or 1), notes)


def warn_of_irregular_days(
    history: History, first: date, last: date, minutes: int
) -> Iterator[str]:
    """Yield notes on the days of a span that are missing, or have unusual periods."""
    days = {day.date: day for day in history.between(first, last)}
    span = (first + timedelta(days=n) for n in range((last - first).days + 1))
    if missing := [day for day in span if day not in days]:
        yield f"the history has no {history.noun} for {name_days(missing)}"
    for length in sorted({day.minutes for day in days.values()}):
        alike, usual = [d for d in days.values() if d.minutes == length], periods_a_day(length)
        if length != minutes:
            yield (
                f"periods are of {length} minutes, not {minutes}, on "
                f"{name_days(day.date for day in alike)}; as a scenario, a day gives the auction "
                "at the middle of each period"
            )
        if odd := [f"{d.date} has {len(d.auctions)}" for d in alike if len(d.auctions) != usual]:
            yield (
                f"a day has {usual} periods, but {', '.join(odd)}; as a scenario, its nearest "
                "period stands in for one that it lacks"
            )
