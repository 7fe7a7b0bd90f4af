"""The cells of a CSV or xlsx file, as text, before anything is made of them."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from spinbid.errors import InputError, describe, suggest
from spinbid.files.text import MAX_BYTES, decodings, read_bytes

MAX_ROWS, MAX_COLUMNS = 2_000_000, 2000
TITLE_ROWS = 50  # how far down the header may stand

_DELIMITERS = ",;\t|"

Line = tuple[int, list[str]]  # its number, and its cells


class Reading(NamedTuple):
    """One way to take a file: an encoding with a delimiter, or a worksheet."""

    top: list[Line]
    lines: Iterable[Line]  # all of them; read only if this way is chosen
    delimiter: str = ""
    guessed: str | None = None  # the code page, if the file does not say it


def readings(path: Path, encoding: str | None, sheet: str | None) -> Iterator[Reading]:
    """The likeliest first."""
    raw = read_bytes(path)
    if raw.startswith(b"PK\x03\x04"):
        yield from _worksheets(raw, path, sheet)
        return
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or locked Excel file; save it as xlsx or CSV")
    for text, guessed in decodings(raw, path, encoding):
        if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
            raise _too_large(path)
        top = "".join(islice(io.StringIO(text[: 2**20], newline=None), TITLE_ROWS))
        for delimiter in _DELIMITERS:
            lines = _csv_lines(text, path, delimiter, strict=True)
            yield Reading(list(_csv_lines(top, path, delimiter, False)), lines, delimiter, guessed)


def _csv_lines(text: str, path: Path, delimiter: str, strict: bool) -> Iterator[Line]:
    """Unless `strict`, a quote that is never closed swallows the rows after it."""
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise _too_large(path)
            yield reader.line_num, cells
    except csv.Error as error:
        if strict:
            cause = f"is not valid CSV: {error}"
            raise InputError(f"{path}, line {reader.line_num}: {cause}") from None


def _worksheets(raw: bytes, path: Path, wanted: str | None) -> Iterator[Reading]:
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
            > 4 * MAX_BYTES
        ):
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES // 2**18} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no figures
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no class of its own for a damaged file
        raise InputError(f"{path}: is not a valid xlsx file: {describe(error)}") from None

    def lines(name: str) -> Iterator[Line]:
        try:
            book[name].reset_dimensions()  # some programs state them wrongly
            for number, row in enumerate(book[name].iter_rows(values_only=True), 1):
                if number > MAX_ROWS or any(cell is not None for cell in row[MAX_COLUMNS:]):
                    raise _too_large(path)
                yield number, [_as_text(cell) for cell in row[:MAX_COLUMNS]]
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{path}: is not a valid xlsx file: {describe(error)}") from None

    names = [sheet.title for sheet in book.worksheets]
    chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if wanted is not None and not chosen:
        raise InputError(f"{path}: has no sheet '{wanted}'; {suggest(wanted, names)}")
    for name in chosen:
        yield Reading(list(islice(lines(name), TITLE_ROWS)), lines(name))


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime):  # Excel's days are floats, so 01:00 may be 00:59:59.999
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(cell, timedelta):  # as which a time of 24:00 comes
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return "" if cell is None else str(cell)


def _too_large(path: Path) -> InputError:
    return InputError(f"{path}: is past the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns")
