"""Say which days of a history a plan or a back-test needs."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, Self


class DaySpan(NamedTuple):
    first: date = date.min
    last: date = date.max

    @classmethod
    def before(cls, day: date, count: int) -> Self:
        return cls(_add_days(day, -count), _add_days(day, -1))

    def widened(self, days: int) -> Self:
        return type(self)(_add_days(self.first, -days), _add_days(self.last, days))

    def meets(self, other: "DaySpan") -> bool:
        return self.first <= other.last and other.first <= self.last

    def holds(self, day: date) -> bool:
        return self.first <= day <= self.last

    def days_within(self, other: "DaySpan") -> Iterator[date]:
        first, last = max(self.first, other.first), min(self.last, other.last)
        return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


class NeededDays(NamedTuple):
    """A reader must give at least these days of a history, and may give more."""

    spans: tuple[DaySpan, ...] = ()
    latest: int = 0  # the count of days at the history's end, wherever that is
    planned: date | None = None  # the day to plan, for its periods if the history has them

    @classmethod
    def to_plan(cls, day: date | None, window: int) -> Self:
        """Return the days needed to plan `day`, or with None the day after the history."""
        return cls((DaySpan.before(day, window),), planned=day) if day else cls(latest=window)

    def spans_up_to(self, last: date) -> list[DaySpan]:
        """List the spans needed if the history ends on `last`.

        The span of the latest days is open-ended, in case the history runs on.
        """
        latest = [DaySpan(_add_days(last, 1 - self.latest))] if self.latest else []
        return [*self.spans, *latest]

    def with_planned(self, last: date) -> list[DaySpan]:
        planned = [DaySpan(self.planned, self.planned)] if self.planned else []
        return [*self.spans_up_to(last), *planned]


ALL_DAYS = NeededDays((DaySpan(),))


def _add_days(day: date, days: int) -> date:
    """Add days to a date, but go no further than the calendar does."""
    return date.fromordinal(min(max(day.toordinal() + days, 1), date.max.toordinal()))
