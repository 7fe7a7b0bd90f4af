"""Read files of bids and of awards: a row for each period, and empty cells where there is none."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.io.tables.table import Table, read_table
from spinbid.io.validation import LARGEST, number
from spinbid.market.period import ENERGY, RESERVE
from spinbid.results.saving import ENERGY_COLUMNS, RESERVE_COLUMNS


def read_bids(path: Path, config: Config) -> Floats:
    """Periods × the four coefficients, with NaN for no bid."""
    columns = *ENERGY_COLUMNS, *(RESERVE_COLUMNS if config.forecast.has_reserve else ())
    bids = np.full((config.forecast.period_count, 4), np.nan)
    table, rows = _read(path, columns, config)
    for index, (row, values) in rows.items():
        made = [not np.isnan(values[pair]).all() for pair in (ENERGY, RESERVE)]
        if made[1] and not made[0]:
            raise table.error(row, None, "a reserve bid needs an energy bid")
        for i, column in enumerate(columns):
            if made[i // 2]:
                least = -LARGEST if column.endswith("intercept") else 0
                bids[index, i] = _checked(table, row, column, values[i], least, LARGEST)
    return bids


def read_awards(path: Path, config: Config) -> Floats:
    """The MW of energy that each period sold; 0 where the file has none."""
    awards, most = np.zeros(config.forecast.period_count), config.case.unit.capacity
    table, rows = _read(path, ("energy_award",), config)
    for index, (row, (award,)) in rows.items():
        awards[index] = (
            0 if np.isnan(award) else _checked(table, row, "energy_award", award, 0, most)
        )
    return awards


def _read(
    path: Path, columns: Sequence[str], config: Config
) -> tuple[Table, dict[int, tuple[int, Floats]]]:
    """The table, and the row and figures of each period that it has."""
    table = read_table(path, ("period", *columns), config.tables.dialect("tables"), comment="#")
    table = _with_plain_marks(table, columns)
    periods, rows = config.forecast.period_count, dict[int, tuple[int, Floats]]()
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
    if not rows:
        raise InputError(f"{path}: has no rows under its header")
    return table, rows


def _with_plain_marks(table: Table, columns: Sequence[str]) -> Table:
    """Bids often have three decimals and seldom thousands, so a lone kind of mark is decimal."""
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


def _checked(table: Table, row: int, column: str, value: float, low: float, high: float) -> float:
    try:
        return number(None if np.isnan(value) else str(value).removesuffix(".0"), low, high)
    except ValueError as error:
        raise table.error(row, column, str(error)) from None
