"""Find when the clock changes for daylight saving, and what that does to a day's periods."""

from collections.abc import Collection
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from math import ceil
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

DAY, MINUTE = timedelta(days=1), timedelta(minutes=1)
DAY_MINUTES = 1440

# The zones of large power markets whose clocks change, the likeliest first.
_MARKET_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
    *("America/Santiago", "America/Mexico_City", "America/Sao_Paulo", "Asia/Jerusalem"),
)


class Clock(NamedTuple):
    """A clock holds what is known of the time zone that some files keep."""

    zones: tuple[tzinfo, ...] = ()  # that it may follow, the likeliest first
    shown: bool = False  # whether the files point to them, or merely do not rule them out
    stated: bool = False  # whether the user has named the zone
    offset: timedelta | None = None  # from UTC, of the files' last time, if they give one

    @property
    def known_zone(self) -> tzinfo | None:
        """Return the zone that gives times their UTC offsets, or None if it is a guess."""
        if self.offset is None:
            return self.zones[0] if self.stated else None
        return self.zones[0] if self.zones else timezone(self.offset)

    def changing(self, day: date) -> list[tzinfo]:
        """List the possible zones whose clocks change on this day."""
        return [zone for zone in self.zones if day_length(day, zone) != DAY]

    def starts(self, day: date, minutes: int) -> list[int]:
        """List the period starts of a day that no file has yet, in wall-clock minutes."""
        keeps_to_zone = self.shown and self.zones and 60 % minutes == 0
        return period_starts(day, minutes, self.zones[0] if keeps_to_zone else UTC)

    def is_whole(self, day: date, minutes: int, count: int) -> bool:
        """Tell whether `count` periods can be all that the day has."""
        zones = self.changing(day)
        counts = [len(period_starts(day, minutes, zone)) for zone in zones]
        return count in counts or count == len(self.starts(day, minutes))

    def doubt(self, day: date, minutes: int, setting: str) -> str | None:
        """Return a warning if the day's length rests on a guessed zone, or else None."""
        if self.stated or 60 % minutes or not (zones := self.changing(day)):
            return None
        hours = day_length(day, self.zones[0] if self.shown else UTC) / timedelta(hours=1)
        return (
            f"clocks change on {day} in {zones[0]}, and the day is taken to have {hours:g} hours; "
            f"set {setting}timezone to settle it"
        )


@cache
def market_zones() -> tuple[tzinfo, ...]:
    return tuple(map(ZoneInfo, _MARKET_ZONES))


def some_market_changes_clock(day: date) -> bool:
    return bool(Clock(market_zones()).changing(day))


def find_zones_with(offsets: Collection[tuple[datetime, timedelta]]) -> tuple[tzinfo, ...]:
    """Find the zones that have these offsets from UTC at these wall-clock times."""

    def fits(zone: tzinfo) -> bool:
        return all(local(wall - offset, zone) == wall for wall, offset in offsets)

    zones = tuple(filter(fits, market_zones()))
    if zones or len({offset for _, offset in offsets}) == 1:
        return zones
    return tuple(filter(fits, map(ZoneInfo, sorted(available_timezones()))))


def periods_a_day(minutes: float) -> int:
    return ceil(DAY_MINUTES / minutes)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def day_length(day: date, zone: tzinfo) -> timedelta:
    return _in_utc(day + DAY, zone) - _in_utc(day, zone)


def period_starts(day: date, minutes: int, zone: tzinfo, shift: int = 0) -> list[int]:
    """List a day's period starts in wall-clock minutes, each read `shift` minutes later."""
    if zone is UTC:  # nearly all days, at a small share of the cost
        return list(range(shift, DAY_MINUTES + shift, minutes))
    first, count = _in_utc(day, zone), ceil(day_length(day, zone) / (minutes * MINUTE))
    instants = (first + (number * minutes + shift) * MINUTE for number in range(count))
    return [(local(instant, zone) - midnight(day)) // MINUTE for instant in instants]


def local(instant: datetime, zone: tzinfo) -> datetime:
    """Return the wall-clock time in a zone at an instant of UTC."""
    return instant.replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None)


def _in_utc(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)
