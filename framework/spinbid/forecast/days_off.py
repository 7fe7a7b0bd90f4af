"""This module tells which days are off: Saturdays, Sundays and holidays."""

from collections.abc import Container
from contextlib import suppress
from datetime import date
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from spinbid.errors import quote

# These countries' national lists have only the days that all regions share, and so lack some that
# most people have off, such as Britain's Easter Monday. The main region stands for each.
_MAIN_REGIONS = {"AU": "NSW", "CA": "ON", "CH": "ZH", "ES": "MD", "GB": "ENG", "MY": "KUL"}

# The zones that belong to another region than their country's main one.
_REGIONAL_ZONES = {
    "AU-ACT": "Australia/Canberra Australia/ACT",
    "AU-NT": "Australia/Darwin",
    "AU-QLD": "Australia/Brisbane Australia/Lindeman",
    "AU-SA": "Australia/Adelaide",
    "AU-TAS": "Australia/Hobart",
    "AU-VIC": "Australia/Melbourne",
    "AU-WA": "Australia/Perth Australia/Eucla",
    "CA-AB": "America/Edmonton",
    "CA-BC": "America/Vancouver America/Creston America/Dawson_Creek America/Fort_Nelson",
    "CA-MB": "America/Winnipeg",
    "CA-NB": "America/Moncton",
    "CA-NL": "America/St_Johns America/Goose_Bay",
    "CA-NS": "America/Halifax America/Glace_Bay",
    "CA-NT": "America/Inuvik America/Yellowknife",
    "CA-NU": "America/Iqaluit America/Rankin_Inlet America/Resolute America/Cambridge_Bay",
    "CA-QC": "America/Montreal America/Blanc-Sablon",
    "CA-SK": "America/Regina America/Swift_Current",
    "CA-YT": "America/Whitehorse America/Dawson",
    "ES-CE": "Africa/Ceuta",
    "ES-CN": "Atlantic/Canary",
    "GB-NIR": "Europe/Belfast",
    "IS": "Iceland",  # which the zones' database links to Abidjan
    "MY-SWK": "Asia/Kuching",
    "PT-20": "Atlantic/Azores",
    "PT-30": "Atlantic/Madeira",
}


class Calendar(NamedTuple):
    listed: tuple[date, ...]
    country: str | None  # such as DE, or DE-BY with a region

    def is_off(self, day: date) -> bool:
        is_public = self.country is not None and day in public_holidays(self.country)
        return day.weekday() >= 5 or day in self.listed or is_public


@cache
def public_holidays(country: str) -> Container[date]:
    """Return a country's public holidays, or raise a ValueError if its code is unknown."""
    import holidays  # slow, and most runs need none

    code, _, region = country.strip().upper().partition("-")
    try:
        code = getattr(holidays.country_holidays(code), "country", code)  # GB for UK and GBR
        return holidays.country_holidays(code, region or _MAIN_REGIONS.get(code))
    except (NotImplementedError, TypeError, ValueError):
        raise ValueError(f"must be a code such as DE, JP or US-TX, got {quote(country)}") from None


@cache
def country_of(timezone: str | None) -> str | None:
    """Find the country or region that keeps a zone's time, if its holidays are known.

    >>> [country_of(zone) for zone in ("Europe/Berlin", "Australia/Perth", "US/Central", "CET")]
    ['DE', 'AU-WA', 'US', None]
    """
    if timezone is None:
        return None
    countries = {zone: code for code, _, zone, *_ in _read_rows("zone.tab", "")}
    countries |= {zone: code for code, zones in _REGIONAL_ZONES.items() for zone in zones.split()}
    if code := countries.get(timezone) or countries.get(_current_name(timezone)):
        with suppress(ValueError):
            public_holidays(code)
            return code
    return None


def _current_name(zone: str) -> str:
    """Follow an older name, such as US/Central. One such as CET is a time, and names no place."""
    if zone.isupper() and zone.endswith("T"):
        return zone
    return {old: new for _, new, old in _read_rows("tzdata.zi", "L ")}.get(zone, zone)


def _read_rows(file: str, prefix: str) -> list[list[str]]:
    lines = files("tzdata").joinpath("zoneinfo", file).read_text("utf-8").splitlines()
    return [line.split() for line in lines if line.startswith(prefix) and line[:1] != "#"]
