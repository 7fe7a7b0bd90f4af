"""Find how long each day's periods are.

Markets change their period, as Europe's did from an hour to a quarter, so each day has a length of
its own. A day *shows* its length if it is regular enough. One that is cut short or has lost rows
takes the length of the nearest day that shows one. Only if no day does is there a guess.

>>> hours, quarters = list(range(0, 1440, 60)), list(range(0, 1440, 15))
>>> days = {date(2025, 9, 30): hours, date(2025, 10, 1): quarters, date(2025, 10, 2): [0, 60]}
>>> list(from_times(days, StatedMinutes()).minutes.values())
[60, 15, 15]
"""

from bisect import bisect
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from spinbid.io.times.clocks import DAY_MINUTES

_USUAL_MINUTES = (60, 30, 15, 10, 5)
_RARE_MINUTES = (20, 40, 45, 80, 90, 120, 180, 240, 360)  # a count fits these too easily by chance
_LONGEST_BLOCK = 240  # a longer step, among shorter ones, is a day that has lost rows
_LONGEST_DAY = DAY_MINUTES + 60


class Lengths(NamedTuple):
    minutes: dict[date, int]
    guessed: bool = False


class StatedMinutes(NamedTuple):
    minutes: int | None = None  # the user's `period_minutes`, if any
    overrules: bool = False  # whether it wins over days that all show another length

    def overrule(self, shown: Collection[int]) -> int | None:
        """Return the stated minutes if they override all lengths shown, or else None."""
        return self.minutes if self.overrules and self.minutes not in shown else None


def usual_step(times: Iterable[int]) -> tuple[int, int]:
    """Return the commonest step between times and its count, or zeros if there is no step."""
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(set(times))))
    step = min(steps, key=lambda step: (-steps[step], step), default=0)
    return step, steps[step]


def block_length(starts: Collection[int]) -> int | None:
    """Return the length of equal blocks with these starts, or None unless they fill a day."""
    step, _ = usual_step(starts)
    return step if step and sorted(starts) == list(range(0, DAY_MINUTES, step)) else None


def from_times(days: Mapping[date, list[int]], stated: StatedMinutes) -> Lengths:
    """Find each day's period length from its stamps, given in minutes from its midnight."""
    shown = {}
    for day, times in days.items():
        step, count = usual_step(times)
        if step * count >= DAY_MINUTES / 2 and DAY_MINUTES % step == 0:
            shown[day] = step
    finest = min(shown.values(), default=0)
    shown = {day: step for day, step in shown.items() if step <= max(finest, _LONGEST_BLOCK)}

    def count_misfits(day: date, step: int) -> int:
        return sum(time % step != 0 for time in days[day])

    if minutes := stated.overrule(shown.values()):
        return Lengths(dict.fromkeys(days, minutes))
    if shown:
        filled = _fill_lengths(shown, days, count_misfits, lambda day: usual_step(days[day])[0])
        return Lengths(filled)

    times = [DAY_MINUTES * day.toordinal() + time for day in days for time in days[day]]
    step, count = usual_step(times)
    if len({time % DAY_MINUTES for time in times}) == 1:
        step, is_sure = DAY_MINUTES, count > 0
    elif DAY_MINUTES % step == 0 and sum(count_misfits(day, step) for day in days) < len(times) / 2:
        is_sure = step <= 60 or count > 1
    else:
        step, is_sure = gcd(60, *times), False
    if is_sure:
        return Lengths(dict.fromkeys(days, step))
    return Lengths(dict.fromkeys(days, stated.minutes or step), guessed=not stated.minutes)


def from_numbers(
    counts: Mapping[date, int], stated: StatedMinutes, changes: Callable[[date], bool]
) -> Lengths:
    """Find each day's period length from its highest period number.

    `changes` tells whether a day's clock may change. Numbers alone cannot tell 24 hours from half a
    day of half-hours. So a day shows no length if it has fewer periods than the one before, unless
    the next day bears it out.
    """
    days, most = sorted(counts), max(counts.values())

    def whole_length(day: date) -> int | None:
        count, is_longest = counts[day], counts[day] == most and day != days[-1]
        hours = (24, 23, 25) if changes(day) else (24,)
        possible = (*_USUAL_MINUTES, *_RARE_MINUTES) if is_longest else _USUAL_MINUTES
        fitting = (m for m in possible if count * m / 60 in (hours if 60 % m == 0 else (24,)))
        return next(fitting, None)

    whole = [whole_length(day) for day in days]
    befores, afters = [None, *whole[:-1]], [*whole[1:], None]
    shown = {
        day: own
        for day, before, own, after in zip(days, befores, whole, afters, strict=True)
        if own and (before is None or own <= before or own == after)
    }

    def count_misfits(day: date, minutes: int) -> int:
        return max(counts[day] - _LONGEST_DAY // minutes, 0)

    def longest_fitting(day: date) -> int:
        return next((minutes for minutes in _USUAL_MINUTES if not count_misfits(day, minutes)), 1)

    if not any(day in shown for day in days[:-1]):  # the last day may only seem whole
        stated = stated._replace(overrules=True)
    if minutes := stated.overrule(shown.values()):
        return Lengths(dict.fromkeys(days, minutes))
    if shown:
        return Lengths(_fill_lengths(shown, days, count_misfits, longest_fitting))
    return Lengths(dict.fromkeys(days, min(map(longest_fitting, days))), guessed=True)


def _fill_lengths(
    shown: dict[date, int],
    days: Iterable[date],
    count_misfits: Callable[[date, int], int],
    own: Callable[[date], int],
) -> dict[date, int]:
    """Give a day that shows no length its neighbours' longest that fits, or its own guess."""
    known = sorted(shown)

    def length(day: date) -> int:
        place = bisect(known, day)
        near = sorted({shown[other] for other in known[max(place - 1, 0) : place + 1]})[::-1]
        guess = own(day)
        tried = [*near, guess] if guess >= _USUAL_MINUTES[-1] and DAY_MINUTES % guess == 0 else near
        return min(tried, key=lambda minutes: count_misfits(day, minutes))

    return {day: shown.get(day) or length(day) for day in days}
