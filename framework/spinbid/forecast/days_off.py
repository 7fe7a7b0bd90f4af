"""Saturdays, Sundays and holidays."""

from collections.abc import Container
from contextlib import suppress
from datetime import date
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from spinbid.errors import quote


class Calendar(NamedTuple):
    listed: tuple[date, ...]
    country: str | None  # such as DE, or DE-BY with a region

    def is_off(self, day: date) -> bool:
        is_public = self.country is not None and day in public_holidays(self.country)
        return day.weekday() >= 5 or day in self.listed or is_public


@cache
def public_holidays(country: str) -> Container[date]:
    """Raise a ValueError for a country that the library does not know."""
    import holidays  # slow, and most runs need none

    code, _, region = country.strip().upper().partition("-")
    try:
        return holidays.country_holidays(code, region or None)
    except (NotImplementedError, TypeError, ValueError):
        raise ValueError(f"must be a code such as DE, JP or US-TX, got {quote(country)}") from None


@cache
def country_of(timezone: str | None) -> str | None:
    """That which keeps a zone's time, if its holidays are known.

    >>> country_of("Europe/Berlin"), country_of("UTC")
    ('DE', None)
    """
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8")
    for code, _, zone, *_ in (row.split("\t") for row in table.splitlines() if row[:1] != "#"):
        if zone == timezone:
            with suppress(ValueError):
                public_holidays(code)
                return code
    return None
