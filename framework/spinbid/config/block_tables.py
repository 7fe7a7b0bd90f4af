"""Read a table of block orders, whose rows have a limit price and each period's MW."""

import os
import warnings
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spinbid.case import Rating
from spinbid.config.bid_tables import check_cell, settle_decimal_mark
from spinbid.config.keys import OfferRules
from spinbid.config.run import Config
from spinbid.config.unit_tables import split_by_unit, unit_column
from spinbid.errors import InputError
from spinbid.io.numbers import LARGEST
from spinbid.io.records import flat
from spinbid.io.table_keys import TableKeys
from spinbid.io.tables.in_memory import (
    flatten_to_cells,
    frame_records,
    is_frame,
    is_record,
    table_from_records,
)
from spinbid.io.tables.table import Table, read_table
from spinbid.io.validation import read_result
from spinbid.market.blocks import Group
from spinbid.results.plan import Plan, kind_of
from spinbid.results.saving import BLOCKS, find_saved_kind, mw_columns

_PRICE = "limit_price"
_ROUNDING = 1e-6  # MW


def are_blocks(given: Any) -> bool:
    """Tell whether bids, in any form that `evaluate` takes, show themselves to be block orders."""
    if isinstance(given, str | os.PathLike) and os.path.isdir(given):  # noqa: PTH112
        return find_saved_kind(Path(given)) == "blocks"
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # it is read again
        rows = _open_table(given, [_PRICE], TableKeys()).rows
        return bool(rows) or not isinstance(given, list | tuple)
    return False


def read_blocks(given: Any, config: Config) -> list[Group]:
    """Read one group for each unit. An empty cell is 0 MW."""
    case = config.case
    slots = [period.slot for period in config.forecast.periods(case)]
    *columns, past_the_last = mw_columns(len(slots) + 1)
    table = _open_table(given, [_PRICE, *unit_column(case), *columns], config.tables, past_the_last)
    if table.has(past_the_last) and any(table.filled(past_the_last)):
        raise InputError(f"{table.path}: has {past_the_last}, but the day has {len(slots)} periods")
    return [
        _read_group(own, [unit.at(slot) for slot in slots], config.offers)
        for unit, own in zip(case.portfolio, split_by_unit(table, case), strict=True)
    ]


def _read_group(table: Table, ratings: list[Rating], rules: OfferRules) -> Group:
    """Read one unit's group, given that unit's rating in each period."""
    columns, max_blocks = mw_columns(len(ratings)), rules.max_blocks
    if len(table.rows) > max_blocks:
        raise InputError(
            f"{table.path}: has {len(table.rows):,} blocks; offers.max_blocks is {max_blocks}"
        )

    table = settle_decimal_mark(table, [_PRICE, *columns])
    prices, outputs = table.numbers(_PRICE), np.array([table.numbers(c) for c in columns]).T
    outputs[np.isnan(outputs)] = 0
    for row, (price, day) in enumerate(zip(prices, outputs, strict=True)):
        check_cell(table, row, _PRICE, price, -LARGEST, LARGEST)
        if not day.any():
            raise table.error(row, None, "has no MW in any period")
        for column, unit, mw in zip(columns, ratings, day, strict=True):
            if mw and not max(unit.min_output - _ROUNDING, 0) <= mw <= unit.capacity + _ROUNDING:
                limits = f"0, or between {unit.min_output:g} and {unit.capacity:g}"
                limits = "0 in an outage" if unit.is_out else limits
                raise table.error(row, column, f"must be {limits}, got {mw:g}")
            if mw > rules.max_block_mw:
                raise table.error(row, column, f"{rules.describe_block_limit()}, got {mw:g}")
    return Group(outputs, prices)


def _open_table(given: Any, columns: list[str], keys: TableKeys, *optional: str) -> Table:
    name = "bids"
    if isinstance(given, str | os.PathLike):
        path = Path(given)
        if path.suffix.lower() != ".json":
            path = path / BLOCKS if os.path.isdir(path) else path  # noqa: PTH112
            return read_table(path, columns, keys.dialect("tables"), comment="#")
        given, name = read_result(Plan, path), str(path)
    if isinstance(given, Plan):
        if given.blocks is None:
            raise InputError(f"{name}: is a plan of {kind_of(given)}, but offers.kind is blocks")
        given = given.blocks
    elif is_frame(given):
        given = frame_records(given)
    if not isinstance(given, list | tuple) or not all(map(is_record, given)):
        rows = f"a file, a plan, a data frame or a list of mappings with {_PRICE}, mw_1 and so on"
        raise InputError(f"{name}: for blocks, must be {rows}")
    records = [flatten_to_cells(dict(flat(row)) if is_dataclass(row) else row) for row in given]
    return table_from_records(name, records, columns, optional)
