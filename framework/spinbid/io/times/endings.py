"""Guess whether stamps begin or end their periods, where neither the file nor the user says.

Whole days of beginnings run from midnight to a step before it, and whole days of endings from a
step after midnight to the next. A file that is cut short may be either.
"""

from collections import Counter
from typing import NamedTuple, Self

from spinbid.io.times.clocks import DAY_MINUTES
from spinbid.io.times.lengths import usual_step


class Guess(NamedTuple):
    ending: bool
    is_sure: bool = True
    is_safe: bool = True  # enough to go on with, after a warning


class _Ends(NamedTuple):
    """A file's first and last times are in minutes of their days, each with the step near it."""

    first: int
    first_step: int
    last: int
    last_step: int

    @classmethod
    def of(cls, times: list[int]) -> Self:
        times = sorted(set(times))
        first_step, last_step = usual_step(times[:6])[0], usual_step(times[-6:])[0]
        return cls(times[0] % DAY_MINUTES, first_step, times[-1] % DAY_MINUTES, last_step)


def guess_ending(written: list[int], local: list[int]) -> Guess:
    """Guess whether times end their periods, from their minutes as written and in local time."""
    if len({time % DAY_MINUTES for time in written}) <= 1:
        return Guess(ending=False)
    as_written, as_local = _Ends.of(written), _Ends.of(local)
    for ends in (as_written, as_local):
        if ends.first == 0 and ends.last + ends.last_step >= DAY_MINUTES:
            return Guess(ending=False)
        if 0 < ends.first <= ends.first_step and ends.last == 0:
            return Guess(ending=True)
    if any(ends.first == 0 and ends.last != 0 for ends in (as_written, as_local)):
        return Guess(ending=False, is_sure=False)  # most likely from some midnight to the present
    fullest = max(Counter(time // DAY_MINUTES for time in set(local)).values())
    is_excerpt = fullest * usual_step(local)[0] < DAY_MINUTES - 60  # it was never of whole days
    return Guess(ending=as_written.last == 0, is_sure=False, is_safe=is_excerpt)
