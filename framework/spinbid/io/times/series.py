"""Pick a series out of a table of periods: clock changes included, and with no gap."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, date, time, timedelta, timezone
from functools import cached_property
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from spinbid.errors import InputError, warn
from spinbid.io.tables.table import Table
from spinbid.io.times.clocks import DAY, DAY_MINUTES, MINUTE, some_market_changes_clock
from spinbid.io.times.repeats import check_undated_repeats, refuse_repeats
from spinbid.io.times.stamps import NO_DATE, Stamp
from spinbid.io.times.starts import PeriodStarts, WallTime, wall_times, with_offset
from spinbid.io.times.timetable import DayTable, Slot, TimeSettings, Timetable

_MIN_VALUES = 4  # values; among fewer, an empty cell cannot be told from a longer period


class Span(NamedTuple):
    """A span lists the rows of a series, one for each period, in the order of time."""

    rows: list[int]
    minutes: int | None  # of a period; None if the table has no times
    days: Sequence[date] = ()  # the local day of each row, if the table has dates
    starts: PeriodStarts | None = None  # of the periods, if the table has dates


class DayRows(NamedTuple):
    minutes: int
    rows: dict[WallTime, int]  # that have a value, by the start of their periods
    repeats_an_hour: bool = False  # by the file's own clock


class Timeline:
    """A timeline orders in time the rows of a table that have a value in one column."""

    def __init__(
        self,
        table: Table,
        column: str,
        stamps: list[Stamp | None],
        settings: TimeSettings,
        keeps_empty: bool = False,
    ) -> None:
        """Order the rows. With `keeps_empty`, an empty cell is a value and not a gap."""
        self._table, self._column, self._settings = table, column, settings
        self.setting = settings.setting
        timed, filled = {row: s for row, s in enumerate(stamps) if s}, table.filled(column)
        self._empty = {row: s for row, s in timed.items() if not (filled[row] or keeps_empty)}
        if len(timed) - len(self._empty) >= _MIN_VALUES:
            timed = {row: s for row, s in timed.items() if row not in self._empty}
        # A reading at 00:04:57 is no second value for 00:05.
        on_the_minute = {s for s in timed.values() if not s.seconds}
        self._near_misses = {
            row: s
            for row, s in timed.items()
            if s.seconds and s._replace(seconds=0) in on_the_minute
        }
        self._rows = [row for row in timed if row not in self._near_misses]
        self._stamps = [timed[row] for row in self._rows]
        self._is_settled = False
        self.is_undated = self._stamps[0].time.date() <= NO_DATE + DAY
        if self.is_undated:
            clocks = [stamp.time.time() for stamp in self._stamps]
            check_undated_repeats(table.take(self._rows), clocks, column)

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def timetable(self) -> Timetable:
        return Timetable(self._stamps, self._settings)

    @contextmanager
    def blaming_several_series(self) -> Iterator[None]:
        """Replace any input error with one that names several series, if the table has them."""
        try:
            yield
        except InputError:
            stamps = dict(zip(self._rows, self._stamps, strict=True))
            refuse_repeats(self._table, stamps, [self._column], "value")
            raise

    def settle_days(self) -> None:
        if not self._is_settled:
            self.timetable.settle_days()
            self._is_settled = True

    @cached_property
    def daily_rows(self) -> dict[date, int] | None:
        """Return each day's row with a value, or None if the table has times of day."""
        if any(stamp.number or stamp.time.time() != time() for stamp in self._stamps):
            return None
        rows = dict[date, int]()
        for row, stamp in zip(self._rows, self._stamps, strict=True):
            day = stamp.time.date() - DAY if stamp.ending else stamp.time.date()
            if row not in self._empty and rows.setdefault(day, row) != row:
                with self.blaming_several_series():
                    raise self._table.error(row, self._column, f"{day} has a value already")
        return rows

    def rows_on(self, day: date, keeps_strays: bool) -> DayRows:
        """Lay out a day that may have gaps. Any kept rows off the grid make the grid finer."""
        if not self.timetable.has(day):
            return DayRows(DAY_MINUTES, {})
        table = self.timetable.day(day)
        kept = [slot for slot in table.extra if keeps_strays and slot.label % table.minutes]
        table = table._replace(extra=[slot for slot in table.extra if slot not in kept])
        self._refuse_extra(self.timetable, day, table, len(table.slots))
        self._warn_of_strays([self._rows[slot.entry or 0] for slot in table.extra], table.minutes)
        walls = [*wall_times(day, (slot.start for slot in table.slots))]
        walls += [WallTime(day, slot.start) for slot in kept]
        entries = zip(walls, (slot.entry for slot in (*table.slots, *kept)), strict=True)
        rows = {wall: self._rows[entry] for wall, entry in entries if entry is not None}
        minutes = gcd(table.minutes, *(slot.start for slot in kept))
        filled = {wall: row for wall, row in rows.items() if row not in self._empty}
        return DayRows(minutes, filled, any(wall.is_repeat for wall in walls))

    def days(self, first: date, count: int) -> Span:
        """Take the rows of `count` whole days, from `first` on."""
        if self.is_undated:
            stamps = [s._replace(time=s.time + (first - NO_DATE)) for s in self._stamps]
            timetable = Timetable(stamps, self._settings)
        else:
            timetable = self.timetable
            self.settle_days()
        return self._take_days(timetable, (first + n * DAY for n in range(count)), may_be_cut=False)

    def all(self) -> Span:
        """Take all rows. Stamps that may either begin or end periods are taken as beginnings."""
        with suppress(InputError):  # `_take_with_fallbacks` has fallbacks for it
            if self.timetable.guesses_endings:
                self._stamps = self._read_as(ending=False)
                del self.timetable
        span = self._take_with_fallbacks()
        times = {stamp.time for stamp in self._stamps if not stamp.number}
        is_closed = len(times) > 2 and min(times).time() == max(times).time() == time()
        if is_closed and (span.minutes or 0) < DAY_MINUTES:
            setting = self.setting
            warn(
                f"{self._table.path}: has a row for midnight at both ends, and so one period more "
                f"than whole days; set {setting}date, {setting}days and {setting}stamps to drop it"
            )
        return span

    def _take_with_fallbacks(self) -> Span:
        """Take all rows as stamped, or else as endings, as beginnings, or as even instants."""
        try:
            return self._take_whole_file(self.timetable)
        except InputError:
            for ending in (True, False):
                with suppress(InputError):
                    return self._take_whole_file(Timetable(self._read_as(ending), self._settings))
            if not self._empty and (evenly_spaced := self._take_evenly_spaced()):
                return evenly_spaced
            raise

    def _read_as(self, ending: bool) -> list[Stamp]:
        return [s._replace(ending=ending) if s.ending is None else s for s in self._stamps]

    def _take_whole_file(self, timetable: Timetable) -> Span:
        first, last = timetable.days[0], timetable.days[-1]
        days = (first + n * DAY for n in range((last - first).days + 1))
        span = self._take_days(timetable, days, may_be_cut=True)
        top, bottom = min(span.rows), max(span.rows)
        for row, stamp in self._empty.items():
            is_on_grid = (60 * stamp.time.hour + stamp.time.minute) % (span.minutes or 1) == 0
            if is_on_grid and not top <= row <= bottom:
                self._table.required_numbers(self._column, [row])
        return span

    def _take_evenly_spaced(self) -> Span | None:
        """Take evenly spaced instants as a series, even across midnight; or return None."""
        instants = {}
        for row, stamp in zip(self._rows, self._stamps, strict=True):
            zone = self._settings.zone or UTC if stamp.offset is None else timezone(stamp.offset)
            instants[row] = stamp.time.replace(tzinfo=zone).astimezone(UTC)
        steps = {later - earlier for earlier, later in pairwise(sorted(instants.values()))}
        if len(steps) != 1 or not min(steps) or self._stamps[0].number:
            return None
        rows, minutes = sorted(instants, key=instants.__getitem__), min(steps) // MINUTE
        if self.is_undated:
            return Span(rows, minutes)
        stamp = self._stamps[self._rows.index(rows[0])]
        first = stamp.time - min(steps) if stamp.ending else stamp.time
        clock = self._settings.zone if stamp.offset is None else timezone(stamp.offset)
        jumps = ((0, with_offset(first, clock)),)
        return Span(rows, minutes, starts=PeriodStarts(minutes, len(rows), jumps, clock))

    def _take_days(self, timetable: Timetable, days: Iterable[date], may_be_cut: bool) -> Span:
        first, last = timetable.days[0], timetable.days[-1]
        if timetable.length_doubt:
            raise InputError(f"{timetable.length_doubt}; set period_minutes")
        rows, strays, walls, minutes = list[int](), list[int](), list[WallTime](), None
        for day in days:
            if not timetable.has(day):
                raise self.error(f"has no value on {day}; it runs from {first} to {last}")
            table = timetable.day(day)
            if minutes not in (None, table.minutes) or _has_finer_periods(table):
                raise self.error(
                    f"the length of a period changes on {day}; "
                    f"set {self.setting}date and {self.setting}days to keep to one side of that"
                    f"{self._suggest_remedy(day, table)}"
                )
            filled = [index for index, slot in enumerate(table.slots) if slot.entry is not None]
            start = filled[0] if filled and may_be_cut and day == first else 0
            end = filled[-1] + 1 if filled and may_be_cut and day == last else None
            rows += self._take_slots(timetable, day, table, table.slots[start:end])
            walls += list(wall_times(day, (slot.start for slot in table.slots)))[start:end]
            strays += [self._rows[slot.entry or 0] for slot in table.extra]
            minutes = table.minutes

        strays += [row for row in self._near_misses if min(rows) <= row <= max(rows) + 1]
        self._warn_of_strays(strays, minutes)
        if self.is_undated or not minutes:
            return Span(rows, minutes)
        starts = PeriodStarts.of(walls, minutes, timetable.clock.known_zone)
        return Span(rows, minutes, [wall.day for wall in walls], starts)

    def _warn_of_strays(self, strays: list[int], minutes: int | None) -> None:
        if strays:
            warn(
                f"{self._table.path}: rows off the grid of {minutes} minutes are left out: "
                f"{len(strays)} of them, the first on line {self._table.lines[min(strays)]}"
            )

    def _take_slots(
        self, timetable: Timetable, day: date, table: DayTable, wanted: list[Slot]
    ) -> list[int]:
        for slot in wanted:
            if slot.entry is None:
                remedy = self._suggest_remedy(day, table)
                raise self.error(f"has no value for {timetable.name(day, slot)}{remedy}")
        self._refuse_extra(timetable, day, table, len(wanted))
        return [self._rows[slot.entry or 0] for slot in wanted]

    def _refuse_extra(self, timetable: Timetable, day: date, table: DayTable, count: int) -> None:
        """Refuse a repeated time, or more than a few stamps off the grid among `count` periods."""
        labels = {slot.label for slot in table.slots}
        are_few = not self._stamps[0].number and len(table.extra) <= max(count / 4, 1)
        for slot in table.extra:
            if slot.label in labels or not are_few:
                cause = "has a value already" if slot.label in labels else "does not fit the others"
                cause = f"{timetable.name(day, slot)} {cause}{self._suggest_remedy(day, table)}"
                raise self._table.error(self._rows[slot.entry or 0], self._column, cause)

    def _suggest_remedy(self, day: date, table: DayTable) -> str:
        setting = self.setting
        if self.is_undated:
            return f"; if the clock changes that day, set {setting}date"
        if len(table.extra) > 1 and all(slot.label % table.minutes for slot in table.extra):
            return f"; periods must run from midnight, so set {setting}timezone, or give no date"
        if self._settings.zone and table.lacks_a_repeat():
            return f"; the clock goes back, so add its second run, or leave out {setting}timezone"
        in_utc = self._stamps[0].offset == timedelta()
        if self._settings.zone is None and (in_utc or some_market_changes_clock(day)):
            return f"; if the market's clock changes then, set {setting}timezone"
        return ""

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._table.path}: {self._column}: {cause}")


def _has_finer_periods(table: DayTable) -> bool:
    """Tell whether the stamps off the grid divide some of the periods evenly."""
    off_grid = [slot.label for slot in table.extra if slot.label % table.minutes]
    if len(off_grid) < 2 or all(slot.entry is None for slot in table.slots):
        return False
    parts = table.minutes // gcd(table.minutes, *off_grid)
    return len(off_grid) == (parts - 1) * len({label // table.minutes for label in off_grid})
