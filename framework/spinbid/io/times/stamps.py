"""Read the timestamp of each row of a table, from one column or from several."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cache
from itertools import compress
from math import gcd
from typing import NamedTuple

import numpy as np

from spinbid.errors import InputError, quote
from spinbid.garbage import pause_garbage_collector
from spinbid.io.numbers import is_number
from spinbid.io.tables.header import name_of
from spinbid.io.tables.table import RowFilter, Table
from spinbid.io.times import parsing, titles
from spinbid.io.times.clocks import midnight
from spinbid.io.times.columns import find_time_columns, is_year
from spinbid.io.times.numbering import PeriodNumber, are_numbered, is_period_code, number_periods
from spinbid.io.times.parsing import TimeParts

NO_DATE = date(1970, 1, 1)  # the first day of times that have none; no clock changes near it
REPEATED = "repeated"  # the mark of a row that is flagged as in the second run of an hour

_MOST_A_DAY = 1500  # periods
_SAMPLE = 5  # rows that show what a column holds


class Stamp(NamedTuple):
    time: datetime  # as written; 24:00 is the next midnight, and a numbered period has its day's
    offset: timedelta | None = None  # from UTC
    mark: str = ""  # a word, such as `DST`, that tells the two runs of a repeated hour apart
    number: int | None = None  # of the period in its day, from 1
    per_hour: int = 0  # how many such periods make an hour; 0 if nothing says
    ending: bool | None = None  # whether `time` closes the period; None if nothing says
    seconds: int = 0  # that were rounded off

    def __str__(self) -> str:
        if self.number:
            return f"period {self.number} of {self.time:%Y-%m-%d}"
        is_undated = self.time.year == NO_DATE.year
        return self.time.strftime("%H:%M" if is_undated else "%Y-%m-%d %H:%M")


class TimeColumns(NamedTuple):
    """The user may say this much of a table's times."""

    names: Sequence[str] | None = None
    stamps: str | None = None  # `beginning` or `ending`
    day_first: bool | None = None


@pause_garbage_collector()
def stamp_rows(
    table: Table, time: TimeColumns, figures: Sequence[str], where: Mapping[str, RowFilter]
) -> tuple[Table, list[Stamp | None] | None]:
    """Stamp the rows that `where` keeps, less those with neither a time nor `figures`.

    `figures` names the columns of values. A row with neither is a heading or a trailer. None stands
    for the stamp of a row that has no time, and for all stamps of a table that has none.
    """
    table = _add_colons(table, time.names, [*figures, *where])
    names = time.names or find_time_columns(table, figures)
    if len(names) in (2, 3):
        table = table.filled_down(*names[:2])  # a date may stand in just its day's first row
    table = table.where(where)
    if not table.rows:
        raise InputError(f"{table.path}: has no rows under its header")
    if not names or (not _count_date_columns(table, names) and are_numbered(table, names)):
        return table, None
    has_figures = np.any([table.filled(column) for column in figures], axis=0).tolist()
    stamps = _read_stamps(table, names, time, has_figures)
    if not any(stamps):
        raise InputError(f"{table.path}: {names[0]}: has no time in any row")
    for row in range(next(row for row, stamp in enumerate(stamps) if stamp)):
        heading = table.take([row])  # which may have words in place of figures
        has_figures[row] = any(is_number(heading.cells(column)[0]) for column in figures)
    rows = [row for row, stamp in enumerate(stamps) if stamp or has_figures[row]]
    return table.take(rows), [stamps[row] for row in rows]


def stamp_dated_rows(
    table: Table, time: TimeColumns, figures: Sequence[str], where: Mapping[str, RowFilter]
) -> tuple[Table, list[Stamp | None]]:
    """Stamp the rows of a table that must have dates."""
    table, stamps = stamp_rows(table, time, figures, where)
    if stamps is None or any(stamp and stamp.time.date() == NO_DATE for stamp in stamps[:1]):
        raise InputError(f"{table.path}: {describe_lack_of_dates(table)}")
    return table, stamps


def describe_lack_of_dates(table: Table) -> str:
    remedy = f"write them as YYYY-MM-DD, or set {table.dialect.setting}time"
    return f"has no column of dates that can be read; {remedy}"


def stamp_auction_rows(
    table: Table, time: TimeColumns, figures: Sequence[str], where: Mapping[str, RowFilter]
) -> tuple[Table, list[Stamp]]:
    """Stamp a dated table with many rows an auction. One auction's rows get equal stamps."""
    table, stamps = stamp_dated_rows(table, time, figures, where)
    if None in stamps:
        raise table.error(stamps.index(None), None, "has no time")
    return table, [s._replace(seconds=0) if s.seconds else s for s in stamps if s]


def _add_colons(table: Table, named: Sequence[str] | None, others: Sequence[str]) -> Table:
    """Add colons to any column of times such as `0715`, lest they pass for period numbers."""
    titled = (t for t in table.titles if titles.may_be_periods(t) and not titles.FIGURE.are_in(t))
    for name in set(map(name_of, named or titled)) - set(map(name_of, others)):
        index = table.names.index(name)
        if clocks := parsing.add_colons(row[index].strip() for row in table.rows):
            cells = (clocks.get(cell, cell) for cell in table.cells(index))
            rows = zip(table.rows, cells, strict=True)
            table = replace(table, rows=[[*r[:index], c, *r[index + 1 :]] for r, c in rows])
    return table


def _count_date_columns(table: Table, names: Sequence[str]) -> int:
    """Count the first columns that give the date: 3 for its parts, 1, or 0 as for `hour`."""
    firsts = table.take(range(min(len(table.rows), _SAMPLE))).cells(names[0])
    if names[3:] or (names[2:] and (name_of(names[0]) == "year" or any(map(is_year, firsts)))):
        return 3
    may_be_a_time = re.search("[0-9]{5}|:", firsts[0]) or is_year(firsts[0])
    return 0 if len(names) <= 2 and is_period_code(firsts[0]) and not may_be_a_time else 1


def _read_stamps(
    table: Table, names: Sequence[str], time: TimeColumns, has_figures: list[bool]
) -> list[Stamp | None]:
    width = _count_date_columns(table, names)
    date_columns, day_columns = names[:width], names[width:]
    texts = list(map("-".join, zip(*map(table.cells, date_columns), strict=True)))
    texts = texts or [""] * len(table.rows)
    numbers: Sequence[PeriodNumber | None] = [None] * len(texts)
    if day_columns:
        if are_numbered(table, day_columns):
            numbers = _read_period_numbers(table, day_columns, texts, has_figures)
            clocks = [f"{number.written}:00" if number else "" for number in numbers]
        else:
            clocks = list(map(_clock_text, *map(table.cells, day_columns)))
        # A date alone is a heading, unless it has figures.
        texts = [t if c or f else "" for t, c, f in zip(texts, clocks, has_figures, strict=True)]
        if not any(numbers) or _has_hour_steps(numbers):
            texts = list(map(cache(parsing.join_date_and_time), texts, clocks))
            numbers = [None] * len(texts)

    parsed = {text: parsing.split(text) for text in dict.fromkeys(texts)}
    parts = [parsed[text] for text in texts]
    if {part.date for part in compress(parts, has_figures) if part} == {""}:
        days = _count_days(parts)
    else:
        days = _read_dates(table, names[0], parts, has_figures, time.day_first)
    ending = time.stamps == "ending" if time.stamps else _read_stated_ending(names, parsed)
    offset = timedelta() if any(titles.IN_UTC.search(name_of(name)) for name in names) else None

    def stamp(part: TimeParts, day: datetime, period: PeriodNumber | None) -> Stamp:
        if period:
            mark = REPEATED if period.is_repeat else ""
            return Stamp(day, mark=mark, number=period.number, per_hour=period.per_hour)
        own = offset if part.offset is None else part.offset
        return Stamp(day + part.time, own, part.mark, ending=ending, seconds=part.seconds)

    rows = list(zip(parts, days, numbers, strict=True))
    stamps = {(p, day, n): stamp(p, day, n) if p and day else None for p, day, n in set(rows)}
    return _mark_repeated_hour(table, [stamps[row] for row in rows])


def _mark_repeated_hour(table: Table, stamps: list[Stamp | None]) -> list[Stamp | None]:
    """Mark the rows that a column flags as the second run of a repeated hour."""
    for title in filter(titles.REPEAT_FLAG.are_in, table.titles):
        for row, flag in enumerate(table.cells(title)):
            if flag.lower() in ("y", "yes", "true", "1") and (stamp := stamps[row]):
                stamps[row] = stamp._replace(mark=REPEATED)
    return stamps


def _clock_text(clock: str, minute: str = "") -> str:
    return f"{clock}:{minute:0>2}" if minute else clock


def _read_period_numbers(
    table: Table, columns: Sequence[str], dates: list[str], has_figures: list[bool]
) -> list[PeriodNumber | None]:
    """Number the periods, with None for a row that is no period."""
    is_dated = {text: bool(re.search("[0-9]", text)) for text in set(dates)}
    rows = [
        row
        for row, (text, cell) in enumerate(zip(dates, table.cells(columns[0]), strict=True))
        if is_dated[text] and (has_figures[row] or is_period_code(cell))
    ]
    numbers = number_periods(table, columns, dates, rows)
    for period in dict.fromkeys(numbers):
        if period and period.written > _MOST_A_DAY:
            cause = f"must be the number of a period, got {period.written}"
            raise table.error(numbers.index(period), columns[0], cause)
    return numbers


def _has_hour_steps(numbers: Sequence[PeriodNumber | None]) -> bool:
    """Tell whether hours step as 0, 4, 8 do, and so are times of day, not period numbers."""
    hours = {period.number for period in set(numbers) if period and period.per_hour == 1}
    return len(hours) > 2 and gcd(*(hour - min(hours) for hour in hours)) > 1


def _read_dates(
    table: Table,
    column: str,
    parts: list[TimeParts | None],
    has_figures: list[bool],
    day_first: bool | None,
) -> list[datetime | None]:
    """Read a column's dates in one order, so a single day past the 12th settles them all."""
    first_rows: dict[str, int] = {}
    for row, part in enumerate(parts):
        if part and has_figures[row]:
            first_rows.setdefault(part.date, row)
    texts = {part.date for part in parts if part}
    orders = [True, False] if day_first is None else [day_first]
    ways = [{text: parsing.read_date(text, first) for text in texts} for first in orders]
    ways.sort(key=lambda way: -sum(map(bool, way.values())))  # rows with no figures count too
    whole = [way for way in ways if all(way[text] for text in first_rows)]
    if not whole:
        row = next(row for text, row in first_rows.items() if not ways[0][text])
        raise table.error(row, column, f"must be a date, got {quote(table.cells(column)[row])}")
    is_open = sum(map(bool, whole[0].values())) == sum(map(bool, whole[-1].values()))
    for text, row in first_rows.items():
        is_ambiguous = is_open and whole[0][text] != whole[-1][text]
        if is_ambiguous and len(parsing.list_orders(text, None)) > 1:
            remedy = f"set {table.dialect.setting}day_first to true or false"
            cause = f"{text!r} may have the day or the month first; {remedy}"
            raise table.error(row, column, cause)
    return [part and whole[0][part.date] for part in parts]


def _count_days(parts: list[TimeParts | None]) -> list[datetime | None]:
    """Give undated times their days. A new one begins when they go back 12 hours or more."""
    days: list[datetime | None] = []
    day, before = midnight(NO_DATE), timedelta()
    for part in parts:
        if part and not part.date:
            if before - part.time >= timedelta(hours=12):
                day += timedelta(days=1)
            before = part.time
        days.append(day if part and not part.date else None)
    return days


def _read_stated_ending(
    names: Sequence[str], parsed: Mapping[str, TimeParts | None]
) -> bool | None:
    """Tell whether the titles or cells say that times end their periods; None if neither."""
    parts = [part for part in parsed.values() if part]
    if any(part.mark[:1] in ("-", "–") for part in parts):  # a range is read by its start
        return False
    if titles.BEGINS.search(title := name_of(names[-1])):
        return False
    has_24 = any(part.time.days for part in parts)
    if has_24 or (titles.ENDS.search(title) and any(part.time for part in parts)):
        return True
    return None
