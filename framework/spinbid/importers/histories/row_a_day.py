"""Read a table of prices with a row for each day, and a column for each period."""

from contextlib import suppress
from datetime import date, time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spinbid.case.history_keys import PriceColumn
from spinbid.errors import InputError
from spinbid.importers.histories import period_titles
from spinbid.importers.histories.read_cache import ReadCache
from spinbid.io.table_keys import filters
from spinbid.io.tables.header import is_untitled
from spinbid.io.tables.sheets import Dialect
from spinbid.io.tables.table import Table
from spinbid.io.tables.units import warn_of_price_unit
from spinbid.io.times import parsing
from spinbid.io.times.columns import find_date_columns, find_period_columns
from spinbid.io.times.joining import read_dated_table
from spinbid.io.times.stamps import TimeColumns, stamp_rows
from spinbid.io.times.timetable import TimeSettings


class DayRow(NamedTuple):
    table: Table
    row: int
    date: date
    prices: list[float]  # NaN in a gap
    titles: list[str]  # of the prices


def read_day_rows(
    file: Path, keys: PriceColumn, settings: TimeSettings, read_cache: ReadCache
) -> list[DayRow]:
    """Read the rows of a table with a row a day. Return none if the file is no such table."""
    dialect = keys.dialect(settings.setting.removesuffix("."))
    table = read_cache.once(partial(_read_wide_table, file, dialect), file.resolve(), dialect)
    if not table:
        return []
    dated = (title for n, title in enumerate(table.titles) if parsing.has_date(table.rows[0][n]))
    dates = list(keys.time or dated)[:1] or find_date_columns(table) or table.titles[:1]
    groups = period_titles.group_titles([title for title in table.titles if title not in dates])
    if not groups or not all(map(table.has, [*dates, *(keys.where or ())])):
        return []
    figures = [title for group in groups for title in group]
    if _has_a_row_a_period(table, figures):
        return []
    stated = TimeColumns(dates, "beginning", keys.day_first)
    table, stamps = stamp_rows(table, stated, groups[0], filters(keys.where))
    if stamps is None or any(stamp and stamp.time.time() != time() for stamp in stamps):
        return []
    columns = period_titles.choose_prices(table, groups, keys.column)
    period_titles.check_whole_day(table, columns, settings.period.minutes)
    if keys.scale is None:
        warn_of_price_unit(table, columns[0])
    prices = np.array([table.numbers(column) for column in columns]).T * (keys.scale or 1.0)
    is_spare, rows = period_titles.flag_spare_columns(columns), []
    for row, (stamp, own) in enumerate(zip(stamps, prices, strict=True)):
        if stamp is None:
            raise table.error(row, dates[0], "has no date")
        is_long = not np.isnan(own[is_spare]).all()
        filled = own[~is_spare | is_long].tolist()
        rows.append(DayRow(table, row, stamp.time.date(), filled, figures))
    return rows


def _has_a_row_a_period(table: Table, figures: list[str]) -> bool:
    """Tell whether some column splits each date into periods, despite the numbered titles.

    Numbered titles may be zones, as NO1 and NO2 are, or those of a table with no header.
    """
    dates = find_date_columns(table)
    others = [] if is_untitled(table.titles) else figures
    return bool(dates and find_period_columns(table, dates, others))


def _read_wide_table(file: Path, dialect: Dialect) -> Table | None:
    for width in (24, 3):  # the wider first, which passes over a caption above the header
        with suppress(InputError):
            table = read_dated_table(file, width, dialect)
            return table if table.rows else None
    return None
