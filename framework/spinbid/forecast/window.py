"""The past days that stand for one coming day, and how much each counts."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.case.history_keys import HistoryKeys
from spinbid.importers.histories.history import History, PastAuction, PastDay
from spinbid.io.times.clocks import periods_a_day


class Window(NamedTuple):
    date: date  # the day that is planned
    minutes: int  # of each of its periods
    slots: tuple[int, ...]  # its periods, by the wall clock
    days: tuple[PastDay, ...]  # all before it; each is a scenario
    weights: Floats
    notes: tuple[str, ...]  # of days that are missing, or of another length

    def auctions(self, slot: int) -> list[PastAuction]:
        """One from each day. A day without that period gives its nearest."""
        return [day.auction_at((slot + 0.5) * self.minutes) for day in self.days]


def window_to_plan(history: History, keys: HistoryKeys, minutes: int) -> Window:
    """For the day that the keys name, with all the periods that the calendar gives it."""
    day = keys.date or history.days[-1].date + timedelta(days=1)
    if own := next((other for other in history.days if other.date == day), None):
        minutes = own.minutes
        if history.clock.is_whole(day, minutes, len(own.auctions)):
            return window_to_trade(history, keys, own, keys.window)
    slots = tuple(start // minutes for start in history.clock.starts(day, minutes))
    window = _window(history, keys, day, minutes, slots, keys.window)
    doubt = history.clock.doubt(day, minutes, "history.")
    return window._replace(notes=(*window.notes, doubt)) if doubt else window


def window_to_trade(history: History, keys: HistoryKeys, day: PastDay, length: int) -> Window:
    """Of `day` itself it takes just the list of periods, which is known in advance."""
    slots = tuple(auction.slot for auction in day.auctions)
    return _window(history, keys, day.date, day.minutes, slots, length)


def _window(
    history: History,
    keys: HistoryKeys,
    day: date,
    minutes: int,
    slots: tuple[int, ...],
    length: int,
) -> Window:
    first = day - timedelta(days=min(length, day.toordinal() - 1))
    days = tuple(other for other in history.days if first <= other.date < day)

    def is_off(when: date) -> bool:
        return when.weekday() >= 5 or when in keys.holidays

    ages = np.array([(days[-1].date - other.date).days for other in days], float)
    weights = np.maximum(0.5 ** (ages / (keys.half_life or np.inf)), 1e-9)
    weights *= [1 if is_off(other.date) == is_off(day) else keys.other_days for other in days]
    notes = tuple(irregular(history, first, day - timedelta(days=1), minutes))
    return Window(day, minutes, slots, days, weights / (weights.sum() or 1), notes)


def irregular(history: History, first: date, last: date, minutes: int) -> Iterator[str]:
    """Notes on the days of a span that are missing, or are no ordinary day of such periods."""
    days = {day.date: day for day in history.days if first <= day.date <= last}
    span = (first + timedelta(days=n) for n in range((last - first).days + 1))
    if missing := [day for day in span if day not in days]:
        yield f"the history has no curves for {_ranges(missing)}"
    for length in sorted({day.minutes for day in days.values()}):
        alike, usual = [d for d in days.values() if d.minutes == length], periods_a_day(length)
        if length != minutes:
            yield (
                f"periods are of {length} minutes, not {minutes}, on "
                f"{_ranges(day.date for day in alike)}; as a scenario, a day gives the auction at "
                "the middle of each period"
            )
        if odd := [f"{d.date} has {len(d.auctions)}" for d in alike if len(d.auctions) != usual]:
            yield (
                f"a day has {usual} periods, but {', '.join(odd)}; as a scenario, its nearest "
                "period stands in for one that it lacks"
            )


def _ranges(days: Iterable[date]) -> str:
    runs: list[list[date]] = []
    for day in days:
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else f"{run[0]}" for run in runs)
