"""Read folders whose files settle between them how their times are read: see io/times."""

from abc import ABC
from collections.abc import Sequence
from pathlib import Path

from spinbid.case.history_keys import PriceColumn
from spinbid.importers.histories.folders import DateRanges, Excerpt, FolderReader, Parsed
from spinbid.importers.histories.history import History
from spinbid.importers.histories.needs import DaySpan, NeededDays
from spinbid.importers.histories.read_cache import ReadCache
from spinbid.io.times.clocks import DAY, find_zones_with, market_zones, some_market_changes_clock
from spinbid.io.times.timetable import TimeSettings

_LEAST_DAYS = 2  # one alone may only seem whole, as 24 of 48 numbered periods do


class TimedFolderReader(FolderReader[Parsed], ABC):
    margin = 1  # for times in UTC, and for those that end their periods

    def __init__(
        self, files: Sequence[Path], keys: PriceColumn, cache: ReadCache, settings: TimeSettings
    ) -> None:
        super().__init__(files, keys, cache)
        self._settings = settings

    def read(self, needed: NeededDays) -> History:
        latest = needed.latest and max(needed.latest, _LEAST_DAYS)
        return super().read(needed._replace(latest=latest))

    def find_context_files(
        self, chosen: set[Path], ranges: DateRanges, is_scanned: bool
    ) -> set[Path]:
        files = set() if self._keys.stamps else _find_outermost_files(chosen, ranges)
        if is_scanned and not self._keys.timezone:  # days of change show which clock it keeps
            files |= {file for file, own in ranges.items() if _may_change_clock(own.days)}
        return files

    def is_sufficient(self, excerpt: Excerpt) -> bool:
        has_zone = bool(self._keys.timezone)
        return self._is_length_known(excerpt) and (has_zone or _is_clock_known(excerpt))

    def _is_length_known(self, excerpt: Excerpt) -> bool:
        """Tell whether the excerpt's whole days show one period length that divides an hour.

        Days that show none, or a long or a changing one, are read by what the other days show.
        """
        minutes, *others = {day.minutes for day in excerpt.days}
        is_usual = 60 % minutes == 0 and self._settings.period.minutes in (None, minutes)
        whole = sum(excerpt.is_whole(day.date) for day in excerpt.days)
        return is_usual and not others and whole >= _LEAST_DAYS


def _find_outermost_files(chosen: set[Path], ranges: DateRanges) -> set[Path]:
    """Return the outermost files, unless they run between the same hours as the chosen ones.

    The first and last times of the whole folder tell whether times begin or end their periods.
    """
    in_order = sorted(ranges, key=lambda file: ranges[file].days)
    inner = [file for file in in_order if file in chosen]
    pairs = ((in_order[end], ranges[inner[end]].clocks) for end in (0, -1))
    return {file for file, clocks in pairs if clocks is None or ranges[file].clocks != clocks}


def _is_clock_known(excerpt: Excerpt) -> bool:
    """Tell whether the clock is known, or has no bearing on the needed days and the next."""
    offsets = [offset for date_range in excerpt.ranges.values() for offset in date_range.offsets]
    changes = len({offset for _, offset in offsets}) > 1
    if changes and set(find_zones_with(offsets)).isdisjoint(market_zones()):
        return False  # it changes on days of its own
    last = max(day.date for day in excerpt.days)
    ahead = [span.first for span in excerpt.spans if span.first > last]
    open_days = [day for day in (last + DAY, *ahead) if not excerpt.is_whole(day)]
    return excerpt.is_scanned or not any(map(some_market_changes_clock, open_days))


def _may_change_clock(span: DaySpan) -> bool:
    return any(map(some_market_changes_clock, span.days_within(span)))
