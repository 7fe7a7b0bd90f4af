"""Read one column of a file that stands for a figure, with its values in the figure's unit."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, time, tzinfo
from functools import cached_property
from itertools import accumulate, compress, pairwise
from typing import Literal

import numpy as np
from pydantic import Field

from spinbid.arrays import Floats
from spinbid.case.per_period import MAX_PERIODS, MAX_PRICES
from spinbid.errors import InputError, warn
from spinbid.io.document import Document, Key, show_key
from spinbid.io.table_keys import Date, TableFile, Text, TimeKeys, TimeNames, Where, filters
from spinbid.io.tables.table import Table
from spinbid.io.tables.units import Scale, warn_of_price_unit
from spinbid.io.times.lengths import StatedMinutes
from spinbid.io.times.lookup import HeldRow, RowLookup, warn_of_expired_rows
from spinbid.io.times.months import stamp_months
from spinbid.io.times.series import Span, Timeline
from spinbid.io.times.stamps import describe_lack_of_dates, stamp_rows
from spinbid.io.times.starts import PeriodStarts, WallTime
from spinbid.io.times.undated import take_undated_span, warn_of_unread_dates
from spinbid.io.times.zero_days import warn_of_zero_days
from spinbid.io.validation import validate

_IN_MW = (
    *("demand", "reserve_requirement", "min", "max"),
    *("capacity", "min_output", "max_reserve", "max_sales", "charge"),
)

WantedPeriods = tuple[Sequence[WallTime], int]  # their starts, and the minutes of each


class Series(TimeKeys, TableFile):
    column: Text
    date: Date | None = None
    days: int = Field(default=1, ge=1, le=MAX_PERIODS)
    fill: Literal["previous"] | None = None
    time: TimeNames | None = None
    where: Where | None = None
    scale: float | None = None
    peak: float | None = Field(default=None, gt=0)


class FigureColumn:
    def __init__(
        self, case: Document, key: Key, period: StatedMinutes, tables: dict[TableFile, Table]
    ) -> None:
        """Read the column under `key`. `tables` caches the tables of all the case's columns."""
        self._case, self.key, self._period = case, key, period
        self._may_be_empty = key[0] == "products" and key[2:] == ("price",)  # for no market
        self.series = series = validate(Series, case, case.get(key), key)
        table = self._read_table(tables)
        times = series.time_columns(series.time)
        self._table, self._stamps = stamp_rows(table, times, [series.column], filters(series.where))
        self._has_row_times = self._stamps is not None
        self._stamps = self._stamps or stamp_months(self._table, series.column)
        self.source = f"{self._table.path}: {series.column}"
        self._settings = series.time_settings(self._table.path, show_key(key), period)
        self.timeline = self._make_timeline()
        self.is_dated = self.timeline is not None and not self.timeline.is_undated
        if self.timeline and not self.is_dated and not series.time:
            warn_of_unread_dates(self._table, series.column)
        needs_dates = (series.date and not self.timeline) or (series.fill and not self.is_dated)
        if needs_dates:
            raise self.error(f"{series.file} {describe_lack_of_dates(self._table)}")

    def error(self, cause: str) -> InputError:
        return self._case.error(self.key, cause)

    def keep_to_clock(self, zone: tzinfo | None) -> None:
        """Convert times with an offset to the market's zone, unless the column names its own."""
        stamps = list(filter(None, self._stamps or ()))
        are_dates = all(stamp.time.time() == time() for stamp in stamps)
        if zone and not self._settings.zone and not are_dates and stamps[0].offset is not None:
            self._settings = self._settings._replace(zone=zone)
            self.timeline = self._make_timeline()

    def warn_of_other_clock(self, starts: PeriodStarts) -> None:
        """Warn if the column keeps another clock, since periods match by the wall clock."""
        own, first = self._settings.zone, starts.first
        if own and first.tzinfo and own.utcoffset(first.replace(tzinfo=None)) != first.utcoffset():
            warn(
                f"{self.source}: is read by the clock of {own}, but the case's periods by another; "
                f"set {self._settings.setting}timezone to the market's"
            )

    def settle_days(self) -> None:
        """Warn or refuse if it is a guess which day a row belongs to."""
        if self.timeline and self.timeline.daily_rows is None:
            with self.timeline.blaming_several_series():
                self.timeline.settle_days()

    def own_span(self) -> Span:
        """Pick the rows of the column's `date` and `days`, or else all rows."""
        series, table = self.series, self._table
        # Months serve only to look values up, since they are no periods of one length.
        if not (timeline := self.timeline) or not (self._has_row_times or series.date):
            return take_undated_span(table, series.column, series.time, self._period.minutes)
        most = MAX_PERIODS if self._case.get(("price",)) is None else MAX_PRICES
        with timeline.blaming_several_series():
            if series.date is None and len(table.rows) > most:
                raise self.error(f"needs a date, since {series.file} has {len(table.rows):,} rows")
            return timeline.days(series.date, series.days) if series.date else timeline.all()

    def values_of(self, span: Span) -> list[float]:
        minutes = span.minutes or self._period.minutes or 60
        return self._scale_to_peak(self._read_numbers(span.rows) * self._scale.to_mw(minutes))

    def values_in(self, spans: Sequence[WantedPeriods]) -> list[list[float]]:
        """Look up the periods of each span by their dates. The cells are parsed all at once."""
        assert self.timeline
        periods = [(start, minutes) for starts, minutes in spans for start in starts]
        with self.timeline.blaming_several_series():
            held = [self._lookup.rows_in(*period) for period in periods]
        rows = sorted({row for own in held for row in own})
        factors = {length: self._scale.to_mw(length) for length in {row.minutes for row in rows}}
        numbers: list[float] = self._read_numbers([row.row for row in rows]).tolist()
        by_row = {row: x * factors[row.minutes] for row, x in zip(rows, numbers, strict=True)}

        def value(period: tuple[WallTime, int], own: list[HeldRow]) -> float:
            if len(own) > 1 and len({by_row[row] for row in own}) > 1:
                start, minutes = period
                cause = f"has periods of {own[0].minutes} minutes, but the case has {minutes}"
                raise self.error(f"{cause}, and its values differ within one on {start.day}")
            return by_row[own[0]]

        values = np.array(list(map(value, periods, held)))
        ends = accumulate((len(starts) for starts, _ in spans), initial=0)
        if self.series.fill and not self.series.time:
            last_days = {own[0].row: wall.day for (wall, _), own in zip(periods, held, strict=True)}
            warn_of_expired_rows(self._table, last_days, self.series.day_first)
        is_cost = self.key[-1] == "linear" or self.key[-2:] == ("fuel", "price")
        if is_cost and not values.all():
            self._warn_of_zero_costs([wall.day for wall, _ in periods], values)
        return [self._scale_to_peak(values[first:end]) for first, end in pairwise(ends)]

    def _warn_of_zero_costs(self, days: Sequence[date], values: Floats) -> None:
        """Warn of the days with a cost of 0, unless the column has no other cost."""
        if re.search("[1-9]", "".join(self._table.cells(self.series.column))):
            warn_of_zero_days(self.source, set(days) - set(compress(days, values)))

    @cached_property
    def _lookup(self) -> RowLookup:
        assert self.timeline
        return RowLookup(self.timeline, fills=self.series.fill is not None)

    def _make_timeline(self) -> Timeline | None:
        if not self._stamps:
            return None
        keeps_empty = self._may_be_empty and not self.series.fill
        return Timeline(self._table, self.series.column, self._stamps, self._settings, keeps_empty)

    def _read_table(self, tables: dict[TableFile, Table]) -> Table:
        series, setting = self.series, show_key(self.key)
        source = TableFile(**{name: getattr(series, name) for name in TableFile.model_fields})
        columns = [series.column, *(series.time or ()), *(series.where or ())]
        if source not in tables or not all(map(tables[source].has, columns)):
            tables[source] = source.read_dated(columns, setting)
        return replace(tables[source], dialect=source.dialect(setting))

    def _read_numbers(self, rows: Sequence[int]) -> Floats:
        read = self._table.numbers if self._may_be_empty else self._table.required_numbers
        return read(self.series.column, rows)

    @cached_property
    def _scale(self) -> Scale:
        series, key = self.series, self.key
        is_in_mw = key[-1] in _IN_MW or key[-2:-1] == ("products",)
        if is_in_mw and "bidding" not in key and not series.peak:
            return Scale.of(self._table, series.column, series.scale)
        if series.scale is None and not series.peak:
            warn_of_price_unit(self._table, series.column)
        return Scale(1.0 if series.scale is None else series.scale)

    def _scale_to_peak(self, values: Floats) -> list[float]:
        if self.series.peak and np.max(values, initial=0) > 0:
            values = values * (self.series.peak / values.max())
        return list(values.tolist())
