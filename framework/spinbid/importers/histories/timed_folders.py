"""Folders whose files settle between them how their times are read: see io/times."""

from abc import ABC
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from spinbid.case.history_keys import PriceColumn
from spinbid.importers.histories.folders import Excerpt, FolderReader, Outlines, Parsed
from spinbid.importers.histories.history import History
from spinbid.importers.histories.needs import DaySpan, NeededDays
from spinbid.importers.histories.read_cache import ReadCache
from spinbid.io.times.clocks import DAY, Clock, market_zones, zones_with
from spinbid.io.times.timetable import TimeSettings

_LEAST_DAYS = 2  # one alone may only seem whole, as 24 of 48 numbered periods do


class TimedFolderReader(FolderReader[Parsed], ABC):
    margin = 1  # for times in UTC, and for those that end their periods

    def __init__(
        self,
        files: Sequence[Path],
        keys: PriceColumn,
        read_cache: ReadCache,
        settings: TimeSettings,
    ) -> None:
        super().__init__(files, keys, read_cache)
        self._settings = settings

    def read(self, needed: NeededDays) -> History:
        return super().read(
            needed._replace(latest=needed.latest and max(needed.latest, _LEAST_DAYS))
        )

    def context(self, chosen: set[Path], outlines: Outlines, is_surveyed: bool) -> set[Path]:
        files = set() if self._keys.stamps else _unlike_ends(chosen, outlines)
        if is_surveyed and not self._keys.timezone:  # days of change show which clock it keeps
            files |= {file for file, own in outlines.items() if _may_change_clock(own.days)}
        return files

    def is_as_in_whole(self, excerpt: Excerpt) -> bool:
        return self._shows_length(excerpt) and (bool(self._keys.timezone) or _shows_clock(excerpt))

    def _shows_length(self, excerpt: Excerpt) -> bool:
        """Days that show none, or a long or a changing one, are read by what the others show."""
        minutes, *others = {day.minutes for day in excerpt.days}
        is_usual = 60 % minutes == 0 and self._settings.period.minutes in (None, minutes)
        whole = sum(excerpt.is_whole(day.date) for day in excerpt.days)
        return is_usual and not others and whole >= _LEAST_DAYS


def _unlike_ends(chosen: set[Path], outlines: Outlines) -> set[Path]:
    """The first and last times of all tell whether times begin or end their periods.

    So the outermost files are needed, unless they run between the same hours as the chosen ones.
    """
    in_order = sorted(outlines, key=lambda file: outlines[file].days)
    inner = [file for file in in_order if file in chosen]
    pairs = ((in_order[end], outlines[inner[end]].clocks) for end in (0, -1))
    return {file for file, clocks in pairs if clocks is None or outlines[file].clocks != clocks}


def _shows_clock(excerpt: Excerpt) -> bool:
    """Or else it has no bearing on the needed days, nor on the day after them."""
    offsets = [offset for outline in excerpt.outlines.values() for offset in outline.offsets]
    changes = len({offset for _, offset in offsets}) > 1
    if changes and set(zones_with(offsets)).isdisjoint(market_zones()):
        return False  # it changes on days of its own
    last: date = max(day.date for day in excerpt.days)
    ahead = [span.first for span in excerpt.spans if span.first > last]
    open_days = [day for day in (last + DAY, *ahead) if not excerpt.is_whole(day)]
    return excerpt.is_surveyed or not any(_may_change_clock(DaySpan(d, d)) for d in open_days)


def _may_change_clock(span: DaySpan) -> bool:
    return any(map(Clock(market_zones()).changing, span.days_within(span)))
