"""Find which days a table holds, at a small share of the cost of parsing it.

Nothing here knows the table's columns, so any cell that reads as a date counts. A range that cannot
be told is None, and is never an error: the parser has the messages.
"""

import os
import re
import zlib
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

from spinbid.errors import InputError
from spinbid.importers.histories.needs import DaySpan
from spinbid.io.table_keys import TimeKeys
from spinbid.io.tables.archives import is_zip, open_zip, read_table_bytes
from spinbid.io.tables.sheets import TITLE_ROWS
from spinbid.io.text import GZIP, unicode_encoding
from spinbid.io.times import parsing
from spinbid.io.times.parsing import TimeParts

_END_BYTES = 4096  # bytes at each end of a file, in which a row is looked for
_GZIP_BITS = 16 + zlib.MAX_WBITS
_DELIMITERS = "\t;|,"  # the comma last, since it may mark decimals
_MAY_BE_TIME = re.compile(
    r"[0-9][-/.年 ].*[-/.月 ].*[0-9]|[0-9]{8}|[0-9][:h][0-9]|[0-9] ?[aApP]\.?[mM]"
)
_DATE_IN_NAME = re.compile(
    r"(?<![0-9])((?:19|20)[0-9]{2})[-_.]?([0-9]{2})[-_.]?([0-9]{2})(?![0-9])"
)


class FileDateRange(NamedTuple):
    days: DaySpan
    clocks: tuple[timedelta, ...] | None = None  # the times of day in its first and last rows
    offsets: tuple[tuple[datetime, timedelta], ...] = ()  # from UTC, at those rows' times


class _DatedRow(NamedTuple):
    line: str
    delimiter: str
    dates: dict[int, TimeParts]  # by column
    clocks: tuple[timedelta, ...]


def guess_from_first_row(file: Path, keys: TimeKeys) -> FileDateRange | None:
    """Guess a file's dates from its first row alone, so a gzipped one need not be unpacked."""
    try:
        with file.open("rb") as stream:
            head = stream.read(_END_BYTES)
        if not head.startswith(GZIP):
            return guess_from_ends(file, keys)
        head = zlib.decompressobj(_GZIP_BITS).decompress(head, _END_BYTES)
    except (OSError, zlib.error):
        return _guess_from_name(file)
    row = _find_first_row(_decode(head, head).splitlines()[:-1])
    return (row and _make_date_range([row], keys.day_first)) or _guess_from_name(file)


def guess_from_ends(file: Path, keys: TimeKeys) -> FileDateRange | None:
    """Guess a file's dates from its first and last rows, which is right if it is sorted."""
    rows = _find_end_rows(*_read_ends(file, keys.sheet))
    return _make_date_range(rows, keys.day_first) or _guess_from_name(file)


def scan_all_rows(file: Path, keys: TimeKeys) -> FileDateRange | None:
    raw = _unpack(file, keys.sheet)
    text = "" if is_zip(raw) else _decode(raw, raw)
    if "\r" in text and "\n" not in text:
        text = text.replace("\r", "\n")
    if not (rows := _find_end_rows(text[:_END_BYTES], text[-_END_BYTES:])):
        return None
    first, body = rows[0], "\n" + text[text.index(rows[0].line) :].rstrip()
    ends = _make_date_range(rows, keys.day_first)
    if _is_of_one_day(body, first):
        return ends
    cell, texts = f'(?:"[^"\n]*"|[^{first.delimiter}\n]*)', set[str]()
    for column in first.dates:
        found = set(re.findall(f"\n(?:{cell}[{first.delimiter}]){{{column}}}({cell})", body))
        texts |= {parts.date for each in found if (parts := parsing.split(_unquote(each)))}
    days = _find_span(texts, keys.day_first)
    return ends._replace(days=days) if ends and days else None


def mentions(file: Path, sheet: str | None, word: str) -> bool:
    """Tell whether a word stands anywhere in a file, in any letter case."""
    if is_zip(raw := _unpack(file, sheet)):
        try:
            workbook = open_zip(raw, file)
            raw = b"".join(map(workbook.read, workbook.namelist()))
        except (InputError, BadZipFile, zlib.error):
            return False
    # Single letters are found many times faster, and a table of figures lacks most.
    if not all(ord(letter) in raw or ord(letter.upper()) in raw for letter in word):
        return False
    return word.encode() in raw.replace(b"\0", b"").lower()


def _unpack(file: Path, sheet: str | None) -> bytes:
    try:
        return read_table_bytes(file, sheet, "")
    except InputError:
        return b""


def _read_ends(file: Path, sheet: str | None) -> tuple[str, str]:
    try:
        with file.open("rb") as stream:
            head = stream.read(_END_BYTES)
            stream.seek(max(stream.seek(0, os.SEEK_END) - _END_BYTES, 0))
            tail = stream.read()
    except OSError:
        return "", ""
    if head.startswith(GZIP) or is_zip(head):
        raw = _unpack(file, sheet)
        head, tail = (b"", b"") if is_zip(raw) else (raw[:_END_BYTES], raw[-_END_BYTES:])
    return _decode(head, head), _decode(tail, head)


def _decode(part: bytes, head: bytes) -> str:
    """Decode part of a file. Only its digits have to be right, so any code page will do."""
    encoding = unicode_encoding(head)
    mark = head[: 4 if encoding == "utf-32" else 2] if encoding in ("utf-16", "utf-32") else b""
    return (mark + part.removeprefix(mark)).decode(encoding, "replace")


def _find_end_rows(head: str, tail: str) -> list[_DatedRow]:
    """Return the first and last dated rows, or none. Either text's inner line may be cut."""
    if not (first := _find_first_row(head.splitlines()[:-1])):
        return []
    last_lines = islice(reversed(tail.splitlines()[1:]), TITLE_ROWS)
    dated = (row for line in last_lines if (row := _parse_dated_row(line)))
    last = next((row for row in dated if row.dates.keys() == first.dates.keys()), None)
    return [first, last] if last else []


def _find_first_row(lines: Sequence[str]) -> _DatedRow | None:
    """Find the first row of data.

    A caption may have a date too. But it has no header above it, nor a row like itself below.
    """
    above = None
    for before, line in pairwise(["", *lines[: TITLE_ROWS + 2]]):
        row = _parse_dated_row(line)
        if above and row and above.dates.keys() == row.dates.keys():
            return above
        if row and not above and _is_header(before, row):
            return row
        above = row
    return None


def _is_header(line: str, row: _DatedRow) -> bool:
    titles = line.split(row.delimiter)
    return all(titles) and len(titles) == row.line.count(row.delimiter) + 1


def _parse_dated_row(line: str) -> _DatedRow | None:
    if not _MAY_BE_TIME.search(line):
        return None
    delimiter = next((mark for mark in _DELIMITERS if mark in line), ",")
    dates, clocks = {}, []
    for column, cell in enumerate(line.split(delimiter)):
        if _MAY_BE_TIME.search(cell) and (parts := parsing.split(_unquote(cell))):
            clocks.append(parts.time)
            if _read_date(parts.date, True) or _read_date(parts.date, False):
                dates[column] = parts
    return _DatedRow(line, delimiter, dates, tuple(clocks)) if dates else None


def _unquote(cell: str) -> str:
    return cell.strip().strip('"')


def _is_of_one_day(body: str, first: _DatedRow) -> bool:
    """Tell whether all lines begin as the first does, to one character past its last date."""
    column = max(first.dates)
    *before, cell = first.line.split(first.delimiter)[: column + 1]
    lead, found, _ = cell.partition(first.dates[column].date)
    length = sum(len(each) + 1 for each in before) + len(lead + found) + 1
    return body.count("\n" + first.line[:length]) == body.count("\n")


def _make_date_range(rows: Sequence[_DatedRow], day_first: bool | None) -> FileDateRange | None:
    dates = [parts for row in rows for parts in row.dates.values()]
    if not (days := _find_span({parts.date for parts in dates}, day_first)):
        return None
    offsets = tuple(
        (day + parts.time, parts.offset)
        for parts in dates
        if parts.offset is not None and (day := _read_date(parts.date, day_first is not False))
    )
    return FileDateRange(days, tuple(clock for row in rows for clock in row.clocks), offsets)


def _find_span(texts: Collection[str], day_first: bool | None) -> DaySpan | None:
    """Return the span of these dates, over each order of day and month that reads them all."""
    days = []
    for order in (True, False):
        possible = (text for text in texts if order in parsing.list_orders(text, day_first))
        read = [_read_date(text, order) for text in possible]
        if None not in read:
            days += [day.date() for day in read if day]
    return DaySpan(min(days), max(days)) if days else None


_read_date = lru_cache(maxsize=64)(parsing.read_date)


def _guess_from_name(file: Path) -> FileDateRange | None:
    with suppress(ValueError):
        if days := [date(*map(int, found)) for found in _DATE_IN_NAME.findall(file.name)]:
            return FileDateRange(DaySpan(min(days), max(days)))
    return None
