"""Pick a series out of a table of periods: clock changes included, and with no gap."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, time, timezone
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from spinbid.errors import InputError, warn
from spinbid.io.tables.table import Table
from spinbid.io.times.clocks import DAY, DAY_MINUTES, MINUTE, Clock, market_zones
from spinbid.io.times.repeats import check_undated_repeats, refuse_repeats
from spinbid.io.times.stamps import NO_DATE, Stamp
from spinbid.io.times.timetable import DayTable, Slot, TimeSettings, Timetable

_FEW = 4  # values; among fewer, an empty cell cannot be told from a longer period


class Span(NamedTuple):
    rows: list[int]
    minutes: int | None  # of a period; None if the table has no times
    days: Sequence[date] = ()  # the local day of each row, if the table has dates


class Timeline:
    """The rows of a table that have a value in one column."""

    def __init__(
        self, table: Table, column: str, stamps: list[Stamp | None], settings: TimeSettings
    ) -> None:
        self._table, self._column, self._settings = table, column, settings
        timed, filled = {row: s for row, s in enumerate(stamps) if s}, table.filled(column)
        self._empty = {row: s for row, s in timed.items() if not filled[row]}
        if len(timed) - len(self._empty) >= _FEW:
            timed = {row: s for row, s in timed.items() if filled[row]}
        # A reading at 00:04:57 is no second value for 00:05.
        on_the_minute = {s for s in timed.values() if not s.seconds}
        self._near_misses = {
            row: s
            for row, s in timed.items()
            if s.seconds and s._replace(seconds=0) in on_the_minute
        }
        self._rows = [row for row in timed if row not in self._near_misses]
        self._stamps = [timed[row] for row in self._rows]
        self.is_undated = self._stamps[0].time.date() <= NO_DATE + DAY
        if self.is_undated:
            clocks = [stamp.time.time() for stamp in self._stamps]
            check_undated_repeats(table.take(self._rows), clocks, column)

    def refuse_several_series(self) -> None:
        """Call this before any other error is shown, since several series would be its cause."""
        stamps = dict(zip(self._rows, self._stamps, strict=True))
        refuse_repeats(self._table, stamps, [self._column], "value")

    def days(self, first: date, count: int) -> Span:
        shift = first - NO_DATE if self.is_undated else 0 * DAY
        stamps = [s._replace(time=s.time + shift) for s in self._stamps] if shift else self._stamps
        timetable = Timetable(stamps, self._settings)
        if not self.is_undated:
            timetable.settle_days()
        return self._span(timetable, (first + n * DAY for n in range(count)), may_be_cut=False)

    def all(self) -> Span:
        """Where no day is picked, it changes no value whether the stamps begin or end periods."""
        span = self._any_reading()
        times = {stamp.time for stamp in self._stamps if not stamp.number}
        is_closed = len(times) > 2 and min(times).time() == max(times).time() == time()
        if is_closed and (span.minutes or 0) < DAY_MINUTES:
            setting = self._settings.setting
            warn(
                f"{self._table.path}: has a row for midnight at both ends, and so one period more "
                f"than whole days; set {setting}date, {setting}days and {setting}stamps to drop it"
            )
        return span

    def _any_reading(self) -> Span:
        try:
            return self._whole_file(self._stamps)
        except InputError:
            for ending in (True, False):
                with suppress(InputError):
                    stamps = [
                        s._replace(ending=ending) if s.ending is None else s for s in self._stamps
                    ]
                    return self._whole_file(stamps)
            if not self._empty and (steady := self._steady()):
                return steady
            raise

    def _whole_file(self, stamps: list[Stamp]) -> Span:
        timetable = Timetable(stamps, self._settings)
        first, last = timetable.days[0], timetable.days[-1]
        days = (first + n * DAY for n in range((last - first).days + 1))
        span = self._span(timetable, days, may_be_cut=True)
        top, bottom = min(span.rows), max(span.rows)
        for row, stamp in self._empty.items():
            is_on_grid = (60 * stamp.time.hour + stamp.time.minute) % (span.minutes or 1) == 0
            if is_on_grid and not top <= row <= bottom:
                self._table.required_numbers(self._column, [row])
        return span

    def _steady(self) -> Span | None:
        """Evenly spaced instants are a series even if their periods straddle midnight."""
        instants = {}
        for row, stamp in zip(self._rows, self._stamps, strict=True):
            zone = self._settings.zone or UTC if stamp.offset is None else timezone(stamp.offset)
            instants[row] = stamp.time.replace(tzinfo=zone).astimezone(UTC)
        steps = {later - earlier for earlier, later in pairwise(sorted(instants.values()))}
        if len(steps) != 1 or not min(steps) or self._stamps[0].number:
            return None
        return Span(sorted(instants, key=instants.__getitem__), min(steps) // MINUTE)

    def _span(self, timetable: Timetable, days: Iterable[date], may_be_cut: bool) -> Span:
        setting, (first, last) = self._settings.setting, (timetable.days[0], timetable.days[-1])
        if timetable.guessed_length:
            raise InputError(f"{timetable.length_doubt()}; set period_minutes")
        rows, strays, dates, minutes = list[int](), list[int](), list[date](), None
        for day in days:
            if not timetable.has(day):
                raise self._error(f"has no value on {day}; it runs from {first} to {last}")
            table = timetable.day(day)
            if minutes not in (None, table.minutes) or _turns_finer(table):
                raise self._error(
                    f"the length of a period changes on {day}; "
                    f"set {setting}date and {setting}days to keep to one side of that"
                    f"{self._hint(day, table)}"
                )
            filled = [index for index, slot in enumerate(table.slots) if slot.entry is not None]
            start = filled[0] if filled and may_be_cut and day == first else 0
            end = filled[-1] + 1 if filled and may_be_cut and day == last else None
            rows += self._rows_of(timetable, day, table, table.slots[start:end])
            dates += [day] * (len(rows) - len(dates))
            strays += [self._rows[slot.entry or 0] for slot in table.extra]
            minutes = table.minutes

        strays += [row for row in self._near_misses if min(rows) <= row <= max(rows) + 1]
        if strays:
            warn(
                f"{self._table.path}: rows off the grid of {minutes} minutes are left out: "
                f"{len(strays)} of them, the first on line {self._table.lines[min(strays)]}"
            )
        return Span(rows, minutes, () if self.is_undated else dates)

    def _rows_of(
        self, timetable: Timetable, day: date, table: DayTable, wanted: list[Slot]
    ) -> list[int]:
        for slot in wanted:
            if slot.entry is None:
                raise self._error(
                    f"has no value for {timetable.name(day, slot)}{self._hint(day, table)}"
                )
        labels = {slot.label for slot in table.slots}
        are_few = not self._stamps[0].number and len(table.extra) <= max(len(wanted) / 4, 1)
        for slot in table.extra:
            if slot.label in labels or not are_few:
                cause = "has a value already" if slot.label in labels else "does not fit the others"
                cause = f"{timetable.name(day, slot)} {cause}{self._hint(day, table)}"
                raise self._table.error(self._rows[slot.entry or 0], self._column, cause)
        return [self._rows[slot.entry or 0] for slot in wanted]

    def _hint(self, day: date, table: DayTable) -> str:
        setting = self._settings.setting
        if self.is_undated:
            return f"; if the clock changes that day, set {setting}date"
        if len(table.extra) > 1 and all(slot.label % table.minutes for slot in table.extra):
            return f"; periods must run from midnight, so set {setting}timezone, or give no date"
        if self._settings.zone and table.lacks_a_repeat():
            return f"; the clock goes back, so add its second run, or leave out {setting}timezone"
        in_utc = self._stamps[0].offset == 0 * DAY
        if self._settings.zone is None and (in_utc or Clock(market_zones()).changing(day)):
            return f"; if the market's clock changes then, set {setting}timezone"
        return ""

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._table.path}: {self._column}: {cause}")


def _turns_finer(table: DayTable) -> bool:
    """Whether the extra stamps are no strays, but divide some of the periods evenly."""
    off_grid = [slot.label for slot in table.extra if slot.label % table.minutes]
    if len(off_grid) < 2 or all(slot.entry is None for slot in table.slots):
        return False
    parts = table.minutes // gcd(table.minutes, *off_grid)
    return len(off_grid) == (parts - 1) * len({label // table.minutes for label in off_grid})
