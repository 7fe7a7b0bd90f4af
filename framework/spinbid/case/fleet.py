"""This module defines the `units` key, which lists a company's units."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from spinbid.case.bidding import Bidding
from spinbid.case.names import Name, check_repeated_names
from spinbid.case.unit import Unit

MAX_UNITS = 50


class NamedUnit(Unit):
    name: Name
    bidding: Bidding | None = None  # in place of the case's


def _check_count(value: Any) -> Any:
    if isinstance(value, list | tuple) and not 0 < len(value) <= MAX_UNITS:
        raise ValueError(f"must have 1 to {MAX_UNITS} units, got {len(value):,}")
    return value


def _check_names(units: tuple[NamedUnit, ...]) -> tuple[NamedUnit, ...]:
    check_repeated_names("units", [unit.name for unit in units])
    return units


Units = Annotated[
    tuple[NamedUnit, ...], BeforeValidator(_check_count), AfterValidator(_check_names)
]
