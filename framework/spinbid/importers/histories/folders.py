"""Read just those files of a folder that hold the needed days.

A glance at each file suggests its days, and those that seem needed are parsed. If that makes the
needed days whole, the glance has not misled: another file could only repeat them. If it does not,
the dates of all rows are surveyed, which is slower but sure. Where even that leaves the format in
doubt, or the files do not fit together, all are read, so that any message is of the whole folder.
"""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from spinbid.case.history_keys import PriceColumn
from spinbid.errors import InputError
from spinbid.importers.histories.date_ranges import FileDateRange, by_all_rows, by_ends
from spinbid.importers.histories.history import History, PastDay
from spinbid.importers.histories.needs import ALL_DAYS, DaySpan, NeededDays
from spinbid.importers.histories.read_cache import ReadCache, reading_keys
from spinbid.io.times.clocks import periods_a_day

Parsed = TypeVar("Parsed")
Outlines = Mapping[Path, FileDateRange]  # of the files that have one


class Excerpt(NamedTuple):
    """A history from some of a folder's files."""

    history: History
    spans: list[DaySpan]  # that are needed
    outlines: Outlines
    unread: list[Path]
    is_surveyed: bool  # so that no file has more of those spans

    @property
    def days(self) -> list[PastDay]:
        """Those that are needed."""
        found = {day.date: day for span in self.spans for day in self.history.between(*span)}
        return list(found.values())

    def is_whole(self, day: date) -> bool:
        """Whatever the other files may tell of the clock."""
        if not (own := self.history.by_date.get(day)):
            return False
        if self.history.clock.stated:
            return len(own.auctions) == len(self.history.clock.starts(day, own.minutes))
        return own.periods.slots == tuple(range(periods_a_day(own.minutes)))


class FolderReader(ABC, Generic[Parsed]):
    """A format whose files are parsed one by one, and then joined."""

    glance = staticmethod(by_ends)
    margin = 0  # days by which a row's date may differ from that of its auction

    def __init__(self, files: Sequence[Path], keys: PriceColumn, read_cache: ReadCache) -> None:
        self._files, self._keys, self._read_cache = files, keys, read_cache

    @abstractmethod
    def parse(self, file: Path) -> Parsed: ...

    @abstractmethod
    def dates(self, parsed: Parsed) -> Iterable[date]: ...

    @abstractmethod
    def join(self, files: Mapping[Path, Parsed]) -> History: ...

    def context(self, chosen: set[Path], outlines: Outlines, is_surveyed: bool) -> set[Path]:
        """Other files, without which the chosen ones might be misread."""
        return set()

    def is_as_in_whole(self, excerpt: Excerpt) -> bool:
        """Whether nothing in the unread files could change what is made of the needed days."""
        return True

    def read(self, needed: NeededDays) -> History:
        if len(self._files) > 1 and needed != ALL_DAYS:
            for is_surveyed in (False, True):
                if history := self._try(needed, is_surveyed):
                    return history
        return self.join(self._parsed(self._files))

    def _try(self, needed: NeededDays, is_surveyed: bool) -> History | None:
        outlines = self._outlines(by_all_rows if is_surveyed else self.glance)
        if not outlines:
            return None
        firsts, lasts = zip(*(outline.days for outline in outlines.values()), strict=True)
        extent = DaySpan(min(firsts), max(lasts))
        chosen = self._choose(needed.with_planned(extent.last), outlines, is_surveyed)
        while True:  # again only if the history ends sooner than its outlines do
            parsed = self._parsed(file for file in self._files if file in chosen)
            if not parsed or not self._bear_out(parsed, outlines):
                return None
            try:
                with warnings.catch_warnings(record=True, action="always") as doubts:
                    history = self.join(parsed)
            except InputError:
                return None
            last = history.days[-1].date
            spans = needed.with_planned(last)
            if (wanted := self._choose(spans, outlines, is_surveyed)) <= chosen:
                break
            chosen |= wanted

        unread = [file for file in self._files if file not in chosen]
        excerpt = Excerpt(history, spans, outlines, unread, is_surveyed)
        extent = extent._replace(last=last) if needed.latest else extent
        is_whole = all(excerpt.is_whole(day) for span in spans for day in span.days_within(extent))
        has_each_span = all(history.between(*span) for span in needed.spans_up_to(last))
        is_enough = has_each_span and (is_whole or is_surveyed)
        if unread and not (is_enough and self.is_as_in_whole(excerpt)):
            return None
        for doubt in doubts:
            warnings.warn(doubt.message, stacklevel=1)
        return history

    def _outlines(
        self, look: Callable[[Path, str | None, bool | None], FileDateRange | None]
    ) -> Outlines:
        found = {file: look(file, self._keys.sheet, self._keys.day_first) for file in self._files}
        return {file: outline for file, outline in found.items() if outline}

    def _choose(self, spans: Iterable[DaySpan], outlines: Outlines, is_surveyed: bool) -> set[Path]:
        spans = [span.widened(self.margin if is_surveyed else 0) for span in spans]
        chosen = {file for file, own in outlines.items() if any(map(own.days.meets, spans))}
        context = self.context(chosen, outlines, is_surveyed) if chosen else set()
        return chosen | context | {file for file in self._files if file not in outlines}

    def _parsed(self, files: Iterable[Path]) -> dict[Path, Parsed]:
        how = type(self), reading_keys(self._keys, "path", "timezone")
        return {
            file: self._read_cache.once(partial(self.parse, file), file.resolve(), *how)
            for file in files
        }

    def _bear_out(self, parsed: Mapping[Path, Parsed], outlines: Outlines) -> bool:
        """If one file is not as it seemed, the unread ones are not to be trusted either."""
        return all(
            outlines[file].days.widened(self.margin).holds(DaySpan(day, day))
            for file in parsed.keys() & outlines.keys()
            for day in self.dates(parsed[file])
        )
