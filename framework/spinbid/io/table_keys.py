"""These keys point to a table, and settle what the file itself leaves open."""

import codecs
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

from spinbid.errors import quote
from spinbid.io.tables.sheets import Dialect
from spinbid.io.tables.table import RowFilter, Table, read_table
from spinbid.io.times.joining import read_dated_table
from spinbid.io.times.lengths import StatedMinutes
from spinbid.io.times.parsing import parse_date
from spinbid.io.times.stamps import TimeColumns
from spinbid.io.times.timetable import TimeSettings
from spinbid.io.validation import OneOrMany, Schema

_MARKS = {"point": ".", "comma": ","}


def _check_encoding(name: str) -> str:
    try:
        b"a".decode(codecs.lookup(name).name, "replace")
    except (LookupError, ValueError):
        cause = f"must be a code page such as cp1252 or shift_jis, got {quote(name)}"
        raise ValueError(cause) from None
    return name


def _check_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError(f"must be a time zone such as Europe/Berlin, got {quote(name)}") from None
    return name


Text = Annotated[str, Field(coerce_numbers_to_str=True)]
Texts = Annotated[tuple[Text, ...], OneOrMany, Field(min_length=1)]
TimeNames = Annotated[Texts, Field(max_length=5)]  # up to year, month, day, hour and minute
Date = Annotated[date, BeforeValidator(lambda value: parse_date(str(value)))]
Zone = Annotated[str, AfterValidator(_check_zone)]


def _parse_filter(value: Any) -> RowFilter:
    excluded = isinstance(value, dict) and list(value) == ["not"]
    given = value["not"] if excluded else value
    values = given if isinstance(given, list | tuple) else [given]
    if not values or not all(isinstance(each, str | int | float) for each in values):
        raise ValueError("must be a value, a list of values, or {not: either of those}")
    return RowFilter(tuple(map(str, values)), excluded)


def _check_filter(value: Any) -> Any:
    _parse_filter(value)
    return value  # as it was typed, so that it is saved that way


Where = dict[str, Annotated[Any, AfterValidator(_check_filter)]]


def filters(where: Where | None) -> dict[str, RowFilter]:
    return {column: _parse_filter(value) for column, value in (where or {}).items()}


class TableKeys(Schema):
    decimal: Literal["point", "comma"] | None = None
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    sheet: Text | None = None

    def dialect(self, setting: str) -> Dialect:
        """Return these keys as a dialect. `setting` is their parent key, for messages."""
        prefix = f"{setting}." if setting else ""
        return Dialect(_MARKS.get(self.decimal or ""), self.encoding, self.sheet, prefix)


class TimeKeys(TableKeys):
    stamps: Literal["beginning", "ending"] | None = None
    day_first: bool | None = None
    timezone: Zone | None = None

    def time_columns(self, names: Sequence[str] | None) -> TimeColumns:
        return TimeColumns(names, self.stamps, self.day_first)

    def time_settings(self, source: object, setting: str, period: StatedMinutes) -> TimeSettings:
        zone = ZoneInfo(self.timezone) if self.timezone else None
        return TimeSettings(str(source), self.dialect(setting).setting, zone, period)


class TableFile(TableKeys):
    file: Text

    def read(self, columns: list[str], setting: str) -> Table:
        return read_table(Path(self.file), columns, self.dialect(setting))

    def read_dated(self, columns: list[str], setting: str) -> Table:
        return read_dated_table(Path(self.file), columns, self.dialect(setting))
