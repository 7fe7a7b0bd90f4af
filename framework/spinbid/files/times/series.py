"""Pick whole days out of a table of periods: clock changes included, and with no gap."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from spinbid.errors import InputError
from spinbid.files.stamps import Stamps
from spinbid.files.table import Table

DAY = timedelta(days=1)

# One zone for each rule of clock changes that large power markets follow.
_ZONES = (
    "America/New_York",
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Santiago",
    "America/Mexico_City",
    "America/Sao_Paulo",
    "Asia/Jerusalem",
)


class Span(NamedTuple):
    rows: list[int]
    step: timedelta | None  # None if there are too few stamps to tell


class Timeline:
    """The rows that have a value, by the wall-clock start of their period."""

    def __init__(
        self, table: Table, column: str, stamps: Stamps, ending: str | None, zone: tzinfo | None
    ) -> None:
        self._table, self._column, self._zone, self._stamps = table, column, zone, stamps
        self._filled = table.filled(column)
        self._times = {
            row: s.time if zone is None or s.offset is None else _local(s.time - s.offset, zone)
            for row, s in enumerate(stamps.values)
            if s
        }
        if not self._times:
            raise InputError(f"{table.path}: has no rows under its header")
        self._ending = stamps.are_ending(ending)
        self._days: dict[date, list[int]] = defaultdict(list)
        newest_first = self._times[min(self._times)] > self._times[max(self._times)]
        for row in sorted(self._times, reverse=newest_first):
            self._days[(self._times[row] - timedelta(seconds=self._ending)).date()].append(row)

    def days(self, first: date, count: int) -> Span:
        return self._joined(self._day(first + n * DAY, whole=True) for n in range(count))

    def all(self) -> Span:
        first, count = min(self._days), (max(self._days) - min(self._days)).days + 1
        return self._joined(self._day(first + n * DAY, whole=False) for n in range(count))

    def _joined(self, spans: Iterable[Span]) -> Span:
        rows, steps = zip(*spans, strict=True)
        if len(set(steps)) > 1:
            raise self._error("the length of a period changes within these days")
        return Span([row for day in rows for row in day], steps[0])

    def _day(self, day: date, whole: bool) -> Span:
        if day not in self._days:
            raise self._error(
                f"has no value on {day}; it runs from {min(self._days)} to {max(self._days)}"
            )
        rows = [row for row in self._days[day] if self._filled[row]]
        if self._stamps.ordinals:
            return self._numbered_day(day, rows, self._stamps.ordinals)
        step = self._step(day)
        found = defaultdict(list)
        for row in rows:
            found[self._times[row] - step * self._ending].append(row)
        counts = Counter({start: len(same) for start, same in found.items()})

        low, high = datetime.min, datetime.max
        if not whole:
            starts = [self._times[row] - step * self._ending for row in self._days[day]]
            low = min(starts) if day == min(self._days) else low
            high = max(starts) if day == max(self._days) else high
        ways = [[s for s in starts if low <= s <= high] for starts in self._ways(day, step)]
        expected = min(ways, key=lambda way: _misfits(Counter(way), counts))
        for start in sorted(Counter(expected) - counts)[:1]:
            raise self._error(f"has no value for {self._name(start, step)}")
        for start in sorted(counts - Counter(expected))[:1]:
            cause = "has a value already" if start in expected else "does not fit the other periods"
            raise self._table.error(
                found[start][-1], self._column, f"{self._name(start, step)} {cause}"
            )
        return Span([found[start].pop(0) for start in expected], step)

    def _numbered_day(self, day: date, rows: list[int], ordinals: list[int]) -> Span:
        near = (self._days.get(day + n * DAY) for n in range(-3, 4))
        usual = Counter(max(ordinals[row] for row in other) for other in near if other)
        most = max(usual, key=lambda count: (usual[count], count))
        step = min((DAY / n for n in (24, 48, 96, 144, 288)), key=lambda s: abs(DAY / s - most))
        midnight = datetime.combine(day, time())
        ways = []
        for starts in self._ways(day, step):  # a short day may count on, or skip the lost hour
            ways += [list(range(1, len(starts) + 1)), [(s - midnight) // step + 1 for s in starts]]
        rows = sorted(rows, key=ordinals.__getitem__)
        found = [ordinals[row] for row in rows]
        if found in map(sorted, ways):
            return Span(rows, step)
        for number in sorted(Counter(ways[0]) - Counter(found))[:1]:
            raise self._error(f"has no value for period {number} of {day}")
        extra = min(Counter(found) - Counter(ways[0]))
        raise self._error(f"has a value too many for period {extra} of {day}")

    def _step(self, day: date) -> timedelta:
        """The usual step of a day, unless both its neighbours show that it has lost rows."""

        def usual(of: date) -> timedelta | None:
            times = sorted({self._times[row] for row in self._days.get(of, ())})
            steps = Counter(later - earlier for earlier, later in pairwise(times))
            return min(steps, key=lambda step: (-steps[step], step), default=None)

        own, others = usual(day), [s for n in (-1, 1) if (s := usual(day + n * DAY))]
        return own if own in others else min(filter(None, [own, *others]), default=DAY)

    def _ways(self, day: date, step: timedelta) -> Iterator[list[datetime]]:
        """The starts that a whole day may have: with no clock change, or with a likely one."""
        zones = [self._zone] if self._zone else [UTC, *filter(self._may_follow, _changing(day))]
        for zone in zones:
            first, end = _midnights(day, zone)
            instants = [first + n * step for n in range(max((end - first) // step, 1))]
            yield [_local(instant, zone) for instant in instants]
            if self._ending:  # some files close the last period before a change by the new clock
                yield [_local(instant + step, zone) - step for instant in instants]

    def _may_follow(self, zone: tzinfo) -> bool:
        """Not if the file has a whole ordinary day where the zone has a short one."""
        for day, rows in self._days.items():
            if day_length(day, zone) < DAY and not self._stamps.ordinals:
                filled = {self._times[row] for row in rows if self._filled[row]}
                if len(filled) == DAY // self._step(day):
                    return False
        return True

    def _name(self, start: datetime, step: timedelta) -> str:
        if self._ending:
            return f"the period ending {start + step:%Y-%m-%d %H:%M}"
        return f"{start:%Y-%m-%d %H:%M}"

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._table.path}: {self._column}: {cause}")


def _midnights(day: date, zone: tzinfo) -> list[datetime]:
    return [datetime.combine(d, time(), zone).astimezone(UTC) for d in (day, day + DAY)]


def day_length(day: date, zone: tzinfo) -> timedelta:
    start, end = _midnights(day, zone)
    return end - start


def clocks_change(day: date) -> bool:
    return bool(_changing(day))


def _misfits(one: Counter[datetime], other: Counter[datetime]) -> int:
    return (one - other).total() + (other - one).total()


def _changing(day: date) -> list[ZoneInfo]:
    return [zone for zone in map(ZoneInfo, _ZONES) if day_length(day, zone) != DAY]


def _local(instant: datetime, zone: tzinfo) -> datetime:
    return instant.replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None)
