"""Numbers as people write them: either decimal mark, and thousands set apart in several ways."""

import re
from collections.abc import Iterable

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?P<gap>[{group} '’])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("", "", ", '’"),
    ",": str.maketrans(",", ".", ". '’"),
}


def marks(text: str) -> set[str]:
    """The decimal marks under which this is a number: both for `12` and for `1,234`."""
    return {mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)}


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    found = (marks(cell) for cell in set(cells) if "," in cell or "." in cell)
    return {mark for possible in found if len(possible) == 1 for mark in possible}


def is_ambiguous(text: str) -> bool:
    return ("," in text or "." in text) and len(marks(text)) == 2


def parse(text: str, decimal: str) -> float | None:
    return float(text.translate(_TO_PLAIN[decimal])) if _PATTERNS[decimal].fullmatch(text) else None
