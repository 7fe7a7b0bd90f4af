"""A table of prices with a row for each day, and a column for each period."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spinbid.case.history_keys import PriceColumn
from spinbid.errors import InputError
from spinbid.importers.histories.shelf import Shelf
from spinbid.io.table_keys import filters
from spinbid.io.tables.sheets import Dialect
from spinbid.io.tables.table import Table, read_table
from spinbid.io.times import spelling
from spinbid.io.times.stamps import TimeColumns, stamped_rows

_REPEAT = re.compile(r"(?i)(?<=[0-9])[\s_]*(\(?(a|b|dst)\)?|\*)$")  # as in `Hour 3B`
_HALF_OF_DAY = r"(?i:\s*[ap]\.?m\b\.?)"
_NUMBER = re.compile(f"[0-9]+{_HALF_OF_DAY}?")
_USUAL_FOR_LONG = {25: 24, 50: 48, 100: 96, 300: 288}  # counts of periods; the clock goes back


class DayRow(NamedTuple):
    table: Table
    row: int
    date: date
    prices: list[float]  # NaN in a gap


def day_rows(file: Path, keys: PriceColumn, setting: str, shelf: Shelf) -> list[DayRow]:
    """There are none if the file is no such table."""
    dialect = keys.dialect(setting)
    if not (table := shelf.once(partial(_wide_table, file, dialect), file.resolve(), dialect)):
        return []
    dated = (title for n, title in enumerate(table.titles) if spelling.has_date(table.rows[0][n]))
    dates = next(iter(keys.time or dated), table.titles[0])
    columns = _period_columns([title for title in table.titles if title != dates])
    if len(columns) < 2 or not all(map(table.has, [dates, *(keys.where or ())])):
        return []
    time = TimeColumns([dates], "beginning", keys.day_first)
    table, stamps = stamped_rows(table, time, columns, filters(keys.where))
    if any(stamp and stamp.time.time() != stamp.time.min.time() for stamp in stamps or ()):
        return []
    prices = np.array([table.numbers(column) for column in columns]).T * (keys.scale or 1.0)
    is_spare, rows = _spare(columns), []
    for row, (stamp, own) in enumerate(zip(stamps or (), prices, strict=True)):
        if stamp is None:
            raise table.error(row, dates, "has no date")
        is_long = not np.isnan(own[is_spare]).all()
        rows.append(DayRow(table, row, stamp.time.date(), own[~is_spare | is_long].tolist()))
    return rows


def _wide_table(file: Path, dialect: Dialect) -> Table | None:
    for width in (24, 3):  # the wider first, which passes over a title above the header
        with suppress(InputError):
            table = read_table(file, width, dialect)
            if table.titles[0] == "column 1" and not re.search("[0-9]", table.rows[0][0]):
                # Titles that are bare numbers have been taken for a row of figures.
                titles = [title.strip() for title in table.rows[0]]
                table = replace(table, titles=titles).take(range(1, len(table.rows)))
            return table if table.rows else None
    return None


def _period_columns(titles: list[str]) -> list[str]:
    """Those of the commonest form with a number in it, which leaves out means and the like.

    >>> _period_columns(["Hour 1", "Hour 2A", "Hour 2B", "Base", "Peak 9-20"])
    ['Hour 1', 'Hour 2A', 'Hour 2B']
    """
    forms = {title: _NUMBER.sub("0", _REPEAT.sub("", title)) for title in titles}
    counts = Counter(form for form in forms.values() if "0" in form)
    commonest = max(counts, key=counts.__getitem__, default=None)
    return _in_order([title for title in titles if forms[title] == commonest])


def _in_order(titles: list[str]) -> list[str]:
    """As they stand, unless their numbers fall more often than a clock's would.

    >>> _in_order(["h1", "h10", "h2", "h20", "h3"]), _in_order(["23:00", "24:00", "1:00"])
    (['h1', 'h2', 'h3', 'h10', 'h20'], ['23:00', '24:00', '1:00'])
    """

    def numbers(title: str) -> list[int]:
        return [int(digits) for digits in re.findall("[0-9]{1,9}", title)]

    falls = sum(numbers(later) < numbers(title) for title, later in pairwise(titles))
    has_halves = any(re.search(_HALF_OF_DAY, title) for title in titles)
    return sorted(titles, key=numbers) if falls > 1 and not has_halves else titles


def _spare(columns: list[str]) -> np.ndarray:
    """The columns that only a long day fills: those of the repeated hour, or else the last."""
    extra = len(columns) - _USUAL_FOR_LONG.get(len(columns), len(columns))
    plain = [_REPEAT.sub("", title) for title in columns]
    is_repeat = np.array([title in plain[:index] for index, title in enumerate(plain)])
    is_last = np.arange(len(columns)) >= len(columns) - extra
    return is_repeat if is_repeat.sum() == extra else is_last
