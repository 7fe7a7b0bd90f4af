"""Join the sheets of a workbook that carry one table on through time, as a sheet a month does."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from spinbid.io.tables.header import name_of
from spinbid.io.tables.sheets import Dialect
from spinbid.io.tables.table import Table, read_sheets, warn_of_unread_sheets
from spinbid.io.times.columns import find_date_columns


def read_dated_table(path: Path, columns: Sequence[str] | int, dialect: Dialect) -> Table:
    """Read a table, joined with like sheets of other dates. Warn of like sheets left unread."""
    first, *others = map(_name_blank_titles, read_sheets(path, columns, dialect))
    if not others:
        return first
    named = [] if isinstance(columns, int) else columns
    dates = find_date_columns(first)
    joined, unread, seen = [first], [], _collect_dates(first, dates)
    for sheet in others:
        is_alike = all(map(sheet.has, [*dates, *named])) and _has_same_units(sheet, first)
        own = _collect_dates(sheet, dates) if is_alike else set()
        # One date may be shared, as by a closing row at midnight.
        if own - seen and len(own & seen) <= 1:
            joined.append(sheet)
            seen |= own
        else:
            unread.append(sheet)
    warn_of_unread_sheets(first, unread)
    return _join_sheets(joined) if joined[1:] else first


def _name_blank_titles(table: Table) -> Table:
    """Give titles to columns that have none, since the dates often stand in one."""
    if table.titles.count("") < 2 or not table.rows:
        return table
    firsts = enumerate(zip(table.titles, table.rows[0], strict=False), 1)
    named = [
        title or (f"column {place}" if cell.strip() else "") for place, (title, cell) in firsts
    ]
    return replace(table, titles=named)


def _collect_dates(sheet: Table, columns: Sequence[str]) -> set[tuple[str, ...]]:
    found = set(zip(*map(sheet.cells, columns), strict=True))
    return {cells for cells in found if any(map(str.isdigit, cells[0]))}


def _has_same_units(sheet: Table, first: Table) -> bool:
    own, others = (dict(zip(each.names, each.units, strict=False)) for each in (sheet, first))
    return all(others.get(name, "") == unit for name, unit in own.items())


def _join_sheets(sheets: Sequence[Table]) -> Table:
    """Put all rows under one header with every sheet's columns, whatever their order."""
    widest = max(sheets, key=lambda sheet: len(sheet.titles))
    more = {name_of(t): t for sheet in sheets for t in sheet.titles if not widest.has(t)}
    whole = replace(widest, titles=[*widest.titles, *more.values()])
    rows, lines = list[list[str]](), list[str]()
    for sheet in sheets:
        if sheet.names == whole.names:
            rows += sheet.rows
        else:
            by_name = (dict(zip(sheet.names, row, strict=False)) for row in sheet.rows)
            rows += [[cells.get(name, "") for name in whole.names] for cells in by_name]
        lines += [f"{line} of sheet {sheet.reading.sheet!r}" for line in sheet.lines]
    return replace(whole, rows=rows, lines=lines)
