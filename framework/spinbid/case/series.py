"""Fill in the figures that a case takes from columns of files."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from spinbid.case.per_period import MAX_PERIODS, MAX_PRICES
from spinbid.case.period_length import same_length, stated_minutes
from spinbid.errors import InputError
from spinbid.io.document import Document, Key, show_key
from spinbid.io.table_keys import Date, TableFile, Text, TimeKeys, TimeNames, Where, filters
from spinbid.io.tables.table import Table, collector_paused
from spinbid.io.tables.units import Scale, warn_of_price_unit
from spinbid.io.times.lengths import Stated
from spinbid.io.times.series import Span, Timeline
from spinbid.io.times.stamps import Stamp, stamped_rows
from spinbid.io.times.undated import undated_span, warn_of_unread_dates
from spinbid.io.times.zero_days import find_zero_days, warn_of_zero_days
from spinbid.io.validation import validate

_IN_MW = (
    *("demand", "reserve_requirement", "min", "max"),
    *("capacity", "min_output", "max_reserve", "max_sales"),
)
_NEVER_ZERO_ALL_DAY = (("price",), ("demand",))


class Series(TimeKeys, TableFile):
    column: Text
    date: Date | None = None
    days: int = Field(default=1, ge=1, le=MAX_PERIODS)
    time: TimeNames | None = None
    where: Where | None = None
    scale: float | None = None
    peak: float | None = Field(default=None, gt=0)


@collector_paused()
def with_series(case: Document) -> Document:
    """The case with each series as a list, and the period length that the series have."""
    minutes = stated_minutes(case)
    reader = _SeriesReader(case, Stated(round(minutes) if minutes else None))
    data = reader.filled(case.data, ())
    for own, key in reader.lengths.items():
        if minutes and not same_length(own, minutes):
            raise case.error(key, f"has periods of {own} minutes, but the case has {minutes:g}")
        minutes = data["period_minutes"] = own
    return Document(data, case.source, case.places)


class _SeriesReader:
    def __init__(self, case: Document, period: Stated) -> None:
        self._case, self._period = case, period
        self._tables: dict[TableFile, Table] = {}
        self.lengths: dict[int, Key] = {}  # of periods, each with the first series that has it

    def filled(self, value: Any, key: Key) -> Any:
        if isinstance(value, list):
            items = enumerate(value)
            return [self.filled(v, (*key, i)) if isinstance(v, dict) else v for i, v in items]
        if not isinstance(value, dict) or key == ("history",):  # which reads its own files
            return value
        if not key or not {"file", "column"} & value.keys():
            return {name: self.filled(inner, (*key, name)) for name, inner in value.items()}
        return self._read(validate(Series, self._case, value, key), key)

    def _read(self, series: Series, key: Key) -> list[float]:
        table, stamps = stamped_rows(
            self._table(series, key),
            series.time_columns(series.time),
            [series.column],
            filters(series.where),
        )
        span = (
            self._timed(series, key, table, stamps) if stamps else self._untimed(series, key, table)
        )
        if span.minutes:
            self.lengths.setdefault(span.minutes, key)

        values = table.required_numbers(series.column, span.rows)
        if key in _NEVER_ZERO_ALL_DAY:
            zero_days = find_zero_days(span, values.tolist())
            warn_of_zero_days(f"{table.path}: {series.column}", zero_days)
        if key[-1] in _IN_MW and "bidding" not in key and not series.peak:
            scale = Scale.of(table, series.column, series.scale)
            values *= scale.to_mw(span.minutes or self._period.minutes or 60)
        elif series.scale is not None:
            values *= series.scale
        elif not series.peak:
            warn_of_price_unit(table, series.column)
        if series.peak and np.max(values, initial=0) > 0:
            values *= series.peak / values.max()
        return list(values.tolist())

    def _table(self, series: Series, key: Key) -> Table:
        source = TableFile(**{name: getattr(series, name) for name in TableFile.model_fields})
        columns = [series.column, *(series.time or ()), *(series.where or ())]
        if source not in self._tables or not all(map(self._tables[source].has, columns)):
            self._tables[source] = source.read_dated(columns, show_key(key))
        return replace(self._tables[source], dialect=source.dialect(show_key(key)))

    def _timed(self, series: Series, key: Key, table: Table, stamps: list[Stamp | None]) -> Span:
        most = MAX_PERIODS if self._case.get(("price",)) is None else MAX_PRICES
        settings = series.time_settings(table.path, show_key(key), self._period)
        timeline = Timeline(table, series.column, stamps, settings)
        if timeline.is_undated and not series.time:
            warn_of_unread_dates(table, series.column)
        try:
            if series.date is None and len(table.rows) > most:
                cause = f"needs a date, since {series.file} has {len(table.rows):,} rows"
                raise self._case.error(key, cause)
            return timeline.days(series.date, series.days) if series.date else timeline.all()
        except InputError:
            timeline.refuse_several_series()
            raise

    def _untimed(self, series: Series, key: Key, table: Table) -> Span:
        if series.date:
            cause = f"{series.file} has no column of dates that can be read; set time"
            raise self._case.error(key, cause)
        return undated_span(table, series.column, series.time, self._period.minutes)
