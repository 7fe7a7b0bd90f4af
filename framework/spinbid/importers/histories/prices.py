"""Read past prices, or forecasts of them, from tables with a row a period or a row a day."""

from collections.abc import Mapping
from datetime import date, time
from math import isnan, nan
from pathlib import Path
from typing import NamedTuple

from spinbid.case.history_keys import PriceColumn
from spinbid.case.products import ProductHistoryKeys
from spinbid.errors import InputError
from spinbid.importers.histories.by_day import assemble_history
from spinbid.importers.histories.formats import HistorySource, list_tables
from spinbid.importers.histories.history import History, PastAuction, PastDay, Staircase
from spinbid.importers.histories.row_a_day import DayRow, read_day_rows
from spinbid.importers.histories.timed_folders import TimedFolderReader
from spinbid.io.document import Key, show_key
from spinbid.io.numbers import is_number
from spinbid.io.table_keys import filters
from spinbid.io.tables.header import is_untitled, name_of
from spinbid.io.tables.table import Table
from spinbid.io.tables.units import warn_of_price_unit
from spinbid.io.times.clocks import some_market_changes_clock
from spinbid.io.times.columns import find_time_columns
from spinbid.io.times.joining import read_dated_table
from spinbid.io.times.lengths import StatedMinutes
from spinbid.io.times.repeats import refuse_repeats
from spinbid.io.times.stamps import Stamp, stamp_dated_rows
from spinbid.io.times.timetable import DayTable, Slot, TimeSettings, Timetable


class _PeriodRow(NamedTuple):
    table: Table
    row: int
    stamp: Stamp
    price: float  # NaN in a gap


class _PriceRows(NamedTuple):
    """A table's rows are either all periods or all days."""

    periods: list[_PeriodRow]
    days: list[DayRow]
    figures: list[str]  # the titles of the prices


def read_prices(source: HistorySource) -> History:
    period = StatedMinutes(source.period_minutes)
    settings = source.keys.time_settings(source.path, "history", period)
    return _PriceReader(source.files, source.keys, source.read_cache, settings).read(source.needed)


def read_own_forecast(source: HistorySource) -> History:
    """Read the user's own forecast of prices."""
    own = source.keys.forecast
    assert own
    return _read_beside(_PriceReader, source, own, own.file, "history.forecast")


def read_product_prices(source: HistorySource, own: ProductHistoryKeys, key: Key) -> History:
    """Read the prices of the product whose history stands under `key`."""
    return _read_beside(_ProductPriceReader, source, own, own.path, show_key(key))


def _read_beside(
    reader: "type[_PriceReader]",
    source: HistorySource,
    own: PriceColumn,
    file: str | None,
    setting: str,
) -> History:
    """Read further prices beside a history, from its own files unless there is another.

    They take its time zone. In its own files, they take all keys that they do not set themselves.
    """
    table_keys = set(PriceColumn.model_fields)
    shared = source.keys.model_dump(include={"timezone"} if file else table_keys)
    keys = PriceColumn(**shared | own.model_dump(exclude_none=True, include=table_keys))
    path = Path(file or source.path)
    settings = keys.time_settings(path, setting, StatedMinutes())
    return reader(list_tables(path), keys, source.read_cache, settings).read(source.needed)


class _PriceReader(TimedFolderReader[_PriceRows]):
    def parse(self, file: Path) -> _PriceRows:
        keys, setting = self._keys, self._settings.setting.removesuffix(".")
        column, dialect = keys.column or "price", keys.dialect(setting)
        try:
            named = [column, *(keys.time or ()), *(keys.where or ())]
            table = self._read_cache.table(file, named, dialect)
        except InputError as missing_column:
            if rows := read_day_rows(file, keys, self._settings, self._read_cache):
                return _PriceRows([], rows, [])
            if keys.column or "has no column 'price'" not in str(missing_column):
                raise
            remedy = f"set {setting}.column to that of the prices"
            table = read_dated_table(file, 2, dialect)
            if not (untitled := _find_untitled_values(table, keys)):
                raise InputError(f"{str(missing_column).rstrip('?')}; {remedy}") from None
            column = untitled[0]
            for other in untitled[1:]:
                if table.cells(other) != table.cells(column):
                    cause = f"has no titles, and its '{column}' and '{other}' differ"
                    raise InputError(f"{file}: {cause}; {remedy}") from None
        return _PriceRows(_read_period_rows(table, column, keys), [], [column])

    def dates(self, parsed: _PriceRows) -> set[date]:
        return {row.stamp.time.date() for row in parsed.periods} | {row.date for row in parsed.days}

    def join(self, files: Mapping[Path, _PriceRows]) -> History:
        path, days = self._settings.source, dict[date, DayRow]()
        periods = [row for rows in files.values() for row in rows.periods]
        rows_by_day = [row for rows in files.values() for row in rows.days]
        for day in rows_by_day:
            if day.date in days:
                own = {row.row: row.date for row in rows_by_day if row.table is day.table}
                refuse_repeats(day.table, own, day.titles, "row")
                raise day.table.error(day.row, None, f"{day.date} has a row already")
            days[day.date] = day
        if days and periods:
            raise InputError(f"{path}: has both tables with a row a day and with a row a period")
        if days:
            prices = {day: row.prices for day, row in days.items()}
            return assemble_history(prices, self._keys.timezone, path).without_stubs()
        try:
            return _build_history(periods, self._settings).without_stubs()
        except InputError:
            for rows in files.values():
                stamps = {row.row: row.stamp for row in rows.periods}
                refuse_repeats(rows.periods[0].table, stamps, rows.figures, "price")
            raise


class _ProductPriceReader(_PriceReader):
    """A file from before a product began may lack its column, or have no value in it."""

    def parse(self, file: Path) -> _PriceRows:
        try:
            return super().parse(file)
        except InputError:
            column, setting = self._keys.column or "price", self._settings.setting.removesuffix(".")
            table = read_dated_table(file, 2, self._keys.dialect(setting))
            if table.has(column) and any(table.filled(column)):
                raise
            return _PriceRows([], [], [])

    def join(self, files: Mapping[Path, _PriceRows]) -> History:
        priced = {file: rows for file, rows in files.items() if rows.periods or rows.days}
        if not priced:
            super().parse(max(files))  # which says what that file lacks
        return super().join(priced)


def _find_untitled_values(table: Table, keys: PriceColumn) -> list[str]:
    """List the columns of numbers beside the times, if none has a title but pandas' `0`."""
    has_titles = not is_untitled(table.titles) and [*filter(None, table.titles[1:])] != ["0"]
    named = [*(keys.time or ()), *(keys.where or ())]
    if has_titles or not table.rows or not all(map(table.has, named)):
        return []
    times = keys.time or find_time_columns(table, ())
    used = set(map(name_of, [*times, *(keys.where or ())]))
    others = (title for title in table.titles if name_of(title) not in used)
    return [title for title in others if any(map(is_number, table.cells(title)))]


def _read_period_rows(table: Table, column: str, keys: PriceColumn) -> list[_PeriodRow]:
    times = keys.time_columns(keys.time)
    table, stamps = stamp_dated_rows(table, times, [column], filters(keys.where))
    if not (rows := [row for row, is_filled in enumerate(table.filled(column)) if is_filled]):
        raise InputError(f"{table.path}: {column}: has no value in any row")
    if keys.scale is None:
        warn_of_price_unit(table, column)
    found, prices = [], table.required_numbers(column, rows) * (keys.scale or 1.0)
    for row, price in zip(rows, prices.tolist(), strict=True):
        if (stamp := stamps[row]) is None:
            raise table.error(row, None, "has no time")
        found.append(_PeriodRow(table, row, stamp, price))

    def gaps(outside: range, end: _PeriodRow) -> list[_PeriodRow]:
        """List the first or last day's empty rows, whose times show if they begin periods."""
        stamped = (_PeriodRow(table, row, own, nan) for row in outside if (own := stamps[row]))
        return [gap for gap in stamped if gap.stamp.time.date() == end.stamp.time.date()]

    before, after = range(rows[0]), range(rows[-1] + 1, len(stamps))
    return [*gaps(before, found[0]), *found, *gaps(after, found[-1])]


def _build_history(rows: list[_PeriodRow], settings: TimeSettings) -> History:
    timetable = Timetable([row.stamp for row in rows], settings)
    timetable.settle_days()
    if timetable.length_doubt:
        raise InputError(f"{timetable.length_doubt}; set period_minutes")
    days = []
    for day in timetable.days:
        minutes, slots, extra, _ = laid_out = timetable.day(day)
        for slot in extra:
            remedy = f"; if the clock changes then, check {settings.setting}timezone"
            hint = remedy if some_market_changes_clock(day) else ""
            _check_extra(rows, timetable.name(day, slot), laid_out, slot, hint)
        auctions = tuple(
            PastAuction(slot.start // minutes, Staircase.flat(rows[slot.entry].price))
            for slot in slots
            if slot.entry is not None and not isnan(rows[slot.entry].price)
        )
        if auctions:
            days.append(PastDay(day, minutes, auctions))
    return History.of(days, timetable.clock)


def _check_extra(rows: list[_PeriodRow], name: str, day: DayTable, slot: Slot, hint: str) -> None:
    """Refuse a row that has no period left, unless it just closes one file as the next begins."""
    own = rows[slot.entry or 0]
    held = [rows[s.entry] for s in day.slots if s.label == slot.label and s.entry is not None]
    if not held:
        raise own.table.error(own.row, None, f"{name} does not fit the others{hint}")
    first = held[0]
    is_midnight = not own.stamp.number and own.stamp.time.time() == time() and len(day.slots) > 1
    if not (is_midnight and own.price == first.price):
        place = f"line {first.table.lines[first.row]}"
        place = place if first.table is own.table else f"{place} of {first.table.path}"
        raise own.table.error(own.row, None, f"{name} has a price already, on {place}{hint}")
