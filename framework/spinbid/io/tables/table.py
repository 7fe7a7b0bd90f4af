"""Read CSV and xlsx tables as people and spreadsheets save them. No other module does so."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spinbid.errors import InputError, quote, warn
from spinbid.garbage import pause_garbage_collector
from spinbid.io import numbers
from spinbid.io.numbers import LARGEST
from spinbid.io.tables.header import Header, find_header, find_like_headers, name_of, tidy
from spinbid.io.tables.non_data import MISSING, count_unit_rows, ends_in_totals, is_data
from spinbid.io.tables.sheets import Dialect, Reading
from spinbid.io.tables.workbooks import NO_VALUE

_PLAIN_NUMBERS = re.compile(r"[0-9.eE+\n-]*")
# ISO New England and AEMO begin each row with a letter for its kind. The rest are no data.
_HEADER_CODES, _DATA_CODE = ("H", "I"), "D"
_SAMPLE = 200  # rows in which other columns, too, may show what the decimal mark is


class RowFilter(NamedTuple):
    """A row filter lists the values that a column must have, or must not have."""

    values: tuple[str, ...]
    excluded: bool = False


@dataclass(frozen=True)
class Table:
    """A table holds the data rows under a header as text, with their lines for messages."""

    path: Path
    titles: list[str]
    rows: list[list[str]]
    lines: Sequence[int | str]  # with the name of the sheet, where several are joined
    dialect: Dialect
    reading: Reading
    units: Sequence[str] = ()
    row_word: str = "line"  # what messages call a row
    caption: str = ""  # all that stands above the header
    picked: tuple[str, ...] = ()  # the names of the columns whose values the user has chosen

    @cached_property
    def names(self) -> list[str]:
        return [name_of(title) for title in self.titles]

    def has(self, column: str) -> bool:
        return name_of(column) in self.names

    def error(self, row: int, column: str | int | None, cause: str) -> InputError:
        title = self.titles[column] if isinstance(column, int) else column
        place = f"{self.path}, {self.row_word} {self.lines[row]}"
        return InputError(": ".join(filter(None, (place, title, cause))))

    def unclear(self, row: int, column: str | int, cell: str) -> InputError:
        """Return the error for a cell whose mark may be a decimal or a thousands separator."""
        mark = "comma" if "," in cell else "point"
        cause = f"the {mark} in {cell!r} may mark decimals or thousands"
        remedy = f"set {self.dialect.setting}decimal to point or comma"
        return self.error(row, column, f"{cause}; {remedy}")

    def cells(self, column: str | int, rows: Iterable[int] | None = None) -> list[str]:
        """Return all cells of a column. Refuse a formula with no value in `rows`, or any."""
        cells = self._cells(column)
        if not self.reading.delimiter:
            for row in range(len(cells)) if rows is None else rows:
                if cells[row].startswith(NO_VALUE):
                    cause = f"cell {cells[row][1:]} has a formula but no stored value"
                    raise self.error(row, column, f"{cause}; open the file in Excel and save it")
        return cells

    def _cells(self, column: str | int) -> list[str]:
        if isinstance(column, str):
            if self.names.count(name_of(column)) > 1:
                raise InputError(f"{self.path}: has two columns named '{column}'")
            column = self.names.index(name_of(column))
        if column >= len(self.titles):
            return [""] * len(self.rows)
        cells = list(map(itemgetter(column), self.rows))
        return list(map(str.strip if "".join(cells).isascii() else tidy, cells))

    def choices(self, column: str, allowed: Sequence[str]) -> list[str]:
        cells = [cell.lower() for cell in self.cells(column)]
        for row, cell in enumerate(cells):
            if cell not in allowed:
                raise self.error(row, column, f"must be {' or '.join(allowed)}, got {quote(cell)}")
        return cells

    def filled(self, column: str) -> list[bool]:
        """Tell for each row whether the column has a value."""
        return [cell.lower() not in MISSING for cell in self._cells(column)]

    def take(self, rows: Sequence[int]) -> Self:
        return replace(self, rows=[self.rows[i] for i in rows], lines=[self.lines[i] for i in rows])

    def where(self, filters: Mapping[str, RowFilter]) -> Self:
        table = self
        for column, (values, excluded) in filters.items():
            listed = {tidy(value).casefold() for value in values}
            found = (cell.casefold() in listed for cell in table.cells(column))
            kept = [row for row, is_listed in enumerate(found) if is_listed != excluded]
            table = table.take(kept)
            if self.rows and not table.rows:
                which = f"{'every' if excluded else 'no'} row has {' or '.join(map(quote, values))}"
                raise InputError(f"{self.path}: {column}: {which}")
        picked = (name_of(column) for column, wanted in filters.items() if not wanted.excluded)
        return replace(table, picked=(*self.picked, *picked))

    def filled_down(self, column: str, beside: str) -> Self:
        """Fill each empty cell from above, if the one `beside` it begins with a digit."""
        if "" not in (cells := self.cells(column)):
            return self
        index, rows, above = self.names.index(name_of(column)), list(self.rows), ""
        for row, (cell, other) in enumerate(zip(cells, self.cells(beside), strict=True)):
            if not cell and other[:1].isdigit():
                rows[row] = [*rows[row][:index], above, *rows[row][index + 1 :]]
            above = cell or above
        return replace(self, rows=rows)

    def unit(self, column: str) -> str:
        """Return the column's title, with its entry in a row of units if there is one."""
        index = self.names.index(name_of(column))
        return " ".join([self.titles[index], *self.units[index : index + 1]])

    def labels(self, column: str) -> list[str]:
        """Return cells that are names, with a warning if they rest on a guessed code page."""
        cells, guessed = self.cells(column), self.reading.guessed
        if guessed and (odd := next((cell for cell in cells if not cell.isascii()), None)):
            remedy = f"if {quote(odd)} is wrong, set {self.dialect.setting}encoding"
            warn(f"{self.path} is not UTF-8 and was read as {guessed}; {remedy}")
        return cells

    def numbers(self, column: str | int, rows: Sequence[int] | None = None) -> NDArray[np.float64]:
        """Read a column's numbers, with NaN where a cell is empty or says it has no value."""
        cells = self.cells(column, rows)
        chosen = cells if rows is None else [cells[row] for row in rows]
        rows = range(len(cells)) if rows is None else rows
        if self.reading.delimiter != ";" and self.dialect.decimal != "," and "," not in self._marks:
            with suppress(ValueError):  # the usual case, many times faster
                if _PLAIN_NUMBERS.fullmatch("\n".join(chosen)):
                    return np.array([cell or "nan" for cell in chosen], float)
        cells = self._strip_currency(cells, rows, column)
        shown = numbers.find_shown_marks(cells) or self._marks
        return np.array([self._parse_number(cells[row], shown, row, column) for row in rows], float)

    def required_numbers(
        self, column: str | int, rows: Sequence[int] | None = None
    ) -> NDArray[np.float64]:
        values = self.numbers(column, rows)
        for index in np.flatnonzero(~(np.abs(values) <= LARGEST))[:1]:
            row = index if rows is None else rows[index]
            too_large = f"must be at most {LARGEST:g} in size"
            cause = "has no value" if np.isnan(values[index]) else too_large
            raise self.error(int(row), column, cause)
        return values

    def _strip_currency(
        self, cells: list[str], rows: Sequence[int], column: str | int
    ) -> list[str]:
        parts = {cell: numbers.split_currency(cell) for cell in set(cells)}
        priced = [row for row in rows if parts[cells[row]][1]]
        for row in priced:
            first, own = parts[cells[priced[0]]][1], parts[cells[row]][1]
            if own != first:
                raise self.error(row, column, f"is in {own}, but the rows above are in {first}")
        return [parts[cell][0] for cell in cells]

    @cached_property
    def _marks(self) -> set[str]:
        """Return the decimal marks that the first rows show, in any column."""
        cells = {tidy(cell) for row in self.rows[:_SAMPLE] for cell in row}
        return numbers.find_shown_marks(numbers.split_currency(cell)[0] for cell in cells)

    def _parse_number(self, cell: str, shown: set[str], row: int, column: str | int) -> float:
        if cell.lower() in MISSING:
            return np.nan
        if not (possible := numbers.marks(cell)):
            raise self.error(row, column, f"must be a number, got {quote(cell)}")
        decimal = self.dialect.decimal or (min(shown) if len(shown) == 1 else None)
        if decimal is None:
            # Where cells are split by anything but semicolons, a point is seldom a thousands mark.
            unsure = "," in cell or self.reading.delimiter == ";" or len(shown) == 2
            if numbers.is_ambiguous(cell) and unsure:
                raise self.unclear(row, column, cell)
            decimal = max(possible)  # the point, if it will do
        if (value := numbers.parse(cell, decimal)) is None:
            cause = f"{cell!r} is no number with the decimal mark '{decimal}'"
            raise self.error(row, column, cause)
        return value


def read_table(
    path: Path, columns: Sequence[str] | int, dialect: Dialect, comment: str = "# "
) -> Table:
    """Read the rows under the header that has the named columns, or else has that many.

    Captions, rows of units or totals, repeats of the header, empty rows and comments are left out.
    """
    first, *others = read_sheets(path, columns, dialect, comment)
    warn_of_unread_sheets(first, others)
    return first


def read_sheets(
    path: Path, columns: Sequence[str] | int, dialect: Dialect, comment: str = "# "
) -> list[Table]:
    """Read a table as `read_table` does, and then any like it on the workbook's other sheets."""
    header = find_header(path, columns, dialect)
    headers = [header, *find_like_headers(header, columns)]
    return [_read_rows_under(each, path, dialect, comment) for each in headers]


def warn_of_unread_sheets(read: Table, unread: Sequence[Table]) -> None:
    if names := [repr(table.reading.sheet) for table in unread if table.rows]:
        warn(
            f"{read.path}: the sheet {read.reading.sheet!r} is read, but not {', '.join(names)} "
            f"with like columns; set {read.dialect.setting}sheet to the one that is meant"
        )


def _read_rows_under(header: Header, path: Path, dialect: Dialect, comment: str) -> Table:
    reading, header_line, titles = header
    rows, lines, width = list[list[str]](), [], len(titles)
    with pause_garbage_collector():
        for line, cells in reading.lines:
            is_plain = len(cells) == width and cells[0][:1].isdigit() and cells != titles
            if line <= header_line or not (is_plain or is_data(cells, titles, comment)):
                continue
            if not is_plain:
                if "".join(cells[width:]).strip() and reading.delimiter:
                    cause = f"has {len(cells)} cells but the header has {width}"
                    raise InputError(f"{path}, line {line}: {cause}")
                cells += [""] * (width - len(cells))
            rows.append(cells)
            lines.append(line)
    unit_rows = count_unit_rows(rows)
    units = [" ".join(cells) for cells in zip(*rows[:unit_rows], strict=False)]
    above = " ".join(cell for line, cells in reading.top if line < header_line for cell in cells)
    table = Table(path, [*map(tidy, titles)], rows, lines, dialect, reading, units, caption=above)
    if titles[0] in _HEADER_CODES and any(row[0] == _DATA_CODE for row in rows):
        return table.take([number for number, row in enumerate(rows) if row[0] == _DATA_CODE])
    end = len(rows) - 1 if ends_in_totals(rows) else len(rows)
    return table.take(range(unit_rows, end))
