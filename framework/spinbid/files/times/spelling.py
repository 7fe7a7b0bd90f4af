"""Dates and times in a table, however they are spelt, and in one column or two."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from dateutil import parser

from spinbid.errors import InputError, quote
from spinbid.files.header import name_of
from spinbid.files.table import Table

_CLOCK = re.compile(
    r"(?<![0-9:])(?P<hour>[0-9]{1,2})(?:[:h](?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,][0-9]+)?)?"
    r"|(?=\s*[ap]\.?m\b))(?:\s*(?P<half>[ap])\.?m\b\.?)?",
    re.IGNORECASE,
)
_OFFSET = re.compile(
    r"\s*(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>[0-9]{2}):?(?P<minutes>[0-9]{2})?)?", re.I
)
_NUMERIC_DATE = re.compile(
    r"([0-9]{1,4})\s*([-/.年])\s*([0-9]{1,2})\s*[-/.月]\s*([0-9]{1,4})[.日]?"
)
_COMPACT = re.compile(
    r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})(?:[T ]?([0-9]{2})([0-9]{2})(?:[0-9]{2})?(Z?))?"
)
_SERIAL = re.compile(r"[3-6][0-9]{4}([.,][0-9]+)?")  # Excel's count of days, from 1982 to 2091
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?", re.IGNORECASE)
_ORDINAL = re.compile(
    r"(^|_)(he|hour|hours|hr|period|interval|sp)(_|$)|hourending|hourbeginning|settlementperiod"
)


class Stamp(NamedTuple):
    time: datetime  # by the wall clock; 24:00 is the next midnight
    offset: timedelta | None = None  # from UTC
    mark: str = ""  # what follows, such as `DST` or the end of a range


class Stamps(NamedTuple):
    """One for each row, and None where a row has no time, as a row of totals."""

    values: list[Stamp | None]
    ending: bool | None  # whether they close their periods; None if the table does not say
    ordinals: list[int] | None = None  # where rows have a date and a period's number, from 1

    def are_ending(self, stated: str | None) -> bool:
        """Failing all else, they are if the last one is at midnight and the first is not."""
        if self.ordinals:
            return False
        if stated or self.ending is not None:
            return stated == "ending" if stated else bool(self.ending)
        times = [stamp.time for stamp in self.values if stamp]
        return max(times).time() == datetime.min.time() != min(times).time()


def read_stamps(table: Table, columns: Sequence[str], day_first: bool | None) -> Stamps:
    """From a column of dates, and perhaps one of times or of period numbers."""
    cells = table.cells(columns[0])
    ordinals = None
    if columns[1:]:
        second = table.cells(columns[1])
        if any(":" in cell for cell in second):
            dates = (re.sub(r"[ T]0?0:00(:00)?$", "", cell) for cell in cells)  # as Excel has dates
            cells = [f"{day} {time}".strip() for day, time in zip(dates, second, strict=True)]
        else:
            ordinals = _ordinals(table, columns[1], [bool(re.search("[0-9]", c)) for c in cells])

    parts = [_split(_from_serial(cell)) for cell in cells]
    first_rows = {part[0]: row for row, part in reversed(list(enumerate(parts))) if part}
    days = _read_dates(first_rows, day_first, table, columns[0])
    values = [part and Stamp(days[part[0]] + part[1], *part[2:]) for part in parts]
    if ordinals:
        return Stamps(values, False, ordinals)

    words = name_of(columns[-1])
    ending = None
    if re.search("begin|start", words) or any(s and s.mark[:1] in ("-", "–") for s in values):
        ending = False
    elif re.search(r"ending|(^|_)(he|end)(_|$)|end$", words) or any(p and p[1].days for p in parts):
        ending = True
    return Stamps(values, ending)


def find_time_columns(table: Table) -> list[str]:
    """None, one, or a column of dates with one of times or periods."""
    sample = range(min(len(table.rows), 5))
    cells = {
        t: [c for row in sample if (c := "".join(table.rows[row][i : i + 1]).strip())]
        for i, t in enumerate(table.titles)
    }
    cells = {title: some for title, some in cells.items() if some}
    parts = {title: _split(some[0]) for title, some in cells.items()}
    dated = [title for title, part in parts.items() if part and _looks_like_a_date(part[0])]
    dated = dated or [
        t for t in cells if _SERIAL.fullmatch(cells[t][0]) and re.search("date|time", t, re.I)
    ]
    if dated[1:]:  # a start and an end, or local time and UTC
        dated = [t for t in dated if not re.search("utc|gmt|end|(^|_)to$", name_of(t))] or dated
    if dated[1:]:
        raise InputError(
            f"{table.path}: both '{dated[0]}' and '{dated[1]}' hold times; "
            f"set {table.dialect.setting}time to one of them"
        )
    if (
        not dated
        or len({part[1] for cell in cells[dated[0]] if (part := _split(_from_serial(cell)))}) > 1
    ):
        return dated
    clocks = [title for title, part in parts.items() if part and not part[0]]
    return (
        dated + (clocks + [t for t in cells if _ORDINAL.search(name_of(t)) and t not in dated])[:1]
    )


def parse_date(text: str, day_first: bool | None = None) -> date:
    """One date, as a setting gives it."""
    part = _split(text)
    found = (
        {_date(part[0], first) for first in _orders(part[0], day_first)} - {None} if part else set()
    )
    if len(found) != 1:
        raise ValueError(f"must be a date, written as YYYY-MM-DD, got {quote(text)}")
    return min(day for day in found if day).date()


def _from_serial(cell: str) -> str:
    if not _SERIAL.fullmatch(cell):
        return cell
    return str(
        datetime(1899, 12, 30) + timedelta(minutes=round(1440 * float(cell.replace(",", "."))))
    )


def _split(cell: str) -> tuple[str, timedelta, timedelta | None, str] | None:
    """The date as text, the time of day, the offset from UTC, and what follows."""
    if not re.search("[0-9]", cell):
        return None
    if compact := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, utc = compact.groups()
        time = timedelta(hours=int(hour or 0), minutes=int(minute or 0))
        return f"{year}-{month}-{day}", time, timedelta() if utc else None, ""
    if not (clock := _CLOCK.search(cell)):
        return cell, timedelta(), None, ""
    hour, minute, second = (int(clock[name] or 0) for name in ("hour", "minute", "second"))
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    if hour > 24 or minute > 59:
        return cell, timedelta(), None, ""  # and so no date either
    before, rest = (
        re.sub(r"(?<=[0-9])T$", "", cell[: clock.start()]).strip(" ,"),
        cell[clock.end() :],
    )
    offset, zone = None, _OFFSET.fullmatch(rest) if rest else None
    # Without seconds or a T, 00:00-01:00 is a range.
    if zone and (zone["sign"] != "-" or clock["second"] or "T" in cell):
        offset = timedelta(hours=int(zone["hours"] or 0), minutes=int(zone["minutes"] or 0))
        offset *= -1 if zone["sign"] == "-" else 1
    elif not before and _looks_like_a_date(rest.strip(" ,")):
        before, rest = rest.strip(" ,"), ""
    time = timedelta(minutes=60 * hour + minute + round(second / 60))
    return before, time, offset, rest.strip()


def _looks_like_a_date(text: str) -> bool:
    return bool(_date(text, True) or _date(text, False))


def _orders(text: str, day_first: bool | None) -> list[bool]:
    if day_first is not None:
        return [day_first]
    return [True] if "." in text and _date(text, True) else [True, False]  # points mean day first


def _date(text: str, day_first: bool) -> datetime | None:
    text = _WEEKDAY.sub("", text).strip(" ,")
    try:
        if numeric := _NUMERIC_DATE.fullmatch(text):
            first, second, third = (int(numeric[group]) for group in (1, 3, 4))
            if len(numeric[1]) == 4:
                return datetime(first, second, third)
            year = third if len(numeric[4]) == 4 else third + (2000 if third < 70 else 1900)
            return datetime(year, second, first) if day_first else datetime(year, first, second)
        if re.search("[a-zA-Z]{3}", text) and len(re.findall("[0-9]+", text)) == 2:
            # With the month in words, a day comes before a short year.
            day_first = not re.match("[0-9]{4}", text)
            found: datetime = parser.parse(text, dayfirst=day_first, ignoretz=True)
            return found
    except (ValueError, OverflowError):
        pass
    return None


def _read_dates(
    first_rows: dict[str, int], day_first: bool | None, table: Table, column: str
) -> dict[str, datetime]:
    """One order for the whole column, so a single day past the 12th settles them all."""
    texts = sorted(first_rows, key=first_rows.__getitem__)
    orders = [True, False] if day_first is None else [day_first]
    ways = [{text: _date(text, first) for text in texts} for first in orders]
    whole = [{t: day for t, day in way.items() if day} for way in ways if all(way.values())]
    if not whole:
        best = max(ways, key=lambda way: sum(map(bool, way.values())))
        row = first_rows[next(text for text in texts if not best[text])]
        raise table.error(row, column, f"must be a date, got {quote(table.cells(column)[row])}")
    for text in texts:
        if whole[0][text] != whole[-1][text] and len(_orders(text, None)) > 1:
            raise table.error(
                first_rows[text],
                column,
                f"{text!r} may have the day or the month first; "
                f"set {table.dialect.setting}day_first to true or false",
            )
    return whole[0]


def _ordinals(table: Table, column: str, dated: list[bool]) -> list[int]:
    rows = [row for row, has_date in enumerate(dated) if has_date]
    numbers = dict(zip(rows, table.required_numbers(column, rows).tolist(), strict=True))
    for row, number in numbers.items():
        if not number.is_integer() or not 0 <= number <= 1500:
            raise table.error(row, column, f"must be the number of a period, got {number:g}")
    from_zero = 0 in numbers.values()
    return [int(numbers.get(row, 0)) + from_zero for row in range(len(dated))]
