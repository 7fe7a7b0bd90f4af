"""Parse a date and a time in one cell, however they are written."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from math import gcd
from typing import NamedTuple

from dateutil import parser

from spinbid.errors import quote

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
    r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})(?:[T ]?([0-9]{2})(?:([0-9]{2})(?:[0-9]{2})?)?(Z?))?"
)
_PLAIN_ISO = re.compile(r"(2[0-9]{3}-[0-9]{2}-[0-9]{2})[T ]([01][0-9]|2[0-3]):([0-5][0-9])(?::00)?")
_SERIAL = re.compile(r"[3-6][0-9]{4}([.,][0-9]+)?")  # Excel's count of days, from 1982 to 2091
# Seconds since 1970, from 2001 to 2033; or thousandths, millionths or billionths of them.
_UNIX = re.compile(r"(1[0-9]{9})(?:[0-9]{3}){0,3}(?:[.,][0-9]+)?")
_HOUR_RANGE = re.compile(r"(?:(.*\S)\s+)?([01]?[0-9]|2[0-3])h?\s*([-–]\s*(?:[01]?[0-9]|2[0-4]))h?")
# As in `2025-09-15T07`, `15.09.2025 07.15` and AESO's `11/02/2025 02*`.
_DATE_AND_DIGITS = re.compile(r"(.*[0-9])[ T](?:HE ?)?([01][0-9]|2[0-4])(?:\.?([0-5][0-9]))?(\*?)")
# As in `0715`, `715`, `07.15` and `07.15-07.30`.
_DIGITS = re.compile(
    r"(?:([01]?[0-9]|2[0-4])\.?(?=[0-9]{2}))?([0-5]?[0-9])(\s*[-–]\s*[0-9.]{4,5})?"
)
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?", re.IGNORECASE)
_SAS_COLON = re.compile(r"(?<=[0-9]{2}[A-Za-z]{3}[0-9]{4}):|(?<=[0-9]{2}[A-Za-z]{3}[0-9]{2}):")
# To Excel, a time of 24:00 is the first day of its calendar.
_EXCEL_24 = re.compile(r"(1900-01-01|1904-01-02|0?1[./]0?1[./]1900) 0?0:00(:00)?")


class TimeParts(NamedTuple):
    date: str  # as text, since the order of its parts may take other cells to settle
    time: timedelta = timedelta()  # of day, to the nearest minute
    offset: timedelta | None = None  # from UTC
    mark: str = ""  # what follows, such as `DST` or the end of a range
    seconds: int = 0  # that were rounded off


def parse_date(text: str, day_first: bool | None = None) -> date:
    """Parse one date, as a setting gives it."""
    written = parts.date if (parts := split(text)) and not _is_count(text) else ""
    found = {read_date(written, first) for first in list_orders(written, day_first)} - {None}
    if len(found) != 1:
        raise ValueError(f"must be a date, written as YYYY-MM-DD, got {quote(text)}")
    return min(day for day in found if day).date()


def is_serial(cell: str) -> bool:
    return bool(_SERIAL.fullmatch(cell))


def is_unix(cell: str) -> bool:
    return bool(_UNIX.fullmatch(cell))


def _is_count(cell: str) -> bool:
    return is_serial(cell) or is_unix(cell)


def has_date(cell: str) -> bool:
    """Tell whether a cell has a date that is written out, and so is no mere number."""
    return not _is_count(cell) and bool((parts := split(cell)) and _looks_like_a_date(parts.date))


def is_clock(cell: str) -> bool:
    """Tell whether a cell is a time of day with no date."""
    return not is_hour_range(cell) and bool((parts := split(cell)) and not parts.date)


def is_hour_range(cell: str) -> bool:
    """Tell whether a cell is like `00 - 01`, which only a title tells from a month and day."""
    return bool((hours := _HOUR_RANGE.fullmatch(cell)) and not hours[1])


def add_colons(cells: Iterable[str]) -> dict[str, str]:
    """Map times such as `0715` or `07.15` to `7:15`, unless the cells may be other numbers.

    >>> add_colons(["30", "100"]), add_colons(["1.00", "2.00"]), add_colons(["0.50", "1.00"])
    ({'30': '0:30', '100': '1:00'}, {}, {})
    """
    found = {}
    for cell in dict.fromkeys(cells):
        if digits := _DIGITS.fullmatch(cell):
            found[cell] = int(digits[1] or 0), int(digits[2]), digits[3] or ""
        elif re.search("[0-9]", cell):
            return {}
    minutes = {minute for _, minute, _ in found.values()}
    divide_an_hour = minutes == set(range(0, 60, gcd(60, *minutes)))
    are_numbers = minutes == {0} and any("." in cell and not found[cell][2] for cell in found)
    if len({hour for hour, _, _ in found.values()}) < 2 or are_numbers or not divide_an_hour:
        return {}
    return {cell: f"{hour}:{minute:02}{end}" for cell, (hour, minute, end) in found.items()}


def join_date_and_time(day: str, clock: str) -> str:
    """Join a date and a time from two cells, as they would be written in one."""
    day = re.sub(r"[ T]0?0:00(:00)?$", "", _from_serial(day))  # as Excel has dates
    return f"{day} {'24:00' if _EXCEL_24.fullmatch(clock) else clock}".strip()


def _from_serial(cell: str) -> str:
    if not _SERIAL.fullmatch(cell):
        return cell
    days = float(cell.replace(",", "."))
    return str(datetime(1899, 12, 30) + timedelta(minutes=round(1440 * days)))


def split(cell: str) -> TimeParts | None:
    """Split a cell into its date, time and UTC offset. Return None if it has no digit."""
    if iso := _PLAIN_ISO.fullmatch(cell):  # the usual case, many times faster
        return TimeParts(iso[1], timedelta(minutes=60 * int(iso[2]) + int(iso[3])))
    if not re.search("[0-9]", cell):
        return None
    if unix := _UNIX.fullmatch(cell):
        cell = datetime.fromtimestamp(int(unix[1]), UTC).isoformat()
    if (hours := _HOUR_RANGE.fullmatch(cell)) and (not hours[1] or _looks_like_a_date(hours[1])):
        return TimeParts(hours[1] or "", timedelta(hours=int(hours[2])), mark=hours[3])
    cell = "24:00" if _EXCEL_24.fullmatch(cell) else _SAS_COLON.sub(" ", _from_serial(cell))
    if (compact := _COMPACT.fullmatch(cell)) and int(compact[4] or 0) <= 24:
        year, month, day, hour, minute, utc = compact.groups()
        time = timedelta(hours=int(hour or 0), minutes=int(minute or 0))
        return TimeParts(f"{year}-{month}-{day}", time, timedelta() if utc else None)
    if not (clock := _CLOCK.search(cell)):
        if (bare := _DATE_AND_DIGITS.fullmatch(cell)) and _looks_like_a_date(bare[1]):
            time = timedelta(hours=int(bare[2]), minutes=int(bare[3] or 0))
            return TimeParts(bare[1], time, mark=bare[4])
        return TimeParts(cell)
    hour, minute, second = (int(clock[name] or 0) for name in ("hour", "minute", "second"))
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    if hour > 24 or minute > 59:
        return TimeParts(cell)  # and so no date either
    before = re.sub(r"(?<=[0-9])T$", "", cell[: clock.start()]).strip(" ,")
    rest = cell[clock.end() :]
    offset, zone = None, _OFFSET.fullmatch(rest) if rest else None
    # Without seconds or a T, 00:00-01:00 is a range.
    if zone and (zone["sign"] != "-" or clock["second"] or "T" in cell):
        offset = timedelta(hours=int(zone["hours"] or 0), minutes=int(zone["minutes"] or 0))
        offset *= -1 if zone["sign"] == "-" else 1
    elif not before and _looks_like_a_date(rest.strip(" ,")):
        before, rest = rest.strip(" ,"), ""
    time = timedelta(minutes=60 * hour + minute + round(second / 60))
    return TimeParts(before, time, offset, rest.strip() if offset is None else "", second)


def times_of_day(cells: Iterable[str]) -> list[timedelta]:
    return [parts.time for cell in cells if (parts := split(cell))]


def _looks_like_a_date(text: str) -> bool:
    return bool(read_date(text, True) or read_date(text, False))


def list_orders(text: str, day_first: bool | None) -> list[bool]:
    """List the values of `day_first` under which a date may be meant."""
    if day_first is not None:
        return [day_first]
    if "." in text and read_date(text, True):  # points mean day first
        return [True]
    return [True, False]


def read_date(text: str, day_first: bool) -> datetime | None:
    text = _WEEKDAY.sub("", text).strip(" ,")
    try:
        if (compact := _COMPACT.fullmatch(text)) and not compact[4]:
            return datetime(int(compact[1]), int(compact[2]), int(compact[3]))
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
