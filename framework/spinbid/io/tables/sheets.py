"""Read the cells of a CSV or xlsx file as text, before anything is made of them."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from spinbid.errors import InputError
from spinbid.io.tables.archives import is_zip, read_table_bytes
from spinbid.io.tables.workbooks import Workbook
from spinbid.io.text import list_decodings

MAX_ROWS, MAX_COLUMNS = 5_000_000, 2000
TITLE_ROWS = 50  # how far down the header may stand

_DELIMITERS = ",;\t|"

Row = tuple[int, list[str]]  # its number, and its cells


class Dialect(NamedTuple):
    """A dialect holds what a user may have to say of a file that does not say it itself."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    setting: str = ""  # the prefix of these keys, for messages


class Reading(NamedTuple):
    """A reading is one way to take a file: an encoding with a delimiter, or a worksheet."""

    top: list[Row]
    lines: Iterable[Row]  # all of them; read only if this way is chosen
    delimiter: str = ""
    guessed: str | None = None  # the code page, if the file does not say it
    sheet: str = ""
    is_hidden: bool = False  # a sheet that the user has not asked for
    other_sheets: Sequence["Reading"] = ()  # the visible ones, unless the user has named a sheet


def list_readings(path: Path, dialect: Dialect) -> Iterator[Reading]:
    """Yield each way to read a file, the likeliest first."""
    raw = read_table_bytes(path, dialect.sheet, dialect.setting)
    if is_zip(raw):
        yield from _read_worksheets(Workbook(raw, path), path, dialect.sheet)
        return
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or locked Excel file; save it as xlsx or CSV")
    for text, guessed in list_decodings(raw, path, dialect.encoding):
        if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
            raise _make_size_error(path)
        top = "".join(islice(io.StringIO(text[: 2**20], newline=None), TITLE_ROWS))
        for delimiter in _DELIMITERS:
            lines = _read_csv_lines(text, path, delimiter, strict=True)
            top_rows = list(_read_csv_lines(top, path, delimiter, strict=False))
            yield Reading(top_rows, lines, delimiter, guessed)


def _read_csv_lines(text: str, path: Path, delimiter: str, strict: bool) -> Iterator[Row]:
    """Yield numbered rows. Unless `strict`, an unclosed quote swallows the rows after it."""
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise _make_size_error(path)
            yield reader.line_num, cells
    except csv.Error as error:
        if strict:
            cause = f"is not valid CSV: {error}"
            raise InputError(f"{path}, line {reader.line_num}: {cause}") from None


def _read_worksheets(book: Workbook, path: Path, wanted: str | None) -> Iterator[Reading]:
    def lines(sheet: str) -> Iterator[Row]:
        for number, cells in enumerate(book.rows(sheet), 1):
            if number > MAX_ROWS or (len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:])):
                raise _make_size_error(path)
            del cells[MAX_COLUMNS:]
            yield number, cells

    def reading(sheet: str) -> Reading:
        top, is_hidden = islice(lines(sheet), TITLE_ROWS), wanted is None and book.is_hidden(sheet)
        return Reading(list(top), lines(sheet), sheet=sheet, is_hidden=is_hidden)

    sheets = list(map(reading, book.sheets(wanted)))
    for own in sheets:
        others = [other for other in sheets if other is not own and not other.is_hidden]
        yield own._replace(other_sheets=others)


def _make_size_error(path: Path) -> InputError:
    return InputError(f"{path}: is past the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns")
