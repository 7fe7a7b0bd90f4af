"""Find the rows of a dated column that hold in given periods."""

from bisect import bisect_left, bisect_right
from calendar import monthrange
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import NamedTuple

from spinbid.errors import InputError, warn
from spinbid.io.tables.header import name_of
from spinbid.io.tables.table import Table
from spinbid.io.times import parsing, titles
from spinbid.io.times.clocks import DAY, DAY_MINUTES
from spinbid.io.times.series import DayRows, Timeline
from spinbid.io.times.starts import WallTime


class HeldRow(NamedTuple):
    row: int
    minutes: int  # of the period that its value is for


class RowLookup:
    """A lookup finds each period's rows. A value for a longer period holds throughout it."""

    def __init__(self, timeline: Timeline, fills: bool) -> None:
        """Prepare to look rows up. With `fills`, a gap takes the last earlier value."""
        self._timeline, self._fills = timeline, fills
        self._laid_out: dict[date, DayRows] = {}  # so that each day is laid out only once

    def rows_in(self, start: WallTime, minutes: int) -> list[HeldRow]:
        """Give one row for a period, or several if the column's own periods are shorter."""
        own = self._get_day(start.day)
        step, end = own.minutes, min(start.minute + minutes, DAY_MINUTES)
        if step >= DAY_MINUTES:
            return [self._find_row(own, WallTime(start.day, 0))]
        parts = range(start.minute - start.minute % step, end, step)
        return [self._find_row(own, WallTime(start.day, part, start.is_repeat)) for part in parts]

    def _find_row(self, own: DayRows, start: WallTime) -> HeldRow:
        if start.is_repeat and not own.repeats_an_hour:
            start = start._replace(is_repeat=False)
        if (row := own.rows.get(start)) is not None:
            return HeldRow(row, own.minutes)
        if self._fills and (earlier := self._find_last_before(start)):
            return earlier
        raise self._make_gap_error(start, is_whole_day=not own.rows)

    def _find_last_before(self, start: WallTime) -> HeldRow | None:
        for index in reversed(range(bisect_right(self._days, start.day))):
            own = self._get_day(self._days[index])
            times = sorted(own.rows)
            if count := bisect_left(times, start):
                return HeldRow(own.rows[times[count - 1]], own.minutes)
        return None

    def _make_gap_error(self, start: WallTime, is_whole_day: bool) -> InputError:
        hour, minute = divmod(start.minute, 60)
        cause = f"has no value on {start.day}"
        if not is_whole_day:
            cause += f" at {hour:02}:{minute:02}"
        if self._days and not self._days[0] <= start.day <= self._days[-1]:
            cause += f"; it runs from {self._days[0]} to {self._days[-1]}"
        setting = self._timeline.setting
        if is_whole_day and len(self._days) == 1:
            cause += f"; to use that day's values on another, set {setting}date"
        elif self._days and self._days[0] <= start.day and not self._fills:
            cause += f"; add it, or set {setting}fill to previous for the last earlier value"
        return self._timeline.error(cause)

    @cached_property
    def _days(self) -> list[date]:
        daily = self._timeline.daily_rows
        return self._timeline.timetable.days if daily is None else sorted(daily)

    @cached_property
    def _is_monthly(self) -> bool:
        return len(self._days) > 1 and all(day.day == 1 for day in self._days)

    def _get_day(self, day: date) -> DayRows:
        if day not in self._laid_out:
            self._laid_out[day] = self._lay_out(day)
        return self._laid_out[day]

    def _lay_out(self, day: date) -> DayRows:
        if (daily := self._timeline.daily_rows) is None:
            return self._timeline.rows_on(day, keeps_strays=self._fills)
        first, length = day, 1
        if self._is_monthly:
            first, length = day - (day.day - 1) * DAY, monthrange(day.year, day.month)[1]
        rows = {WallTime(day, 0): daily[first]} if first in daily else {}
        return DayRows(length * DAY_MINUTES, rows)


def warn_of_expired_rows(
    table: Table, last_days: Mapping[int, date], day_first: bool | None
) -> None:
    """Warn if a row is used after the day in a column of end dates, as outage lists have."""
    for title in (title for title in table.titles if titles.ENDS.search(name_of(title))):
        ends = table.cells(table.titles.index(title))
        for row, day in last_days.items():
            with suppress(ValueError):  # a cell that is no plain date shows nothing
                if (end := parsing.parse_date(ends[row], day_first)) < day:
                    setting = table.dialect.setting
                    warn(
                        f"{table.path}, line {table.lines[row]}: {title}: is {end}, but "
                        f"{setting}fill carries the row's value on to {day}; add a row for the "
                        f"time after it, or set {setting}time to the column of the starts"
                    )
                    return
