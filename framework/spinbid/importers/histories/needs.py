"""The days of a history that a plan or a back-test needs."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, Self


class DaySpan(NamedTuple):
    first: date = date.min
    last: date = date.max

    @classmethod
    def before(cls, day: date, count: int) -> Self:
        return cls(_moved(day, -count), _moved(day, -1))

    def widened(self, days: int) -> Self:
        return type(self)(_moved(self.first, -days), _moved(self.last, days))

    def meets(self, other: "DaySpan") -> bool:
        return self.first <= other.last and other.first <= self.last

    def holds(self, other: "DaySpan") -> bool:
        return self.first <= other.first and other.last <= self.last

    def days_within(self, other: "DaySpan") -> Iterator[date]:
        first, last = max(self.first, other.first), min(self.last, other.last)
        return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


class NeededDays(NamedTuple):
    """A reader may give more days than these, but no fewer."""

    spans: tuple[DaySpan, ...] = ()
    latest: int = 0  # so many at the history's end, wherever that is
    planned: date | None = None  # of which just the periods count, if the history has it

    @classmethod
    def to_plan(cls, day: date | None, window: int) -> Self:
        """Without a `day`, for that after the last."""
        return cls((DaySpan.before(day, window),), planned=day) if day else cls(latest=window)

    def spans_up_to(self, last: date) -> list[DaySpan]:
        """Of a history that ends then. The latest days are open-ended, in case it does not."""
        latest = [DaySpan(_moved(last, 1 - self.latest))] if self.latest else []
        return [*self.spans, *latest]

    def with_planned(self, last: date) -> list[DaySpan]:
        planned = [DaySpan(self.planned, self.planned)] if self.planned else []
        return [*self.spans_up_to(last), *planned]


ALL_DAYS = NeededDays((DaySpan(),))


def _moved(day: date, days: int) -> date:
    """No further than the calendar goes."""
    return date.fromordinal(min(max(day.toordinal() + days, 1), date.max.toordinal()))
