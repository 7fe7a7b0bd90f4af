"""Which days a table holds, found at a small share of the cost of parsing it.

Nothing here knows the table's columns, so any cell that reads as a date counts. What cannot be told
is None, and is never an error: the parser has the messages.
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
from spinbid.io.tables.archives import is_zip, open_zip, table_bytes
from spinbid.io.tables.sheets import TITLE_ROWS
from spinbid.io.text import GZIP, unicode_encoding
from spinbid.io.times import spelling
from spinbid.io.times.spelling import Spelt

_END = 4096  # bytes at each end of a file, in which a row is looked for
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
    dates: dict[int, Spelt]  # by column
    clocks: tuple[timedelta, ...]


def first_day(file: Path, sheet: str | None, day_first: bool | None) -> FileDateRange | None:
    """By its first row alone, so that a gzipped file need not be unpacked."""
    try:
        with file.open("rb") as stream:
            head = stream.read(_END)
        if not head.startswith(GZIP):
            return by_ends(file, sheet, day_first)
        head = zlib.decompressobj(_GZIP_BITS).decompress(head, _END)
    except (OSError, zlib.error):
        return _by_name(file)
    row = _first_row(_text(head, head).splitlines()[:-1])
    return (row and _outline([row], day_first)) or _by_name(file)


def by_ends(file: Path, sheet: str | None, day_first: bool | None) -> FileDateRange | None:
    """By its first and last rows, which is right if they are in the order of time."""
    rows = _end_rows(*_ends(file, sheet))
    return _outline(rows, day_first) or _by_name(file)


def by_all_rows(file: Path, sheet: str | None, day_first: bool | None) -> FileDateRange | None:
    raw = _unpacked(file, sheet)
    text = "" if is_zip(raw) else _text(raw, raw)
    if "\r" in text and "\n" not in text:
        text = text.replace("\r", "\n")
    if not (rows := _end_rows(text[:_END], text[-_END:])):
        return None
    first, body = rows[0], "\n" + text[text.index(rows[0].line) :].rstrip()
    if _is_of_one_day(body, first):
        return _outline(rows, day_first)
    cell, texts = f'(?:"[^"\n]*"|[^{first.delimiter}\n]*)', set[str]()
    for column in first.dates:
        found = set(re.findall(f"\n(?:{cell}[{first.delimiter}]){{{column}}}({cell})", body))
        texts |= {spelt.date for each in found if (spelt := spelling.split(_bare(each)))}
    ends, days = _outline(rows, day_first), _span(texts, day_first)
    return ends._replace(days=days) if ends and days else None


def mentions(file: Path, sheet: str | None, word: str) -> bool:
    """Whether a word stands anywhere in it, in any letter case."""
    if is_zip(raw := _unpacked(file, sheet)):
        try:
            workbook = open_zip(raw, file)
            raw = b"".join(map(workbook.read, workbook.namelist()))
        except (InputError, BadZipFile, zlib.error):
            return False
    # Single letters are found many times faster, and a table of figures lacks most.
    if not all(ord(letter) in raw or ord(letter.upper()) in raw for letter in word):
        return False
    return word.encode() in raw.replace(b"\0", b"").lower()


def _unpacked(file: Path, sheet: str | None) -> bytes:
    try:
        return table_bytes(file, sheet, "")
    except InputError:
        return b""


def _ends(file: Path, sheet: str | None) -> tuple[str, str]:
    try:
        with file.open("rb") as stream:
            head = stream.read(_END)
            stream.seek(max(stream.seek(0, os.SEEK_END) - _END, 0))
            tail = stream.read()
    except OSError:
        return "", ""
    if head.startswith(GZIP) or is_zip(head):
        raw = _unpacked(file, sheet)
        head, tail = (b"", b"") if is_zip(raw) else (raw[:_END], raw[-_END:])
    return _text(head, head), _text(tail, head)


def _text(part: bytes, head: bytes) -> str:
    """Only its digits have to be right, so the code page does not matter."""
    encoding = unicode_encoding(head)
    mark = head[: 4 if encoding == "utf-32" else 2] if encoding in ("utf-16", "utf-32") else b""
    return (mark + part.removeprefix(mark)).decode(encoding, "replace")


def _end_rows(head: str, tail: str) -> list[_DatedRow]:
    """The first and the last, or none. A line at the inner end of either text may be cut."""
    if not (first := _first_row(head.splitlines()[:-1])):
        return []
    last_lines = islice(reversed(tail.splitlines()[1:]), TITLE_ROWS)
    dated = (row for line in last_lines if (row := _dated_row(line)))
    last = next((row for row in dated if row.dates.keys() == first.dates.keys()), None)
    return [first, last] if last else []


def _first_row(lines: Sequence[str]) -> _DatedRow | None:
    """A title may have a date too. But it has no header above it, nor a row like itself below."""
    above = None
    for before, line in pairwise(["", *lines[: TITLE_ROWS + 2]]):
        row = _dated_row(line)
        if above and row and above.dates.keys() == row.dates.keys():
            return above
        if row and not above and _is_header(before, row):
            return row
        above = row
    return None


def _is_header(line: str, row: _DatedRow) -> bool:
    titles = line.split(row.delimiter)
    return all(titles) and len(titles) == row.line.count(row.delimiter) + 1


def _dated_row(line: str) -> _DatedRow | None:
    if not _MAY_BE_TIME.search(line):
        return None
    delimiter = next((mark for mark in _DELIMITERS if mark in line), ",")
    dates, clocks = {}, []
    for column, cell in enumerate(line.split(delimiter)):
        if _MAY_BE_TIME.search(cell) and (spelt := spelling.split(_bare(cell))):
            clocks.append(spelt.time)
            if _day(spelt.date, True) or _day(spelt.date, False):
                dates[column] = spelt
    return _DatedRow(line, delimiter, dates, tuple(clocks)) if dates else None


def _bare(cell: str) -> str:
    return cell.strip().strip('"')


def _is_of_one_day(body: str, first: _DatedRow) -> bool:
    """Whether all lines begin as the first does, up to the character after its last date."""
    column = max(first.dates)
    *before, cell = first.line.split(first.delimiter)[: column + 1]
    lead, found, _ = cell.partition(first.dates[column].date)
    length = sum(len(each) + 1 for each in before) + len(lead + found) + 1
    return body.count("\n" + first.line[:length]) == body.count("\n")


def _outline(rows: Sequence[_DatedRow], day_first: bool | None) -> FileDateRange | None:
    dates = [spelt for row in rows for spelt in row.dates.values()]
    if not (days := _span({spelt.date for spelt in dates}, day_first)):
        return None
    offsets = tuple(
        (day + spelt.time, spelt.offset)
        for spelt in dates
        if spelt.offset is not None and (day := _day(spelt.date, day_first is not False))
    )
    return FileDateRange(days, tuple(clock for row in rows for clock in row.clocks), offsets)


def _span(texts: Collection[str], day_first: bool | None) -> DaySpan | None:
    """In each order of day and month that all of them can be read in."""
    days = []
    for order in (True, False):
        read = [_day(text, order) for text in texts if order in spelling.orders(text, day_first)]
        if None not in read:
            days += [day.date() for day in read if day]
    return DaySpan(min(days), max(days)) if days else None


_day = lru_cache(maxsize=64)(spelling.read_date)


def _by_name(file: Path) -> FileDateRange | None:
    with suppress(ValueError):
        if days := [date(*map(int, found)) for found in _DATE_IN_NAME.findall(file.name)]:
            return FileDateRange(DaySpan(min(days), max(days)))
    return None
