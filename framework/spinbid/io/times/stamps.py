"""The time of each row of a table, from one column or from several."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from itertools import compress
from math import gcd
from typing import NamedTuple

import numpy as np

from spinbid.errors import InputError, quote
from spinbid.io.tables.header import name_of
from spinbid.io.tables.table import Table, Wanted, collector_paused
from spinbid.io.times import spelling
from spinbid.io.times.spelling import Spelt

NO_DATE = date(1970, 1, 1)  # the first day of times that have none; no clock changes near it

_HOURS = re.compile(r"(^|_)(he|hour|hours|hr|hora|heure|stunde)(_|$)|hour(end|beginn)ing")
_PERIODS = re.compile(r"(^|_)(period|periodo|interval|sp)(_|$)|settlementperiod|時刻コード")
_BEGINS = re.compile(r"begin|start|(^|_)(from|von)(_|$)")
_ENDS = re.compile(
    r"(?<!week)(?<!tr)end(ing|time|date|[^a-z]|$)|(^|_)(he|to|bis|until)(_|$)"
    r"|^settlementdate$"  # AEMO's
)
_UTC = re.compile(r"(utc|gmt)(?![a-z]|_?[+_][0-9])")  # but not `Time (UTC+1)`, which is local
_PARTS_OF_A_DATE = ("year", "month", "day")
_SAMPLE = 5  # rows that show what a column holds


class Stamp(NamedTuple):
    time: datetime  # as written; 24:00 is the next midnight, and a numbered period has its day's
    offset: timedelta | None = None  # from UTC
    mark: str = ""  # a word, such as `DST`, that tells the two runs of a repeated hour apart
    number: int | None = None  # of the period in its day, from 1
    counts_hours: bool = False  # whether that number is known to be an hour's
    ending: bool | None = None  # whether `time` closes the period; None if nothing says
    seconds: int = 0  # that were rounded off


class TimeColumns(NamedTuple):
    """What the user says of a table's times."""

    names: Sequence[str] | None = None
    stamps: str | None = None  # `beginning` or `ending`
    day_first: bool | None = None


class StampedRows(NamedTuple):
    table: Table
    stamps: list[Stamp | None] | None  # None if the table, or a row of it, has no time


@collector_paused()
def stamped_rows(
    table: Table, time: TimeColumns, figures: Sequence[str], where: Mapping[str, Wanted]
) -> StampedRows:
    """The wanted rows, less headings and trailers, which have neither a time nor `figures`."""
    names = time.names or _find_columns(table)
    if len(names) == 2:
        table = table.filled_down(*names)  # a date may stand in just its day's first row
    table = table.where(where)
    if not table.rows:
        raise InputError(f"{table.path}: has no rows under its header")
    if not names:
        return StampedRows(table, None)
    has_figures = np.any([table.filled(column) for column in figures], axis=0).tolist()
    stamps = _read(table, names, time, has_figures)
    rows = [row for row, stamp in enumerate(stamps) if stamp or has_figures[row]]
    if not any(stamps):
        raise InputError(f"{table.path}: {names[0]}: has no time in any row")
    return StampedRows(table.take(rows), [stamps[row] for row in rows])


def auction_rows(
    table: Table, time: TimeColumns, figures: Sequence[str], where: Mapping[str, Wanted]
) -> tuple[Table, list[Stamp]]:
    """The same where an auction has many rows. All rows of one auction get equal stamps."""
    table, stamps = stamped_rows(table, time, figures, where)
    if stamps is None or any(stamp and stamp.time.date() == NO_DATE for stamp in stamps[:1]):
        raise InputError(f"{table.path}: has no column of dates; set {table.dialect.setting}time")
    if None in stamps:
        raise table.error(stamps.index(None), None, "has no time")
    return table, [s._replace(seconds=0) if s.seconds else s for s in stamps if s]


def periods_counted(table: Table) -> int | None:
    """How many periods a table with no dates numbers, if a day has that many short ones."""
    for index, name in enumerate(table.names):
        if _PERIODS.search(name) and (count := len(set(table.cells(index)))) in (48, 96, 144, 288):
            return count
    return None


def _find_columns(table: Table) -> list[str]:
    """None; or those of the date, of the time of day or the period's number, or of both."""
    samples = {
        title: cells
        for index, title in enumerate(table.titles)
        if (cells := [cell for row in table.rows[:_SAMPLE] if (cell := row[index].strip())])
    }
    titled = {name_of(title): title for title in samples}
    clocks = _likeliest([title for title in samples if spelling.is_clock(samples[title][0])])
    numbered = [t for name, t in titled.items() if _HOURS.search(name) or _PERIODS.search(name)]
    dated = [title for title in samples if any(map(spelling.has_date, samples[title]))] or [
        title
        for title in samples
        if spelling.is_serial(samples[title][0]) and re.search("(?i)date|time", title)
    ]
    if len(dated := _likeliest(dated)) > 1:
        raise InputError(
            f"{table.path}: both '{dated[0]}' and '{dated[1]}' hold times; "
            f"set {table.dialect.setting}time to one of them"
        )
    within_day = [title for title in clocks + numbered if title not in dated][:1]
    if within_day == [titled.get("hour")] and "minute" in titled:
        within_day.append(titled["minute"])
    if dated:
        times = {spelt.time for cell in samples[dated[0]] if (spelt := spelling.split(cell))}
        return dated if len(times) > 1 else dated + within_day
    if within_day and all(part in titled for part in _PARTS_OF_A_DATE):
        return [titled[part] for part in _PARTS_OF_A_DATE] + within_day
    return clocks[:1]


def _likeliest(titles: list[str]) -> list[str]:
    """Local time before UTC, and a period's start before its end."""
    for unlikely in (_UTC, _ENDS):
        titles = [title for title in titles if not unlikely.search(name_of(title))] or titles
    return titles


def _read(
    table: Table, names: Sequence[str], time: TimeColumns, has_figures: list[bool]
) -> list[Stamp | None]:
    width = 3 if names[3:] or (names[2:] and name_of(names[0]) == "year") else 1
    date_columns, day_columns = names[:width], names[width:]
    texts = list(map("-".join, zip(*map(table.cells, date_columns), strict=True)))
    numbers: Sequence[int | None] = [None] * len(texts)
    counts_hours = bool(day_columns and _HOURS.search(name_of(day_columns[0])))
    if day_columns:
        clocks = list(map(_clock_text, *map(table.cells, day_columns)))
        if not any(":" in clock for clock in clocks):
            numbers = _numbers(table, day_columns[0], texts, has_figures)
            clocks = [f"{c}:00" if n else "" for c, n in zip(clocks, numbers, strict=True)]
        # A date alone is a heading, unless it has figures.
        texts = [t if c or f else "" for t, c, f in zip(texts, clocks, has_figures, strict=True)]
        if not any(numbers) or (counts_hours and _skips_hours(numbers)):
            texts, numbers = list(map(cache(spelling.joined), texts, clocks)), [None] * len(texts)

    spelt = {text: spelling.split(text) for text in dict.fromkeys(texts)}
    parts = [spelt[text] for text in texts]
    if {part.date for part in compress(parts, has_figures) if part} == {""}:
        days = _count_days(parts)
    else:
        days = _read_dates(table, names[0], parts, has_figures, time.day_first)
    ending = time.stamps == "ending" if time.stamps else _said_to_end(names, spelt)
    offset = timedelta() if any(_UTC.search(name_of(name)) for name in names) else None

    def stamp(part: Spelt, day: datetime, number: int | None) -> Stamp:
        if number:
            return Stamp(day, number=number, counts_hours=counts_hours)
        own = offset if part.offset is None else part.offset
        return Stamp(day + part.time, own, part.mark, ending=ending, seconds=part.seconds)

    rows = list(zip(parts, days, numbers, strict=True))
    stamps = {(p, day, n): stamp(p, day, n) if p and day else None for p, day, n in set(rows)}
    return [stamps[row] for row in rows]


def _clock_text(clock: str, minute: str = "") -> str:
    return f"{clock}:{minute:0>2}" if minute else clock


def _numbers(table: Table, column: str, dates: list[str], has_figures: list[bool]) -> list[int]:
    """Of the periods, from 1; and 0 for a row that is none."""
    is_dated = {text: bool(re.search("[0-9]", text)) for text in set(dates)}
    rows = [
        row
        for row, (text, cell) in enumerate(zip(dates, table.cells(column), strict=True))
        if is_dated[text] and (has_figures[row] or cell.isdigit())
    ]
    found = table.required_numbers(column, rows)
    for index in np.flatnonzero((found % 1 != 0) | (found < 0) | (found > 1500))[:1]:
        cause = f"must be the number of a period, got {found[index]:g}"
        raise table.error(rows[index], column, cause)
    numbers = np.zeros(len(dates), int)
    numbers[rows] = found + (0 in found)
    return list(numbers.tolist())


def _skips_hours(numbers: Sequence[int | None]) -> bool:
    """Hours such as 0, 4, 8 are times of day, and no count of periods."""
    distinct = {number for number in numbers if number}
    return len(distinct) > 2 and gcd(*(number - min(distinct) for number in distinct)) > 1


def _read_dates(
    table: Table,
    column: str,
    parts: list[Spelt | None],
    has_figures: list[bool],
    day_first: bool | None,
) -> list[datetime | None]:
    """One order for the whole column, so a single day past the 12th settles them all."""
    first_rows: dict[str, int] = {}
    for row, part in enumerate(parts):
        if part and has_figures[row]:
            first_rows.setdefault(part.date, row)
    texts = {part.date for part in parts if part}
    orders = [True, False] if day_first is None else [day_first]
    ways = [{text: spelling.read_date(text, first) for text in texts} for first in orders]
    whole = [way for way in ways if all(way[text] for text in first_rows)]
    if not whole:
        best = max(ways, key=lambda way: sum(map(bool, way.values())))
        row = next(row for text, row in first_rows.items() if not best[text])
        raise table.error(row, column, f"must be a date, got {quote(table.cells(column)[row])}")
    whole.sort(key=lambda way: -sum(map(bool, way.values())))  # rows with no figures count too
    is_open = sum(map(bool, whole[0].values())) == sum(map(bool, whole[-1].values()))
    for text, row in first_rows.items():
        if is_open and whole[0][text] != whole[-1][text] and len(spelling.orders(text, None)) > 1:
            setting = f"set {table.dialect.setting}day_first to true or false"
            raise table.error(
                row, column, f"{text!r} may have the day or the month first; {setting}"
            )
    return [part and whole[0][part.date] for part in parts]


def _count_days(parts: list[Spelt | None]) -> list[datetime | None]:
    """Where there are only times, a day begins each time that the clock goes back by half a day."""
    days: list[datetime | None] = []
    day, before = datetime.combine(NO_DATE, datetime.min.time()), timedelta()
    for part in parts:
        if part and not part.date:
            day += timedelta(days=before - part.time >= timedelta(hours=12))
            before = part.time
        days.append(day if part and not part.date else None)
    return days


def _said_to_end(names: Sequence[str], spelt: Mapping[str, Spelt | None]) -> bool | None:
    parts = [part for part in spelt.values() if part]
    if any(part.mark[:1] in ("-", "–") for part in parts):  # a range is read by its start
        return False
    if _BEGINS.search(title := name_of(names[-1])):
        return False
    has_24 = any(part.time.days for part in parts)
    if has_24 or (_ENDS.search(title) and any(part.time for part in parts)):
        return True
    return None
