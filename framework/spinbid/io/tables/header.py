"""Find a table's header, and with it the encoding, delimiter or worksheet that was meant."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from itertools import islice, tee
from pathlib import Path
from typing import NamedTuple

from spinbid.errors import InputError, warn
from spinbid.io import numbers
from spinbid.io.tables.sheets import Dialect, Reading, list_readings

_DATE_OR_NUMBER = re.compile(r"\s*[0-9]|[^(\[]*[0-9]{2}")  # unlike `Date (UTC+01)`


class Header(NamedTuple):
    reading: Reading
    line: int
    titles: list[str]

    @property
    def width(self) -> int:
        """Count the titles, with the empty first one that pandas gives an unnamed index."""
        is_full = any(self.titles) and all(self.titles[1:])
        return len(self.titles) if is_full else sum(map(bool, self.titles))

    @property
    def names(self) -> set[str]:
        return set(map(name_of, self.titles))


def tidy(cell: str) -> str:
    """Normalise a cell's Unicode and minus signs, and strip its blanks."""
    return unicodedata.normalize("NFKC", cell).replace("−", "-").strip().strip("\u200b\ufeff")


def name_of(title: str) -> str:
    """Return a column's name: its title in lower case, with `_` for blanks and hyphens."""
    return re.sub(r"[\s_-]+", "_", tidy(title).casefold())


def find_header(path: Path, columns: Sequence[str] | int, dialect: Dialect) -> Header:
    """Find the row that has the named columns, or else the first that has that many."""
    candidates = list_readings(path, dialect)
    if isinstance(columns, int):
        header = _find_by_count(candidates, columns, path)
    else:
        header = _find_by_names(candidates, columns, path)
    if header.reading.is_hidden:
        sheet = header.reading.sheet
        warn(f"{path}: only the hidden sheet {sheet!r} has the columns; set {dialect.setting}sheet")
    return header


def find_like_headers(header: Header, columns: Sequence[str] | int) -> Iterator[Header]:
    """Find the headers on other sheets with the named columns, or most of this header's."""
    own = header.names - {""}
    wanted = own if isinstance(columns, int) else set(map(name_of, columns))
    for reading in header.reading.other_sheets:
        rows = [Header(reading, *row) for row in reading.top]
        if is_untitled(header.titles):
            rows = [row for _, row in islice(_find_wide_rows(reading, header.width), 1)]
        nearest = max(rows, key=lambda row: len(own & row.names), default=None)
        if not nearest:
            continue
        # A later sheet may add to a title, as `Price EUR` does to `Price`.
        alike = sum(any(f"_{name}_" in f"_{other}_" for other in nearest.names) for name in own)
        if wanted <= nearest.names or 2 * alike > len(own):
            yield nearest


def is_untitled(titles: Sequence[str]) -> bool:
    """Tell whether these titles were made up, for a table with no header."""
    return list(titles) == _make_up_titles(len(titles))


def _make_up_titles(count: int) -> list[str]:
    return [f"column {place}" for place in range(1, count + 1)]


def _is_data_row(cells: Sequence[str]) -> bool:
    """Tell whether a row is data, which begins with a date or a number, and not a header."""
    filled = [tidy(cell) for cell in cells if cell.strip()]
    has_number = any(map(numbers.is_number, filled[1:2] + filled[-1:]))
    return has_number and bool(_DATE_OR_NUMBER.match(cells[0]))


def _find_by_count(candidates: Iterable[Reading], count: int, path: Path) -> Header:
    """Find the first row with `count` columns, whichever delimiter gives it.

    The earliest line wins, since decimal commas can make the rows under a header look wide.
    """
    found = list[tuple[int, Header]]()
    for reading in candidates:
        if found and (reading.guessed != found[0][1].reading.guessed or not reading.delimiter):
            break  # only the other delimiters get a chance to do better
        found += islice(_find_wide_rows(reading, count), 1)
    if not found:
        raise InputError(f"{path}: is not a table of {count} columns")
    # The comma is tried first, but yields on a tie, since it may mark decimals.
    return min(reversed(found), key=lambda pair: (pair[0], -len(pair[1].titles)))[1]


def _find_wide_rows(reading: Reading, count: int) -> Iterator[tuple[int, Header]]:
    """Yield the line of each top row with `count` cells or more, and the header it gives."""
    for line, cells in reading.top:
        if len(cells) < count:
            continue
        if _is_data_row(cells):
            yield line, Header(reading, line - 1, _make_up_titles(len(cells)))
        elif all(cells[:2]) or all(cells[1:count]) or numbers.is_number(tidy(cells[1])):
            yield line, Header(reading, line, cells)


def _find_by_names(candidates: Iterable[Reading], columns: Sequence[str], path: Path) -> Header:
    """Find the row that has the named columns.

    A caption may name a column too, but it is shorter than the header, or stands above it.
    """
    wanted, others = set(map(name_of, columns)), list[Header]()
    best: Header | None = None
    candidates, again = tee(candidates)
    may_be_values = all(map(numbers.is_number, columns))  # as pandas' title `0` may
    for reading in candidates:
        if best and (reading.guessed != best.reading.guessed or not reading.delimiter):
            break  # only the other delimiters get a chance to do better
        for row in (Header(reading, *line) for line in reading.top):
            if not wanted <= row.names:
                others.append(row)
            elif not best or (
                (row.width, row.line) > (best.width, best.line)
                and row.titles != best.titles
                and not (may_be_values and _is_data_row(row.titles))
            ):
                best = row
    if best:
        return best
    # Of rows that are equally near, `max` takes the first, which is in the likeliest code page.
    nearest = max(others, key=lambda r: (len(wanted & r.names), r.width, -r.line), default=None)
    if not nearest or (not wanted & nearest.names and len(nearest.titles) < 2):
        raise InputError(f"{path}: has no header row with the columns {', '.join(columns)}")
    if wanted & nearest.names or nearest.width < 2 or not _is_data_row(nearest.titles):
        cause = describe_missing_column(nearest.titles, columns)
        raise InputError(f"{path}, line {nearest.line}: {cause}")
    untitled = _find_by_count(again, 2, path)
    if missing := [column for column in columns if name_of(column) not in untitled.names]:
        cause = describe_missing_column(untitled.titles, columns)
        if is_untitled(untitled.titles):
            called = f"its columns are called 'column 1' to '{untitled.titles[-1]}'"
            cause = f"has no column '{missing[0]}'; it has no header, so {called}"
        raise InputError(f"{path}: {cause}")
    return untitled


def describe_missing_column(titles: Sequence[str], columns: Sequence[str]) -> str:
    """Name the first of the columns that no title matches, and say what may have been meant."""
    missing = next(column for column in columns if name_of(column) not in map(name_of, titles))
    wanted = set(map(name_of, columns))
    unused = {name_of(title): tidy(title) for title in titles if title}
    unused = {name: title for name, title in unused.items() if name not in wanted}
    near = [name for name in unused if name_of(missing) in name]
    near = near if len(near) == 1 else get_close_matches(name_of(missing), unused, n=1)
    listed = ", ".join(repr(tidy(title)[:80]) for title in titles[:12] if title)
    hint = f"is {unused[near[0]][:200]!r} meant?" if near else f"it has {listed}"
    return f"has no column '{missing}'; {hint}"
