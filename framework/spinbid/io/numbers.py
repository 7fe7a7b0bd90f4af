"""Read numbers as people write them, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable

LARGEST = 1e12  # far above any MW or price, and far below where squares overflow

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"


def _compile_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?P<gap>[{group} '’])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}")


_PATTERNS = {".": _compile_pattern(".", ","), ",": _compile_pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_CURRENCY = (
    r"(?P<currency>[A-Z]{0,2}\$|[€£¥₹₩₺₽₱円]|kr\.?|zł|Kč|Ft|lei|Rs\.?|EUR|USD|GBP|JPY|CHF|AUD|NZD"
    r"|CAD|SGD|NOK|SEK|DKK|PLN|CZK|HUF|RON|BGN|TRY|INR|CNY|KRW|PHP|BRL|MXN|CLP|COP|ZAR)"
)
_MONEY = (
    re.compile(rf"(?P<before>[-+(]?)\s*{_CURRENCY}\s*(?P<after>.+)"),
    re.compile(rf"(?P<before>.+?)\s*{_CURRENCY}(?:\s*/\s*MWh?)?(?P<after>\)?)"),
)
_ACCOUNTANTS_MINUS = re.compile(r"\(\s*([^-+]+?)\s*\)|([^-+]+)-")


def split_currency(text: str) -> tuple[str, str]:
    """Split a sum of money into its number and its currency. Any other text stays as it is.

    >>> split_currency("($3.25)"), split_currency("1.020,5 €"), split_currency("9 ct")
    (('-3.25', '$'), ('1.020,5', '€'), ('9 ct', ''))
    """
    if text[:1].isdigit() and text[-1:].isdigit():  # the usual case, many times faster
        return text, ""
    figure, currency = text, ""
    if money := _MONEY[0].fullmatch(text) or _MONEY[1].fullmatch(text):
        figure, currency = money["before"] + money["after"], money["currency"]
    if negative := _ACCOUNTANTS_MINUS.fullmatch(figure):
        figure = f"-{negative[1] or negative[2]}"
    return (figure, currency) if marks(figure) else (text, "")


def is_number(text: str) -> bool:
    return bool(marks(split_currency(text)[0]))


def marks(text: str) -> set[str]:
    """Return the decimal marks under which the text is a number: both for `12` or `1,234`."""
    return {mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)}


def find_shown_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell cannot be read without."""
    found = (marks(cell) for cell in set(cells) if "," in cell or "." in cell)
    return {mark for possible in found if len(possible) == 1 for mark in possible}


def is_ambiguous(text: str) -> bool:
    return ("," in text or "." in text) and len(marks(text)) == 2


def parse(text: str, decimal: str) -> float | None:
    return float(text.translate(_TO_PLAIN[decimal])) if _PATTERNS[decimal].fullmatch(text) else None


def parse_or_zero(text: str) -> float:
    """Read a number under whichever decimal mark fits, the point first. Other text is 0."""
    return parse(text, max(marks(text) or ".")) or 0
