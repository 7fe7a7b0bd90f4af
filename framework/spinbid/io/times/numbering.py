"""Read numbered periods: `7`, `HE07`, `H2Q3`, or an hour and an interval in two columns."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from spinbid.errors import quote
from spinbid.io.numbers import parse
from spinbid.io.tables.table import Table
from spinbid.io.times import parsing, titles

_CODE = re.compile(
    r"(?i)(?P<word>[a-z]{0,8})[\s_]*(?P<number>[0-9]{1,6})(?:[.,]0*|:00(?::00)?)?"
    r"(?:[\s_-]*q(?P<quarter>[1-4]))?\s*(?:[ah]|(?P<repeat>[bx*]|dst))?"
)
_MOST_AN_HOUR = 12  # intervals


class PeriodNumber(NamedTuple):
    number: int  # in its day, from 1
    per_hour: int  # how many such periods make an hour; 0 if nothing says
    written: int  # the first number in its cells
    is_repeat: bool = False  # marked as the second run of a repeated hour, as `3B` and `02X` are


def is_period_code(cell: str) -> bool:
    return bool(_match_code(cell))


def is_quarter_code(cell: str) -> bool:
    """Tell whether a cell is like `H2Q3`, which needs no title to say that it is a period."""
    return bool(re.fullmatch(r"(?i)h[0-9]{1,2}[\s_-]*q[1-4]", cell))


def _match_code(cell: str) -> re.Match[str] | None:
    if not (code := _CODE.fullmatch(cell)) and (value := parse(cell, ".")) is not None:
        return _CODE.fullmatch(str(value))  # which was written as `1E+00`, say
    return code


def are_numbered(table: Table, columns: Sequence[str]) -> bool:
    """Tell whether these one or two columns number the periods, or else give times of day."""
    cells = set(table.cells(columns[-1]))
    if not columns[1:]:
        return not any(":" in c or parsing.is_clock(c) or parsing.is_hour_range(c) for c in cells)
    found = [int(code["number"]) for code in map(_match_code, cells) if code]
    return not titles.MINUTE.are_in(columns[1]) and any(number % 5 for number in found)


def number_periods(
    table: Table, columns: Sequence[str], days: Sequence[str], rows: Sequence[int]
) -> list[PeriodNumber | None]:
    """Number these `rows`, and give None for the others. `days` has each row's date, as text."""
    numbered = _read_column(table, columns[0], rows)
    if columns[1:]:
        intervals = _read_column(table, columns[1], rows)
        if any(interval.number > _MOST_AN_HOUR for interval in intervals):  # they count the day
            numbered = intervals
        else:
            numbered = _number_within_hours([days[row] for row in rows], numbered, intervals)
    found: list[PeriodNumber | None] = [None] * len(table.rows)
    for row, period in zip(rows, numbered, strict=True):
        found[row] = period
    return found


def _read_column(table: Table, column: str, rows: Sequence[int]) -> list[PeriodNumber]:
    cells, codes = table.cells(column, rows), {}
    for cell in dict.fromkeys(map(cells.__getitem__, rows)):
        if not (code := _match_code(cell)):
            cause = f"must be the number of a period, got {quote(cell)}" if cell else "has no value"
            raise table.error(next(row for row in rows if cells[row] == cell), column, cause)
        codes[cell] = code
    from_zero = any(int(code["number"]) == 0 for code in codes.values())
    by_title = titles.periods_an_hour(column)

    def read(code: re.Match[str]) -> PeriodNumber:
        written, is_repeat = int(code["number"]), bool(code["repeat"])
        number = written + 1 if from_zero else written
        if quarter := code["quarter"]:
            return PeriodNumber(4 * (number - 1) + int(quarter), 4, written, is_repeat)
        per_hour = titles.periods_an_hour(code["word"]) or by_title
        return PeriodNumber(number, per_hour, written, is_repeat)

    periods = {cell: read(code) for cell, code in codes.items()}
    return [periods[cells[row]] for row in rows]


def _number_within_hours(
    days: Sequence[str], hours: Sequence[PeriodNumber], intervals: Sequence[PeriodNumber]
) -> list[PeriodNumber]:
    """Number each day's periods. Its highest interval shows how many make an hour."""
    rows, by_day = list(zip(days, hours, intervals, strict=True)), defaultdict(list)
    for day, hour, interval in set(rows):
        by_day[day].append((hour, interval))
    most, periods = max((interval.number for interval in intervals), default=1), {}
    for day, pairs in by_day.items():
        is_cut_short = len({hour for hour, _ in pairs}) == 1
        highest = most if is_cut_short else max(interval.number for _, interval in pairs)
        count = next(count for count in range(highest, 61) if 60 % count == 0)
        for hour, interval in pairs:
            number = count * (hour.number - 1) + interval.number
            periods[day, hour, interval] = hour._replace(number=number, per_hour=count)
    return [periods[row] for row in rows]
