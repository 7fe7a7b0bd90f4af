"""Find the column that tells apart several series in one table, such as one for each zone."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

from spinbid.errors import InputError, quote, warn
from spinbid.io.numbers import is_number
from spinbid.io.tables.header import name_of, tidy
from spinbid.io.tables.table import Table
from spinbid.io.times import parsing, titles
from spinbid.io.times.stamps import Stamp

_MOST_IN_AN_HOUR = 12  # periods; so many come twice when the clock goes back
_FEWEST_IN_A_DAY = 23  # hours
_NUMBER = re.compile("[0-9]{1,9}")


class SeriesColumn(NamedTuple):
    """A series column tells apart rows that have the same time."""

    title: str
    values: list[str]

    def describe(self, table: Table) -> str:
        """Say what the column holds, and which key to set: `where`, or `time` if it counts."""
        (first, second, *_), setting = map(quote, self.values), table.dialect.setting
        set_where = (
            f"the column '{self.title}' has rows for {len(self.values)} series, such as {first} "
            f"and {second}; set {setting}where, as in {{{self.title}: {self.values[0]}}}"
        )
        set_time = f"set {setting}time to a list of the columns of times, with it last"
        if all(parsing.is_unix(value) or parsing.has_date(value) for value in self.values):
            return f"the column '{self.title}' has times of its own; set {setting}time to it"
        numbers = [int(found[0]) for value in self.values if (found := _NUMBER.search(value))]
        if len(numbers) < len(self.values) or min(numbers) > 1 or titles.PLACE.are_in(self.title):
            return set_where
        if len(numbers) >= _FEWEST_IN_A_DAY or titles.counts_periods(self.title):
            return f"the column '{self.title}' seems to count periods; {set_time}"
        return f"{set_where}; or if it counts periods, {set_time}"


def find_series_column(
    table: Table, times: Mapping[int, Hashable], figures: Collection[str]
) -> SeriesColumn | None:
    """Find the column that best tells apart rows of one time. `times` are by row."""
    counts = Counter(times.values())
    repeated = {time for time, count in counts.items() if count > 1}
    if len(repeated) <= min(_MOST_IN_AN_HOUR, len(counts) / 2):
        return None
    rows = [row for row, time in times.items() if time in repeated]
    left_out, most, ranked = set(map(name_of, figures)), max(counts.values()), []
    for index, title in enumerate(table.titles):
        cells = [tidy(table.rows[row][index]) for row in rows]
        values = list(dict.fromkeys(cells))
        is_text = not any(map(is_number, values))
        is_label = len(values) <= most or (is_text and 2 * len(values) <= len(rows))
        told_apart = len(set(zip(map(times.get, rows), cells, strict=True)))
        if is_label and told_apart > len(repeated) and name_of(title) not in left_out:
            rank = titles.PLACE.are_in(title), told_apart, is_text
            ranked.append((rank, SeriesColumn(title, values)))
    return max(ranked, key=lambda pair: pair[0])[1] if ranked else None


def refuse_repeats(
    table: Table, times: Mapping[int, Hashable], figures: Collection[str], noun: str
) -> None:
    """Raise the error that names the column and the key, if some column explains repeated times."""
    if not (found := find_series_column(table, times, figures)):
        return
    first_rows: dict[Hashable, int] = {}
    row = next(row for row, time in times.items() if first_rows.setdefault(time, row) != row)
    cause = f"{times[row]} has a {noun} already; {found.describe(table)}"
    raise table.error(row, None, cause) from None


def check_undated_repeats(table: Table, times: Sequence[Hashable], figure: str) -> None:
    """Refuse or warn if undated times repeat for another series, and not for the next day."""
    if len(set(times)) == len(times):
        return
    others = [title for n, title in enumerate(table.titles) if not _may_name_series(table, n)]
    left_out = [figure, *table.picked, *others]
    if not (found := find_series_column(table, dict(enumerate(times)), left_out)):
        return
    has_times, is_place = len(set(times)) > 1, titles.PLACE.are_in(found.title)
    are_even = len(set(Counter(table.cells(table.titles.index(found.title))).values())) == 1
    are_names = not any(map(is_number, found.values))
    message = f"{table.path}: {found.describe(table)}; {_suggest_keeping_all(table)}"
    if has_times:
        is_sure, is_possible = is_place or are_names or times[0] == times[1], True
    else:
        is_sure, is_possible = is_place and (are_even or are_names), are_even and are_names
    if is_sure:
        raise InputError(message)
    if is_possible:
        warn(message)


def _may_name_series(table: Table, column: int) -> bool:
    """Tell whether a column holds labels, and not days, notes or measurements."""
    title, counts = table.titles[column], Counter(row[column].strip() for row in table.rows)
    if titles.CALENDAR.are_in(title) or titles.TIME.are_in(title):
        return False
    if all(titles.DAY_NAME.are_in(value) for value in counts):
        return False
    all_repeat = 1 not in counts.values()
    if not any(map(is_number, counts)):
        return all_repeat or titles.PLACE.are_in(title)
    return all_repeat and all(map(str.isdecimal, counts)) and not titles.FIGURE.are_in(title)


def _suggest_keeping_all(table: Table) -> str:
    return f"if all rows are meant, list all its values under {table.dialect.setting}where"


def warn_of_merged_rows(table: Table, stamps: Sequence[Stamp], used: Collection[str]) -> None:
    """Warn of a column of zones or periods that varies among the steps of one auction."""
    left_out = {*map(name_of, used), *table.picked}
    is_daily = not any(stamp.number or stamp.time.hour for stamp in stamps)
    for index, title in enumerate(table.titles):
        is_titled = titles.PLACE.are_in(title) or titles.counts_periods(title)
        if name_of(title) in left_out or not (is_titled or is_daily):
            continue
        cells = [tidy(row[index]) for row in table.rows]
        found = SeriesColumn(title, list(dict.fromkeys(cells)))
        if is_titled:
            is_suspect = not titles.FIGURE.are_in(title) or not any(map(is_number, found.values))
        else:
            is_suspect = set(map(str, range(1, _FEWEST_IN_A_DAY + 1))) <= set(found.values)
        if not is_suspect or len(found.values) == 1:
            continue
        if len(set(zip(stamps, cells, strict=True))) > len(set(stamps)):
            cause = f"one auction has rows that differ: {found.describe(table)}"
            warn(f"{table.path}: {cause}; {_suggest_keeping_all(table)}")
