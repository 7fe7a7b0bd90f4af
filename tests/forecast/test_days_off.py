"""The dates are from the countries' own calendars for 2025."""

from datetime import date

import pytest

from spinbid.forecast.days_off import Calendar, country_of

EASTER_MONDAY, AUGUST_BANK_HOLIDAY = date(2025, 4, 21), date(2025, 8, 25)
SCOTTISH_SUMMER_HOLIDAY = date(2025, 8, 4)


@pytest.mark.parametrize(
    ("zone", "off", "working"),
    [
        ("Europe/London", EASTER_MONDAY, SCOTTISH_SUMMER_HOLIDAY),
        ("Europe/London", AUGUST_BANK_HOLIDAY, date(2025, 3, 17)),
        ("Europe/Zurich", date(2025, 4, 18), date(2025, 6, 19)),  # Good Friday; Corpus Christi
        ("Europe/Madrid", date(2025, 4, 17), EASTER_MONDAY),  # Maundy Thursday
        ("Australia/Sydney", date(2025, 6, 9), date(2025, 3, 10)),  # King's Birthday; Labour Day
        ("Australia/Melbourne", date(2025, 3, 10), date(2025, 10, 6)),
        ("Australia/Queensland", date(2025, 5, 5), date(2025, 6, 9)),
        ("America/Toronto", date(2025, 10, 13), date(2025, 6, 24)),  # Thanksgiving; Quebec's day
        ("US/Central", date(2025, 7, 4), EASTER_MONDAY),
    ],
)
def test_a_zone_has_the_holidays_of_its_main_region(zone, off, working):
    is_off = Calendar((), country_of(zone)).is_off
    assert (is_off(off), is_off(working)) == (True, False)


@pytest.mark.parametrize(
    ("country", "is_english"), [("GB", True), ("uk", True), ("GBR", True), ("GB-SCT", False)]
)
def test_britain_is_england_unless_a_region_is_named(country, is_english):
    is_off = Calendar((), country).is_off
    assert is_off(AUGUST_BANK_HOLIDAY) == is_english != is_off(SCOTTISH_SUMMER_HOLIDAY)


@pytest.mark.parametrize("zone", ["CET", "EST", "UTC", None])
def test_a_zone_that_names_no_place_has_no_country(zone):
    assert country_of(zone) is None
