"""Recognise the rows that hold no data: units, totals, comments and repeats of the header."""

import re
from itertools import takewhile

from spinbid.io import numbers
from spinbid.io.tables.header import tidy

MISSING = {"", "-", ".", "n/a", "n/e", "na", "#n/a", "nan", "null"}

_MOST_ROWS_OF_UNITS = 3
_UNIT = re.compile(r"(?i)[\[(/$€£¥%]|\b[kmg]wh?\b")
_BRACKETS = re.compile(r"\(.*\)|\[.*\]")
_FREE_DIGIT = re.compile(r"(?<![A-Za-z])[0-9]")  # unlike those of tCO2 and m3


def count_unit_rows(rows: list[list[str]]) -> int:
    """Count the first rows that have no number, up to the last of them that names a unit.

    >>> count_unit_rows([["", "Price"], ["(UTC+1)", "EUR/tCO2"], ["1", "($5)"], ["2", "$7"]])
    2
    """
    wordy = takewhile(_has_no_number, rows[: min(_MOST_ROWS_OF_UNITS, len(rows) - 1)])
    return max((count for count, row in enumerate(wordy, 1) if _has_unit(row)), default=0)


def _has_no_number(row: list[str]) -> bool:
    return not any(
        numbers.is_number(cell) or _FREE_DIGIT.search(_BRACKETS.sub("", cell))
        for cell in map(tidy, row)
    )


def _has_unit(row: list[str]) -> bool:
    return any(_UNIT.search(cell) for cell in row if cell.strip().lower() not in MISSING)


def ends_in_totals(rows: list[list[str]]) -> bool:
    """Tell whether the last row holds totals.

    A company may be called Total too, so below a row with a name it must also add up.
    """
    if len(rows) < 3 or not re.fullmatch(r"(?i)(grand )?(totals?|sum):?", rows[-1][0].strip()):
        return False
    if rows[-2][0].strip()[:1].isdigit():
        return True
    for column in zip(*rows, strict=False):
        *values, last = (numbers.parse_or_zero(tidy(cell)) for cell in column)
        if last and sum(map(bool, values)) > 1 and abs(sum(values) / last - 1) < 1e-6:
            return True
    return False


def is_data(cells: list[str], titles: list[str], comment: str) -> bool:
    if cells == titles or not "".join(cells).strip():
        return False
    first = cells[0].strip()
    return not (first.startswith(comment) or (first[:1] == "#" and not any(cells[1:])))
