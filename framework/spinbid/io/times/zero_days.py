"""Warn of days that a feed has filled with zeros, as some do for days not yet published."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date
from itertools import compress

from spinbid.errors import warn
from spinbid.io.times.clocks import DAY_MINUTES
from spinbid.io.times.series import Span

_MOST_NAMED = 10


def find_zero_days(span: Span, values: Sequence[float]) -> set[date]:
    """Find the days on which a series is all 0. Half a day or less does not count."""
    covered = {day: count * (span.minutes or 0) for day, count in Counter(span.days).items()}
    days = {day for day, minutes in covered.items() if minutes > DAY_MINUTES / 2}
    return days - set(compress(span.days, values))


def warn_of_zero_days(source: str, days: Collection[date]) -> None:
    if not days:
        return
    named = ", ".join(map(str, sorted(days)[-_MOST_NAMED:]))
    if len(days) > _MOST_NAMED:
        named += f" and {len(days) - _MOST_NAMED} earlier days"
    warn(
        f"{source} is 0 throughout {named}, which is taken as it stands; "
        "if that means not published, delete those values"
    )
