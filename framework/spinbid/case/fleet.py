"""This module defines the `units` key, which lists a company's units."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from spinbid.case.bidding import Bidding
from spinbid.case.unit import Unit
from spinbid.errors import quote
from spinbid.io.table_keys import Text
from spinbid.io.tables.header import tidy
from spinbid.io.validation import FieldError

MAX_UNITS = 50


def name_key(name: str) -> str:
    """Return the form in which names are compared, so that a table can tell any two apart.

    It ignores case, and the apostrophe that stops a spreadsheet from reading a name as a formula.
    """
    return tidy(name).lstrip("'").casefold()


def _check_name(name: str) -> str:
    if not name_key(name) or not name.isprintable():
        raise ValueError(f"must be one line of text, got {quote(name)}")
    return name


class NamedUnit(Unit):
    name: Annotated[Text, AfterValidator(_check_name)]
    bidding: Bidding | None = None  # in place of the case's


def _check_count(value: Any) -> Any:
    if isinstance(value, list | tuple) and not 0 < len(value) <= MAX_UNITS:
        raise ValueError(f"must have 1 to {MAX_UNITS} units, got {len(value):,}")
    return value


def _check_repeats(units: tuple[NamedUnit, ...]) -> tuple[NamedUnit, ...]:
    firsts = dict[str, int]()
    for index, unit in enumerate(units):
        if (first := firsts.setdefault(name_key(unit.name), index)) != index:
            cause = f"{quote(unit.name)} is already the name of units[{first}]; each needs its own"
            raise FieldError((index, "name"), cause)
    return units


Units = Annotated[
    tuple[NamedUnit, ...], BeforeValidator(_check_count), AfterValidator(_check_repeats)
]
