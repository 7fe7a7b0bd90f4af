"""Record when each period of a plan or a series begins."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timezone, tzinfo
from typing import NamedTuple, Self

from spinbid.io.times.clocks import MINUTE, midnight


class WallTime(NamedTuple):
    """A wall time is a period's start by the market's local clock."""

    day: date
    minute: int  # from midnight
    is_repeat: bool = False  # whether it lies in the second run of a repeated hour


def wall_times(day: date, minutes: Iterable[int]) -> Iterator[WallTime]:
    """Mark the repeats among a day's starts, which are given in the order of time."""
    latest = -1
    for minute in minutes:
        yield WallTime(day, minute, minute <= latest)
        latest = max(latest, minute)


def with_offset(time: datetime, zone: tzinfo | None) -> datetime:
    """Fix a wall time's offset, so that adding to it counts real minutes."""
    offset = zone.utcoffset(time) if zone else None
    return time if offset is None else time.replace(tzinfo=timezone(offset))


@dataclass(frozen=True)
class PeriodStarts:
    """Each period follows the one before, except where the clock changes or periods are missing.

    >>> spring = wall_times(date(2025, 3, 30), [0, 60, 180])
    >>> from zoneinfo import ZoneInfo
    >>> PeriodStarts.of(spring, 60, ZoneInfo("Europe/Berlin")).as_text()[1:]
    ['2025-03-30T01:00:00+01:00', '2025-03-30T03:00:00+02:00']
    """

    minutes: float  # of a period
    count: int
    # The index and start of the first period, and of each that does not follow the one before.
    jumps: tuple[tuple[int, datetime], ...]
    zone: tzinfo | None = None  # None if neither a zone nor an offset is known

    @classmethod
    def of(cls, walls: Iterable[WallTime], minutes: int, zone: tzinfo | None) -> Self:
        jumps, expected, count = list[tuple[int, datetime]](), None, 0
        for day, minute, is_repeat in walls:
            time = midnight(day) + minute * MINUTE
            time = time.replace(fold=1) if is_repeat else time
            offset = zone.utcoffset(time) if zone else None
            if (time, offset) != expected:
                jumps.append((count, with_offset(time, zone)))
            expected, count = (time + minutes * MINUTE, offset), count + 1
        return cls(minutes, count, tuple(jumps), zone)

    @property
    def first(self) -> datetime:
        return self.jumps[0][1]

    def times(self) -> list[datetime]:
        jumps, step, times = dict(self.jumps), self.minutes * MINUTE, list[datetime]()
        for index in range(self.count):
            times.append(jumps.get(index) or times[-1] + step)
        return times

    def walls(self) -> list[WallTime]:
        by_day = dict[date, list[int]]()
        for time in self.times():
            by_day.setdefault(time.date(), []).append(60 * time.hour + time.minute)
        return [wall for day, minutes in by_day.items() for wall in wall_times(day, minutes)]

    def as_text(self) -> list[str]:
        return [time.isoformat() for time in self.times()]

    def ends_as_text(self) -> list[str]:
        """Return when each period ends. At a clock change, that has the next period's offset."""
        starts, ends = self.times(), list[str]()
        for start, following in zip(starts, [*starts[1:], None], strict=True):
            end = start + self.minutes * MINUTE
            end = end.astimezone(self.zone) if self.zone and end.tzinfo else end
            ends.append(
                (following if following == start + self.minutes * MINUTE else end).isoformat()
            )
        return ends

    def begins_with(self, other: "PeriodStarts") -> bool:
        """Tell whether both begin at one instant, or by the wall clock if either has no offset."""
        if self.first.tzinfo and other.first.tzinfo:
            return self.first == other.first
        return self.first.replace(tzinfo=None) == other.first.replace(tzinfo=None)
