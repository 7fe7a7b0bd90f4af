"""The past days that stand for one coming day, and how much each counts."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from spinbid.case.history.keys import History
from spinbid.case.history.past import Floats, Past, PastAuction, PastDay


class Window(NamedTuple):
    date: date  # the day that is planned
    slots: tuple[int, ...]  # its periods, by the wall clock
    days: tuple[PastDay, ...]  # all before it; each is a scenario
    weights: Floats
    notes: tuple[str, ...]  # of days that are missing, or of another length

    def auctions(self, slot: int) -> list[PastAuction]:
        """One from each day. A day without that period gives its nearest."""
        return [min(day.auctions, key=lambda a: abs(a.slot - slot)) for day in self.days]


def window_before(past: Past, keys: History, day: date, length: int) -> Window:
    """Of `day` itself it takes just the list of periods, which the calendar gives in advance."""
    first = day - timedelta(days=min(length, day.toordinal() - 1))
    days = tuple(other for other in past.days if first <= other.date < day)
    own = [tuple(a.slot for a in other.auctions) for other in past.days if other.date == day]

    def is_off(when: date) -> bool:
        return when.weekday() >= 5 or when in keys.holidays

    ages = np.array([(days[-1].date - other.date).days for other in days], float)
    weights = np.maximum(0.5 ** (ages / (keys.half_life or np.inf)), 1e-9)
    weights *= [1 if is_off(other.date) == is_off(day) else keys.other_days for other in days]
    notes = tuple(irregular(past, first, day - timedelta(days=1)))
    slots = own[0] if own else tuple(range(past.periods))
    return Window(day, slots, days, weights / (weights.sum() or 1), notes)


def irregular(past: Past, first: date, last: date) -> Iterator[str]:
    lengths = {day.date: len(day.auctions) for day in past.days if first <= day.date <= last}
    span = (first + timedelta(days=n) for n in range((last - first).days + 1))
    if missing := [day for day in span if day not in lengths]:
        yield f"the history has no curves for {_ranges(missing)}"
    if odd := [f"{day} has {count}" for day, count in lengths.items() if count != past.periods]:
        yield (
            f"a day has {past.periods} periods, but {', '.join(odd)}; as a scenario, its nearest "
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
