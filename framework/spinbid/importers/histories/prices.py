"""Past prices, or forecasts of them, from tables with a row for each period or for each day."""

from collections.abc import Mapping
from datetime import date
from math import isnan, nan
from pathlib import Path
from typing import NamedTuple

from spinbid.case.history_keys import PriceColumn
from spinbid.errors import InputError
from spinbid.importers.histories.by_day import history_of
from spinbid.importers.histories.formats import HistorySource, tables_at
from spinbid.importers.histories.history import History, PastAuction, PastDay, Staircase
from spinbid.importers.histories.row_a_day import DayRow, day_rows
from spinbid.importers.histories.timed_folders import TimedFolderReader
from spinbid.io.table_keys import filters
from spinbid.io.tables.table import Table
from spinbid.io.times.lengths import Stated
from spinbid.io.times.stamps import NO_DATE, Stamp, stamped_rows
from spinbid.io.times.timetable import TimeSettings, Timetable


class _PeriodRow(NamedTuple):
    table: Table
    row: int
    stamp: Stamp
    price: float  # NaN in a gap


class _PriceRows(NamedTuple):
    """A table has one kind."""

    periods: list[_PeriodRow]
    days: list[DayRow]


def read_prices(source: HistorySource) -> History:
    settings = source.keys.time_settings(source.path, "history", Stated(source.period_minutes))
    return _PriceReader(source.files, source.keys, source.shelf, settings).read(source.needed)


def read_own_forecast(source: HistorySource) -> History:
    """It keeps the history's clock; and in the history's own file, all its keys but the column."""
    history, own = source.keys, source.keys.forecast
    assert own
    shared = {"timezone"} if own.file else set(PriceColumn.model_fields)
    given = history.model_dump(include=shared) | own.model_dump(exclude_none=True, exclude={"file"})
    keys, path = PriceColumn(**given), Path(own.file or source.path)
    settings = keys.time_settings(path, "history.forecast", Stated())
    return _PriceReader(tables_at(path), keys, source.shelf, settings).read(source.needed)


class _PriceReader(TimedFolderReader[_PriceRows]):
    def parse(self, file: Path) -> _PriceRows:
        keys, setting = self._keys, self._settings.setting.removesuffix(".")
        named = [keys.column or "price", *(keys.time or ()), *(keys.where or ())]
        try:
            table = self._shelf.table(file, named, keys.dialect(setting))
        except InputError as lack:
            if not (rows := day_rows(file, keys, setting, self._shelf)):
                raise _no_column(lack, keys, setting) from None
            return _PriceRows([], rows)
        return _PriceRows(_period_rows(table, keys), [])

    def dates(self, parsed: _PriceRows) -> set[date]:
        return {row.stamp.time.date() for row in parsed.periods} | {row.date for row in parsed.days}

    def join(self, files: Mapping[Path, _PriceRows]) -> History:
        path, days = self._settings.source, dict[date, DayRow]()
        periods = [row for rows in files.values() for row in rows.periods]
        for day in (row for rows in files.values() for row in rows.days):
            if day.date in days:
                raise day.table.error(day.row, None, f"{day.date} has a row already")
            days[day.date] = day
        if days and periods:
            raise InputError(f"{path}: has both tables with a row a day and with a row a period")
        if days:
            prices = {day: row.prices for day, row in days.items()}
            return history_of(prices, self._keys.timezone, path)
        return _timed(periods, self._settings)


def _no_column(lack: InputError, keys: PriceColumn, setting: str) -> InputError:
    if keys.column or "has no column 'price'" not in str(lack):
        return lack
    return InputError(f"{str(lack).rstrip('?')}; set {setting}.column to that of the prices")


def _period_rows(table: Table, keys: PriceColumn) -> list[_PeriodRow]:
    column = keys.column or "price"
    table, stamps = stamped_rows(table, keys.time_columns(keys.time), [column], filters(keys.where))
    if stamps is None or any(stamp and stamp.time.date() == NO_DATE for stamp in stamps[:1]):
        raise InputError(f"{table.path}: has no column of dates; set {table.dialect.setting}time")
    if not (rows := [row for row, is_filled in enumerate(table.filled(column)) if is_filled]):
        raise InputError(f"{table.path}: {column}: has no value in any row")
    found, prices = [], table.required_numbers(column, rows) * (keys.scale or 1.0)
    for row, price in zip(rows, prices.tolist(), strict=True):
        if (stamp := stamps[row]) is None:
            raise table.error(row, None, "has no time")
        found.append(_PeriodRow(table, row, stamp, price))

    def gaps(outside: range, end: _PeriodRow) -> list[_PeriodRow]:
        """Empty rows of the first or last day, whose times show whether they begin periods."""
        stamped = (_PeriodRow(table, row, own, nan) for row in outside if (own := stamps[row]))
        return [gap for gap in stamped if gap.stamp.time.date() == end.stamp.time.date()]

    before, after = range(rows[0]), range(rows[-1] + 1, len(stamps))
    return [*gaps(before, found[0]), *found, *gaps(after, found[-1])]


def _timed(rows: list[_PeriodRow], settings: TimeSettings) -> History:
    timetable = Timetable([row.stamp for row in rows], settings)
    timetable.settle_days()
    if timetable.guessed_length:
        raise InputError(f"{timetable.length_doubt()}; set period_minutes")
    days = []
    for day in timetable.days:
        minutes, slots, extra, _ = timetable.day(day)
        for slot in extra:
            is_repeat = any(slot.label == other.label for other in slots)
            cause = "has a price already" if is_repeat else "does not fit the others"
            remedy = f"if the file has several series, set {settings.setting}where"
            table, row, *_ = rows[slot.entry or 0]
            raise table.error(row, None, f"{timetable.name(day, slot)} {cause}; {remedy}")
        auctions = tuple(
            PastAuction(slot.start // minutes, Staircase.flat(rows[slot.entry].price))
            for slot in slots
            if slot.entry is not None and not isnan(rows[slot.entry].price)
        )
        if auctions:
            days.append(PastDay(day, minutes, auctions))
    return History.of(days, timetable.clock)
