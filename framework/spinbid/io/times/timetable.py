"""Lay stamps out as local days of periods, and ask where they leave something open.

Each day is tried against the timetables that it could have: an ordinary one, and one for each zone
whose clock may change that day. Hourly stamps of 00:00, 01:00, 03:00 and so on leave a gap in the
ordinary day. On 30 March 2025 they fill Berlin's, and so that is taken.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property
from typing import NamedTuple

from spinbid.errors import InputError, warn
from spinbid.io.times import clocks, lengths
from spinbid.io.times.clocks import DAY, DAY_MINUTES, MINUTE, Clock, midnight
from spinbid.io.times.endings import guess_ending
from spinbid.io.times.lengths import StatedMinutes, usual_step
from spinbid.io.times.stamps import NO_DATE, REPEATED, Stamp


class TimeSettings(NamedTuple):
    source: str  # the file or folder, for messages
    setting: str  # the prefix of its keys
    zone: tzinfo | None = None
    period: StatedMinutes = StatedMinutes()


class Slot(NamedTuple):
    """A slot is one period of a day."""

    start: int  # in minutes by the wall clock
    label: int  # as a file names it: its number, or the minute of its stamp
    entry: int | None = None  # the index of its stamp, if there is one


class DayTable(NamedTuple):
    minutes: int
    slots: list[Slot]  # in the order of time
    extra: list[Slot]  # stamps that are repeats, or off the grid
    zone: tzinfo  # whose clock it follows; UTC for one that does not change

    def misfit(self) -> tuple[int, int, bool, bool]:
        """Score the fit, with lower better: extra stamps, gaps, an early end, a late start."""
        pattern = "".join("-" if slot.entry is None else "x" for slot in self.slots)
        return len(self.extra), pattern.strip("-").count("-"), pattern[-1] == "-", pattern[0] == "-"

    def lacks_a_repeat(self) -> bool:
        """Tell whether the clock goes back, but the repeated hour has stamps only once."""
        held = {slot.start for slot in self.slots if slot.entry is not None}
        return any(slot.entry is None and slot.start in held for slot in self.slots)


class Timetable:
    def __init__(self, stamps: Sequence[Stamp], settings: TimeSettings) -> None:
        """Lay out `stamps`, which are in their files' order and each stand for one period."""
        self._stamps, self._settings = stamps, settings
        zone = settings.zone
        self._times = [
            s.time if zone is None or s.offset is None else clocks.local(s.time - s.offset, zone)
            for s in stamps
        ]
        unsaid = [entry for entry, s in enumerate(stamps) if s.ending is None and not s.number]
        self._guess = guess_ending(
            [_in_minutes(stamps[entry].time) for entry in unsaid],
            [_in_minutes(self._times[entry]) for entry in unsaid],
        )

        self._days: dict[date, list[int]] = defaultdict(list)
        first, last = ((self._times[end], stamps[end].number or 0) for end in (0, -1))
        newest_first = first > last
        for entry in sorted(range(len(stamps)), reverse=newest_first):
            time = self._times[entry] - MINUTE if self.is_ending(entry) else self._times[entry]
            self._days[time.date()].append(entry)
        self.days = sorted(self._days)
        self._labels = {e: self._find_label(day, e) for day, own in self._days.items() for e in own}
        self._minutes, is_guessed = self._find_lengths()
        doubt = f"{settings.source}: its times do not show how long a period is"
        self.length_doubt = doubt if is_guessed else None

    def is_ending(self, entry: int) -> bool:
        stamp = self._stamps[entry]
        return not stamp.number and (self._guess.ending if stamp.ending is None else stamp.ending)

    @property
    def guesses_endings(self) -> bool:
        """Tell whether times are taken as endings though they may as well be beginnings."""
        return self._guess.ending and not self._guess.is_sure

    def has(self, day: date) -> bool:
        return day in self._days

    def day(self, day: date) -> DayTable:
        """Lay a day out. An hour that the clock skips, but a file fills in, is left out."""
        table = self._fit_day(day, self.clock)
        if not (table.extra and clocks.day_length(day, table.zone) < DAY and self.clock.stated):
            return table
        ordinary, starts = self._fit_day(day, Clock()), {slot.start for slot in table.slots}
        skipped = [s for s in ordinary.slots if s.start not in starts and s.entry is not None]
        if ordinary.extra or not skipped:
            return table
        warn(
            f"{self._settings.source}: the clock of {table.zone} skips the hour of "
            f"{self.name(day, skipped[0])}, so the file's rows for it are left out"
        )
        return table._replace(slots=[s for s in ordinary.slots if s.start in starts], extra=[])

    def name(self, day: date, slot: Slot) -> str:
        """Name a period in its file's terms."""
        first = self._days[day][0]
        if self._stamps[first].number:
            return f"period {slot.label} of {day}"
        time = f"{midnight(day) + slot.label * MINUTE:%Y-%m-%d %H:%M}"
        time = time.partition(" ")[2] if day.year == NO_DATE.year else time
        return f"the period ending {time}" if self.is_ending(first) else time

    def settle_days(self) -> None:
        """Warn if it is a guess which day a period belongs to, and refuse an unsafe guess."""
        source, setting = self._settings.source, self._settings.setting
        if self._settings.zone is None and self._stamps[0].offset is not None:
            remedy = f"set {setting}timezone to the market's, such as Europe/Berlin or UTC"
            if self._is_in_utc:
                cause = f"{source}: its times are in UTC, which does not say when a day begins"
                if self._has_shifted_days():
                    raise InputError(f"{cause}; {remedy}")
                warn(f"{cause}; {remedy}")
            elif self._has_shifted_days():
                warn(f"{source}: its days do not begin at midnight by its own clock; {remedy}")
        if not self._guess.is_sure:
            cause = f"{source}: nothing says whether its times begin or end their periods"
            remedy = f"set {setting}stamps to beginning or ending"
            if not self._guess.is_safe:
                raise InputError(f"{cause}; {remedy}")
            taken = "endings" if self._guess.ending else "beginnings"
            warn(f"{cause}, and they are taken as {taken}; {remedy}")

    @cached_property
    def clock(self) -> Clock:
        if zone := self._settings.zone:
            return Clock((zone,), shown=True, stated=True)
        if offsets := self._sample_offsets():
            zones_shown = () if self._is_in_utc else clocks.find_zones_with(offsets)
            return Clock(zones_shown, shown=True, offset=max(offsets)[1])
        # A whole day of 24 hours rules out the zones that have a short one then, and a whole day
        # of another length points to those that change then.
        any_market = clock = Clock(clocks.market_zones())
        for day in filter(any_market.changing, self.days):
            table = self._fit_day(day, any_market)
            if table.extra or table.minutes > 60 or any(s.entry is None for s in table.slots):
                continue
            if table.zone is UTC:
                zones = (zone for zone in clock.zones if clocks.day_length(day, zone) >= DAY)
                clock = clock._replace(zones=tuple(zones))
            elif changing := clock.changing(day):
                clock = Clock(tuple(sorted(changing, key=lambda z: z != table.zone)), shown=True)
        return clock

    @cached_property
    def _is_in_utc(self) -> bool:
        return all(stamp.offset == timedelta() for stamp in self._stamps)

    def _sample_offsets(self) -> list[tuple[datetime, timedelta]]:
        """Pick the middle time of each day and UTC offset, as the furthest from a change."""
        times = defaultdict(list)
        for stamp in self._stamps:
            if stamp.offset is not None:
                times[stamp.time.date(), stamp.offset].append(stamp.time)
        return [(sorted(t)[(len(t) - 1) // 2], offset) for (_, offset), t in times.items()]

    def _has_shifted_days(self) -> bool:
        """Tell whether the stamps cover whole days that begin at another hour than midnight."""
        times = list(map(_in_minutes, self._times))
        step, _ = usual_step(times)
        days, rest = divmod(max(times) + step - min(times) + 60, DAY_MINUTES)
        first = min(times) - step if self.is_ending(0) else min(times)
        return days > 0 and rest <= 120 and step < DAY_MINUTES and first % DAY_MINUTES != 0

    def _find_lengths(self) -> tuple[dict[date, int], bool]:
        timed, numbered, known = {}, {}, {}
        for day, entries in self._days.items():
            labels = [self._labels[entry] for entry in entries]
            kinds = {bool(self._stamps[entry].number) for entry in entries}
            if len(kinds) > 1:
                cause = f"{day} has both times and period numbers"
                raise InputError(f"{self._settings.source}: {cause}")
            per_hour = self._stamps[entries[0]].per_hour
            if kinds == {False}:
                timed[day] = labels
            elif max(labels) <= 25 * per_hour:
                known[day] = 60 // per_hour
            else:
                numbered[day] = max(labels)
        stated = self._settings.period
        if not (timed or numbered) and (overruled := stated.overrule(known.values())):
            known = dict.fromkeys(known, overruled)
        found = [lengths.Lengths(known)]
        if timed:
            found.append(lengths.from_times(timed, stated))
        if numbered:
            clock = Clock((self._settings.zone,) if self._settings.zone else clocks.market_zones())
            found.append(lengths.from_numbers(numbered, stated, lambda d: bool(clock.changing(d))))
        minutes = {day: length for part in found for day, length in part.minutes.items()}
        return minutes, any(part.guessed for part in found)

    def _find_label(self, day: date, entry: int) -> int:
        return self._stamps[entry].number or (self._times[entry] - midnight(day)) // MINUTE

    def _fit_day(self, day: date, clock: Clock) -> DayTable:
        """Put the day's stamps on the one of its possible timetables that they fit best."""
        entries = self._sort_entries(day)
        labels = [self._labels[entry] for entry in entries]
        tables = []
        for zone, slots in self._list_possible_slots(day, entries[0], clock):
            filled, left_over = _fill_slots(slots, labels, entries)
            extra = [Slot(self._find_start(day, e), self._labels[e], e) for e in left_over]
            tables.append(DayTable(self._minutes[day], filled, extra, zone))
        return min(tables, key=DayTable.misfit)

    def _sort_entries(self, day: date) -> list[int]:
        """Sort a day's entries by time. A flag or the file's order sorts a repeated hour."""
        entries, stamps = self._days[day], self._stamps
        if all(stamps[entry].offset is not None for entry in entries):
            return sorted(entries, key=lambda e: stamps[e].time - (stamps[e].offset or timedelta()))
        if len({self._labels[entry] for entry in entries}) == len(entries):
            return sorted(entries, key=self._labels.__getitem__)
        flagged = [entry for entry in entries if stamps[entry].mark == REPEATED]
        others = [entry for entry in entries if stamps[entry].mark != REPEATED]
        label = self._labels.__getitem__
        if flagged and set(map(label, flagged)) <= set(map(label, others)):  # not all of summer
            return sorted(others, key=label) + sorted(flagged, key=label)
        return entries

    def _find_start(self, day: date, entry: int) -> int:
        """Return the minute at which an entry's period starts, as if no clock changed."""
        minutes, label = self._minutes[day], self._labels[entry]
        if self._stamps[entry].number:
            return min((label - 1) * minutes, DAY_MINUTES - minutes)
        return max(label - minutes if self.is_ending(entry) else label, 0)

    def _list_possible_slots(
        self, day: date, first: int, clock: Clock
    ) -> Iterator[tuple[tzinfo, list[Slot]]]:
        minutes, zones = self._minutes[day], clock.changing(day)
        # Blocks of several hours often keep to the wall clock, whatever it does.
        if not (clock.stated and zones) or 60 % minutes:
            zones.insert(0, UTC)
        for zone in zones:
            starts = clocks.period_starts(day, minutes, zone)
            if self._stamps[first].number:  # the count runs on, or follows the wall clock
                labellings = [list(range(1, len(starts) + 1)), [s // minutes + 1 for s in starts]]
            elif self.is_ending(first):  # the last before a change ends by the old clock or the new
                ends = clocks.period_starts(day, minutes, zone, shift=minutes)
                labellings = [[start + minutes for start in starts], ends]
            else:
                labellings = [starts]
            for labels in labellings:
                yield zone, list(map(Slot, starts, labels))


def _in_minutes(time: datetime) -> int:
    return DAY_MINUTES * time.toordinal() + 60 * time.hour + time.minute


def _fill_slots(
    slots: list[Slot], labels: list[int], entries: list[int]
) -> tuple[list[Slot], list[int]]:
    """Put each entry in the slot with its label. Return the slots and the entries left over."""
    expected, filled = [slot.label for slot in slots], list(slots)
    if labels == expected:  # as on nearly all days
        return list(map(Slot, (slot.start for slot in slots), labels, entries)), []
    # A day that is cut short may begin within the second run of a repeated hour, or the first.
    beginnings = (i for i, label in enumerate(expected) if label == labels[0])
    skipped = next((i for i in beginnings if expected[i : i + len(labels)] == labels), 0)
    free = defaultdict(list)
    for index in range(skipped, len(slots)):
        free[expected[index]].append(index)
    extra = []
    for label, entry in zip(labels, entries, strict=True):
        if free[label]:
            index = free[label].pop(0)
            filled[index] = Slot(slots[index].start, label, entry)
        else:
            extra.append(entry)
    return filled, extra
