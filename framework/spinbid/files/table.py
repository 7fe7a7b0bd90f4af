"""Read CSV tables as people and spreadsheets save them, and write plain ones."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from spinbid.errors import InputError, quote
from spinbid.files.text import read_text

MAX_ROWS = 100_000

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50  # how far down the header may stand
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_FORMULA = re.compile(r"\s*[=+@-]")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


@dataclass(frozen=True)
class Row:
    place: str
    numbers: dict[str, float | None]  # None for an empty cell


def read_numbers(path: Path, columns: Sequence[str]) -> list[Row]:
    """Read the named columns, and ignore the others, any title above the header and empty rows."""
    text = read_text(path, lenient=True)
    delimiter, header_line, header = _find_header(text, path, columns)
    rows: dict[str, dict[str, str]] = {}
    for line, cells in _lines(text, path, delimiter, strict=True):
        if line <= header_line or not any(cells) or cells[0].startswith("#"):
            continue
        if len(rows) == MAX_ROWS:
            raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows")
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: has {len(cells)} cells but the header has {len(header)}"
            )
        named = dict(zip(header, cells, strict=False))
        rows[f"{path}, line {line}"] = {column: named.get(column, "") for column in columns}
    comma = _has_decimal_commas([cell for row in rows.values() for cell in row.values()], delimiter)
    return [
        Row(place, {name: _number(cell, comma, f"{place}: {name}") for name, cell in row.items()})
        for place, row in rows.items()
    ]


def format_csv(rows: Iterable[Iterable[object]]) -> str:
    """Numbers keep full precision. Text that a spreadsheet would run gets an apostrophe first."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    for row in rows:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row
        )
    return text.getvalue()


def _lines(text: str, path: Path, delimiter: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    """Unless `strict`, a quote that is never closed swallows the rows after it."""
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for cells in reader:
            yield reader.line_num, [_tidy(cell) for cell in cells]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: is not valid CSV: {error}") from None


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("−", "-").strip().strip("\u200b\ufeff")


def _find_header(text: str, path: Path, columns: Sequence[str]) -> tuple[str, int, list[str]]:
    """The delimiter, line and names of the row that holds most of the wanted columns."""
    top = "".join(islice(io.StringIO(text, newline=None), _TITLE_ROWS))
    candidates = [
        (delimiter, line, [re.sub(r"[\s_-]+", "_", cell.lower()) for cell in cells])
        for delimiter in _DELIMITERS
        for line, cells in _lines(top, path, delimiter, strict=False)
    ]
    delimiter, line, header = max(
        candidates, key=lambda found: len(set(columns) & set(found[2])), default=(",", 1, [])
    )
    if not set(columns) & set(header):
        raise InputError(f"{path}: has no header row with the columns {', '.join(columns)}")
    for column in columns:
        if header.count(column) > 1:
            raise InputError(f"{path}, line {line}: has two columns named '{column}'")
        if column not in header:
            near = get_close_matches(column, set(header) - set(columns), n=1)
            hint = f"; is {quote(near[0])} meant?" if near else ""
            raise InputError(f"{path}, line {line}: has no column '{column}'{hint}")
    return delimiter, line, header


def _has_decimal_commas(cells: list[str], delimiter: str) -> bool:
    """Whether the table shows that its commas are decimal marks, not thousands separators."""
    if any("." in cell for cell in cells):
        return False
    return delimiter == ";" or any("," in c and not _MAYBE_THOUSANDS.fullmatch(c) for c in cells)


def _number(cell: str, decimal_commas: bool, place: str) -> float | None:
    if not cell:
        return None
    if not _NUMBER.fullmatch(cell):
        raise InputError(f"{place}: must be a number, got {quote(cell)}")
    if "," in cell and not decimal_commas:
        raise InputError(
            f"{place}: the comma in {quote(cell)} may mark decimals or thousands; "
            "write all numbers with a decimal point and no thousands separator"
        )
    return float(cell.replace(",", "."))
