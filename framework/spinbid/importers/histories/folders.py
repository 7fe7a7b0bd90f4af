"""Read just those files of a folder that hold the needed days.

Each file's date range is guessed from its ends, and the files that seem needed are parsed. If that
makes the needed days whole, the guess has not misled: another file could only repeat them. If not,
the dates of all rows are scanned, which is slower but sure. Where even that leaves the format in
doubt, or the files do not fit together, all are read, so that any message is of the whole folder.
"""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from spinbid.case.history_keys import PriceColumn
from spinbid.errors import InputError
from spinbid.importers.histories.date_ranges import FileDateRange, guess_from_ends, scan_all_rows
from spinbid.importers.histories.history import History, PastDay
from spinbid.importers.histories.needs import ALL_DAYS, DaySpan, NeededDays
from spinbid.importers.histories.read_cache import ReadCache, reading_keys
from spinbid.io.times.clocks import periods_a_day

Parsed = TypeVar("Parsed")
DateRanges = Mapping[Path, FileDateRange]  # of the files that have one


class Excerpt(NamedTuple):
    """An excerpt is a history that was read from some of a folder's files."""

    history: History
    spans: list[DaySpan]  # that are needed
    ranges: DateRanges
    unread: list[Path]
    is_scanned: bool  # whether all rows' dates were read, so no unread file has those spans

    @property
    def days(self) -> list[PastDay]:
        """Return the days of the history that are needed."""
        found = {day.date: day for span in self.spans for day in self.history.between(*span)}
        return list(found.values())

    def is_whole(self, day: date) -> bool:
        """Tell whether a day has all its periods, whatever other files say of the clock."""
        if not (own := self.history.by_date.get(day)):
            return False
        if self.history.clock.stated:
            return len(own.auctions) == len(self.history.clock.starts(day, own.minutes))
        return own.periods.slots == tuple(range(periods_a_day(own.minutes)))


class FolderReader(ABC, Generic[Parsed]):
    """A folder reader parses the files of one format one by one, and then joins them."""

    guess_range = staticmethod(guess_from_ends)
    margin = 0  # days by which a row's date may differ from that of its auction

    def __init__(self, files: Sequence[Path], keys: PriceColumn, read_cache: ReadCache) -> None:
        self._files, self._keys, self._read_cache = files, keys, read_cache

    @abstractmethod
    def parse(self, file: Path) -> Parsed: ...

    @abstractmethod
    def dates(self, parsed: Parsed) -> Iterable[date]: ...

    @abstractmethod
    def join(self, files: Mapping[Path, Parsed]) -> History: ...

    def find_context_files(
        self, chosen: set[Path], ranges: DateRanges, is_scanned: bool
    ) -> set[Path]:
        """Return the other files without which the chosen ones might be misread."""
        return set()

    def is_sufficient(self, excerpt: Excerpt) -> bool:
        """Tell whether the needed days would be read the same with all the unread files."""
        return True

    def read(self, needed: NeededDays) -> History:
        if len(self._files) > 1 and needed != ALL_DAYS:
            for is_scanned in (False, True):
                if history := self._read_needed(needed, is_scanned):
                    return history
        return self.join(self._parse_files(self._files))

    def _read_needed(self, needed: NeededDays, is_scanned: bool) -> History | None:
        """Read just the files that seem needed. Return None if they may not be enough."""
        find_range = scan_all_rows if is_scanned else self.guess_range
        ranges = {file: own for file in self._files if (own := find_range(file, self._keys))}
        if not ranges:
            return None
        firsts, lasts = zip(*(date_range.days for date_range in ranges.values()), strict=True)
        extent = DaySpan(min(firsts), max(lasts))
        chosen = self._choose(needed.with_planned(extent.last), ranges, is_scanned)
        while True:  # again only if the history ends sooner than its date ranges do
            parsed = self._parse_files(file for file in self._files if file in chosen)
            if not parsed or not self._are_ranges_right(parsed, ranges):
                return None
            try:
                with warnings.catch_warnings(record=True, action="always") as caught:
                    history = self.join(parsed)
            except InputError:
                return None
            last = history.days[-1].date
            spans = needed.with_planned(last)
            if (wanted := self._choose(spans, ranges, is_scanned)) <= chosen:
                break
            chosen |= wanted

        unread = [file for file in self._files if file not in chosen]
        excerpt = Excerpt(history, spans, ranges, unread, is_scanned)
        extent = extent._replace(last=last) if needed.latest else extent
        is_whole = all(excerpt.is_whole(day) for span in spans for day in span.days_within(extent))
        has_each_span = all(history.between(*span) for span in needed.spans_up_to(last))
        is_enough = has_each_span and (is_whole or is_scanned)
        if unread and not (is_enough and self.is_sufficient(excerpt)):
            return None
        for warning in caught:
            warnings.warn(warning.message, stacklevel=1)
        return history

    def _choose(self, spans: Iterable[DaySpan], ranges: DateRanges, is_scanned: bool) -> set[Path]:
        spans = [span.widened(self.margin if is_scanned else 0) for span in spans]
        chosen = {file for file, own in ranges.items() if any(map(own.days.meets, spans))}
        context = self.find_context_files(chosen, ranges, is_scanned) if chosen else set()
        return chosen | context | {file for file in self._files if file not in ranges}

    def _parse_files(self, files: Iterable[Path]) -> dict[Path, Parsed]:
        how = type(self), reading_keys(self._keys, "path", "timezone")
        listed, parsed = list(files), dict[Path, Parsed]()
        for done, file in enumerate(listed):
            self._read_cache.progress("Reading the history", done, len(listed))
            parsed[file] = self._read_cache.once(partial(self.parse, file), file.resolve(), *how)
        return parsed

    def _are_ranges_right(self, parsed: Mapping[Path, Parsed], ranges: DateRanges) -> bool:
        """Tell whether each parsed file keeps to its date range. If not, no range is trusted."""
        return all(
            ranges[file].days.widened(self.margin).holds(day)
            for file in parsed.keys() & ranges.keys()
            for day in self.dates(parsed[file])
        )
