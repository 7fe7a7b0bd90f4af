"""Read tables of bids and of awards, with a row for each period and empty cells for none."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case
from spinbid.config.unit_tables import split_by_unit, unit_column
from spinbid.errors import InputError, quote
from spinbid.forecast.forecast import Forecast
from spinbid.io.numbers import LARGEST
from spinbid.io.table_keys import TableKeys
from spinbid.io.tables.in_memory import (
    flatten_to_cells,
    frame_records,
    is_frame,
    is_record,
    table_from_records,
)
from spinbid.io.tables.table import Table, read_table
from spinbid.io.validation import number, read_result
from spinbid.market.rows import ENERGY, HIGH, LOW, RESERVE, ROW_LENGTH
from spinbid.results.plan import Plan, has_several_units, kind_of, rows_by_unit, unit_plans
from spinbid.results.saving import BID_COLUMNS, BIDS, CORRIDOR_COLUMNS, ENERGY_COLUMNS


def read_bids(given: object, name: str, case: Case, forecast: Forecast, keys: TableKeys) -> Floats:
    """Read bids as periods × units × `market.rows`, with NaN for no bid and for no limit.

    `given` is a file, a plan or its folder, a list or a data frame. Messages call it `name`. The
    corridors' tops are left to the ramps.
    """
    columns = BID_COLUMNS if forecast.has_reserve else ENERGY_COLUMNS
    table = _open_bid_table(given, name, columns, keys, unit_column(case))
    if not table.rows:
        raise InputError(f"{table.path}: has no rows under its header")
    by_unit = [
        _read_unit_bids(own, columns, forecast.period_count) for own in split_by_unit(table, case)
    ]
    return np.stack(by_unit, axis=1)


def _read_unit_bids(table: Table, columns: Sequence[str], periods: int) -> Floats:
    bids = np.full((periods, ROW_LENGTH), np.nan)
    limits = [column for column in CORRIDOR_COLUMNS if table.has(column)]
    for index, (row, cells) in _index_by_period(table, [*columns, *limits], len(bids)).items():
        values = cells[: len(columns)]
        for column, mw in zip(limits, cells[len(columns) :], strict=True):
            if not np.isnan(mw):
                place = LOW + CORRIDOR_COLUMNS.index(column)
                bids[index, place] = check_cell(table, row, column, mw, 0, LARGEST)
        if (low := bids[index, LOW]) > (high := bids[index, HIGH]):
            cause = f"must not be above energy_max, got {low:g} > {high:g}"
            raise table.error(row, "energy_min", cause)
        made = [not np.isnan(values[pair]).all() for pair in (ENERGY, RESERVE)]
        if made[1] and not made[0]:
            raise table.error(row, None, "a reserve bid needs an energy bid")
        for i, column in enumerate(columns):
            if made[i // 2]:
                least = -LARGEST if column.endswith("intercept") else 0
                bids[index, i] = check_cell(table, row, column, values[i], least, LARGEST)
    return bids


def read_awards(path: Path, case: Case, forecast: Forecast, keys: TableKeys) -> Floats:
    """Read the MW of energy that were sold, as periods × units; 0 where the file has none."""
    column, slots = "energy_award", [period.slot for period in forecast.periods(case)]
    whole, awards = _read_file(path, (column,), keys, unit_column(case)), []
    if not whole.rows:
        raise InputError(f"{whole.path}: has no rows under its header")
    for unit, table in zip(case.portfolio, split_by_unit(whole, case), strict=True):
        awards.append(own := np.zeros(len(slots)))
        for index, (row, (award,)) in _index_by_period(table, (column,), len(slots)).items():
            if not np.isnan(award):
                own[index] = check_cell(
                    table, row, column, award, 0, unit.at(slots[index]).capacity
                )
    return np.transpose(awards)


def _open_bid_table(
    given: Any, name: str, columns: Sequence[str], keys: TableKeys, labels: Sequence[str]
) -> Table:
    if isinstance(given, str | os.PathLike):
        path = Path(given)
        if path.suffix.lower() != ".json":
            path = path / BIDS if os.path.isdir(path) else path  # noqa: PTH112
            return _read_file(path, columns, keys, labels)
        given, name = read_result(Plan, path), str(path)
    if isinstance(given, Plan):
        if (kind := kind_of(given)) != "curves":
            raise InputError(f"{name}: is a plan of {kind}, but curves are needed")
        if has_several_units(given) and not labels:
            raise InputError(f"{name}: is a plan of a fleet, but the case has one unit")
        given = (
            rows_by_unit(given.units) if labels and given.units else unit_plans(given)[0].periods
        )
    elif is_frame(given):
        given = frame_records(given)
    if not isinstance(given, list | tuple | np.ndarray):
        kinds = "a file, a plan, a list or a data frame"
        raise InputError(f"{name}: must be {kinds}, got {quote(given)}")
    if not len(given):
        raise InputError(f"{name}: has no rows")
    records = [_title_row(row, f"{name}, row {n}") for n, row in enumerate(given, 1)]
    if not any("period" in record for record in records):
        records = [{"period": str(n), **record} for n, record in enumerate(records, 1)]
    return table_from_records(name, records, ("period", *labels, *columns), CORRIDOR_COLUMNS)


def _title_row(row: Any, place: str) -> dict[str, str]:
    """Title a row. Bare numbers are in the order of `bids.csv`, with or without the period."""
    if is_record(row):
        return flatten_to_cells(row)
    values = row.tolist() if isinstance(row, np.ndarray) else [] if row is None else row
    if not isinstance(values, list | tuple) or len(values) not in (0, 2, 3, 4, 5, 6, 7):
        raise InputError(f"{place}: must be a mapping, or a list of {', '.join(BID_COLUMNS)}")
    titles = *(["period"] if len(values) % 2 else []), *BID_COLUMNS, *CORRIDOR_COLUMNS
    return flatten_to_cells(dict(zip_longest(titles, values)))


def _read_file(path: Path, columns: Sequence[str], keys: TableKeys, labels: Sequence[str]) -> Table:
    table = read_table(path, ("period", *labels, *columns), keys.dialect("tables"), comment="#")
    return settle_decimal_mark(table, [*columns, *filter(table.has, CORRIDOR_COLUMNS)])


def _index_by_period(
    table: Table, columns: Sequence[str], periods: int
) -> dict[int, tuple[int, Floats]]:
    """Return the row and the figures of each period that the table has."""
    rows = dict[int, tuple[int, Floats]]()
    for row, values in enumerate(np.array([table.numbers(c) for c in ("period", *columns)]).T):
        period = values[0]
        if np.isnan(values).all():
            continue  # a note in some other column
        if not period.is_integer() or not 1 <= period <= periods:
            given = "nothing" if np.isnan(period) else f"{period:g}"
            raise table.error(row, "period", f"must be one of 1 to {periods}, got {given}")
        if int(period) - 1 in rows:
            raise table.error(row, "period", f"{period:g} has a row already")
        rows[int(period) - 1] = row, values[1:]
    if table.rows and not rows:
        raise InputError(f"{table.path}: has no rows under its header")
    return rows


def settle_decimal_mark(table: Table, columns: Sequence[str]) -> Table:
    """Take a lone kind of mark as decimal: bids often have three decimals, seldom thousands."""
    if table.dialect.decimal:
        return table
    cells = [cell for column in columns for cell in table.cells(column)]
    used = {mark for mark in ".," if any(mark in cell for cell in cells)}
    if used == {"."} or (used == {","} and table.reading.delimiter == ";"):
        return replace(table, dialect=table.dialect._replace(decimal=used.pop()))
    if len(used) == 2 and not any("." in cell and "," in cell for cell in cells):
        for column in columns:
            for row, cell in enumerate(table.cells(column)):
                if "," in cell:
                    raise table.unclear(row, column, cell)
    return table


def check_cell(table: Table, row: int, column: str, value: float, low: float, high: float) -> float:
    try:
        return number(None if np.isnan(value) else str(value).removesuffix(".0"), low, high)
    except ValueError as error:
        raise table.error(row, column, str(error)) from None
