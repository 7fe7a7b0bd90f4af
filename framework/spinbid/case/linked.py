"""Fill in what a case takes from other files: series of figures, and rivals."""

import os
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field

from spinbid.case.figures import MAX_PERIODS
from spinbid.case.rival_files import read_rivals
from spinbid.files.document import Document, Key, show_key
from spinbid.files.series import Span, Timeline
from spinbid.files.stamps import find_time_columns, read_stamps
from spinbid.files.table import Table
from spinbid.sources import Date, TableFile, Text, Texts, Where, Zone, filters
from spinbid.validation import validate

_PATHS = {("rivals",), ("history", "path")}  # besides any key named `file`


class Series(TableFile):
    column: Text
    date: Date | None = None
    days: int = Field(default=1, ge=1, le=MAX_PERIODS)
    time: Texts | None = Field(default=None, max_length=2)
    stamps: Literal["beginning", "ending"] | None = None
    day_first: bool | None = None
    timezone: Zone | None = None
    where: Where | None = None
    scale: float = 1.0
    peak: float | None = Field(default=None, gt=0)


def with_paths(case: Document, change: Callable[[str], str], under: Key = ()) -> Document:
    """A case, or its part `under` a key, with a change made to each path in it."""

    def walk(value: Any, key: Key) -> Any:
        if isinstance(value, dict):
            return type(value)((name, walk(inner, (*key, name))) for name, inner in value.items())
        if isinstance(value, list):
            return [walk(v, (*key, i)) if isinstance(v, dict) else v for i, v in enumerate(value)]
        is_path = isinstance(value, str) and (key[-1:] == ("file",) or key in _PATHS)
        return change(value) if is_path else value

    return Document(walk(case.data, under), case.source, case.places)


def beside(folder: Path) -> Callable[[str], str]:
    return lambda path: os.fspath(folder / os.path.expanduser(path))  # noqa: PTH111


def resolved(case: Document) -> Document:
    """The case with each series as a list, and the period length that the series have."""
    steps: dict[timedelta, Key] = {}
    tables: dict[TableFile, Table] = {}

    def walk(value: Any, key: Key) -> Any:
        if isinstance(value, list):
            return [walk(v, (*key, i)) if isinstance(v, dict) else v for i, v in enumerate(value)]
        if not isinstance(value, dict):
            return value
        if not key or not {"file", "column"} & value.keys():
            return {name: walk(inner, (*key, name)) for name, inner in value.items()}
        values, step = _read_series(validate(Series, case, value, key), case, key, tables)
        if step:
            steps.setdefault(step, key)
        return values

    case = read_rivals(case)
    data = walk(case.data, ())
    for step, key in steps.items():
        minutes = step / timedelta(minutes=1)
        given = data["period_minutes"] = data.get("period_minutes") or minutes
        if str(given) not in (str(minutes), f"{minutes:g}"):
            raise case.error(key, f"has periods of {minutes:g} minutes, but the case has {given}")
    return Document(data, case.source, case.places)


def _read_series(
    series: Series, case: Document, key: Key, tables: dict[TableFile, Table]
) -> tuple[list[float], timedelta | None]:
    source = TableFile(**{name: getattr(series, name) for name in TableFile.model_fields})
    columns = [series.column, *(series.time or ()), *(series.where or ())]
    if source not in tables or not all(map(tables[source].has, columns)):
        tables[source] = source.read(columns, show_key(key))
    table = tables[source].where(filters(series.where))

    if not table.rows:
        raise case.error(key, f"{series.file} has no rows under its header")
    if time := series.time or find_time_columns(table):
        timeline = Timeline(
            table,
            series.column,
            read_stamps(table, time, series.day_first),
            series.stamps,
            ZoneInfo(series.timezone) if series.timezone else None,
        )
        if series.date is None and len(table.rows) > MAX_PERIODS:
            raise case.error(key, f"needs a date, since {series.file} has {len(table.rows):,} rows")
        span = timeline.days(series.date, series.days) if series.date else timeline.all()
    elif series.date:
        raise case.error(key, f"{series.file} has no column of dates that can be read; set time")
    else:
        span = Span(list(range(len(table.rows))), None)

    values = table.required_numbers(series.column, span.rows) * series.scale
    if series.peak and np.max(values, initial=0) > 0:
        values *= series.peak / values.max()
    return values.tolist(), span.step
