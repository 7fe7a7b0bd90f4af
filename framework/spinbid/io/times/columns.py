"""Find the columns that hold a table's times, where the user names none."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from spinbid.errors import InputError
from spinbid.io.tables.header import is_untitled, name_of, tidy
from spinbid.io.tables.table import Table
from spinbid.io.times import parsing, titles
from spinbid.io.times.clocks import MINUTE
from spinbid.io.times.numbering import is_period_code, is_quarter_code

_SAMPLE = 5  # rows that show what a column holds
_YEAR = re.compile(r"(19|20)[0-9]{2}")

_Samples = dict[str, list[str]]  # by title


def find_time_columns(table: Table, figures: Collection[str]) -> list[str]:
    """Find the columns of the date, of the time of day or period number, or of both, if any."""
    samples = _sample_columns(table, figures)
    if len(dated := _drop_duplicate_columns(table, _find_dated_columns(table, samples))) > 1:
        raise InputError(
            f"{table.path}: both '{dated[0]}' and '{dated[1]}' hold times; "
            f"set {table.dialect.setting}time to one of them"
        )
    if dated and len(set(parsing.times_of_day(samples[dated[0]]))) > 1:
        return dated
    if not (dates := dated or _find_date_parts(table, samples)):
        hour_and_minute = [titles.HOUR.first_of(samples), titles.MINUTE.first_of(samples)]
        has_both = all(title and is_period_code(samples[title][0]) for title in hour_and_minute)
        return _find_clock_columns(samples)[:1] or (hour_and_minute if has_both else [])
    others = {title: cells for title, cells in samples.items() if title not in dates}
    within_day = _find_intraday_columns(table, dates, others)
    if dated or within_day or _count_distinct(table, dates) == len(table.rows):
        return dates + within_day
    return []


def find_date_columns(table: Table) -> list[str]:
    """Find one column of dates, or those of the year, the month and the day, if any."""
    samples = _sample_columns(table, ())
    dated = _keep_likeliest(_find_dated_columns(table, samples))
    return dated[:1] or _find_date_parts(table, samples)


def find_period_columns(table: Table, dates: Sequence[str], figures: Collection[str]) -> list[str]:
    """Find the columns that split a date's rows into periods. A row a day has none."""
    found = _find_intraday_columns(table, dates, _sample_columns(table, [*figures, *dates]))
    return found if found and _has_several_values(table, dates, found[-1]) else []


def is_year(cell: str) -> bool:
    return bool(_YEAR.fullmatch(cell))


def _sample_columns(table: Table, but: Collection[str]) -> _Samples:
    """Return the first rows' filled cells by title, for each column not in `but`."""
    left_out = set(map(name_of, but))
    return {
        title: cells
        for index, title in enumerate(table.titles)
        if table.names[index] not in left_out
        and (cells := [cell for row in table.rows[:_SAMPLE] if (cell := tidy(row[index]))])
    }


def _find_dated_columns(table: Table, samples: _Samples) -> list[str]:
    """Find the columns of dates. Written dates win over counts, which may be other numbers."""

    def counts_time(title: str, cells: list[str]) -> bool:
        says_so = titles.TIME.are_in(title) or bool(re.search("(?i)date|time", title))
        if not all(map(parsing.is_unix, cells)):
            return parsing.is_serial(cells[0]) and (says_so or _has_period_steps(cells))
        are_whole_minutes = all(int(cell[:10]) % 60 == 0 for cell in cells)
        return says_so or (are_whole_minutes and _has_several_values(table, [], title))

    written = [title for title, cells in samples.items() if any(map(parsing.has_date, cells))]
    return written or [title for title, cells in samples.items() if counts_time(title, cells)]


def _has_period_steps(serials: list[str]) -> bool:
    """Tell whether Excel's day numbers move evenly, by five minutes to an hour."""
    times = parsing.times_of_day(serials)
    steps = {abs(later - time) // MINUTE for time, later in pairwise(times)}
    return len(times) == _SAMPLE and steps in ({5}, {10}, {15}, {30}, {60})


def _find_date_parts(table: Table, samples: _Samples) -> list[str]:
    if is_untitled(table.titles):
        year, *rest = [cells[0] for cells in samples.values()][:3] or [""]
        is_date = is_year(year) and parsing.has_date("-".join([year, *rest]))
        return list(samples)[:3] if is_date else []
    parts = [words.first_of(samples) for words in titles.DATE_PARTS]
    return parts if all(parts) else []


def _keep_likeliest(found: list[str]) -> list[str]:
    """Prefer delivery to publication, local time to UTC, and a period's start to its end."""
    for unlikely in (titles.OF_PUBLISHING, titles.IN_UTC, titles.ENDS):
        found = [title for title in found if not unlikely.search(name_of(title))] or found
    return found


def _drop_duplicate_columns(table: Table, dated: list[str]) -> list[str]:
    """Keep the likeliest date columns, less any that repeat another or just its date."""
    if len(dated) < 2:
        return dated
    cells = {title: table.cells(title) for title in dated}
    # Of equal columns, that one is kept whose title says whether it begins or ends the periods.
    sided = [t for t in dated if titles.BEGINS.search(name_of(t)) or titles.ENDS.search(name_of(t))]
    copies = [cells[title] for title in sided if not titles.IN_UTC.search(name_of(title))]
    distinct = [title for title in dated if title in sided or cells[title] not in copies]
    likely = _keep_likeliest(distinct)
    for title in likely:
        if all(all(map(str.startswith, cells[title], cells[other])) for other in likely):
            return [title]
    return likely


def _find_clock_columns(samples: _Samples) -> list[str]:
    clocks = [title for title, cells in samples.items() if parsing.is_clock(cells[0])]
    ranges = [title for title, cells in samples.items() if parsing.is_hour_range(cells[0])]
    return _keep_likeliest(clocks or list(filter(titles.may_be_periods, ranges)))


def _find_intraday_columns(table: Table, dates: Sequence[str], samples: _Samples) -> list[str]:
    """Find the column of the time of day or the period, and any that divides its hours."""
    coded = [title for title, cells in samples.items() if any(map(is_period_code, cells))]
    if is_untitled(table.titles):  # the period follows the date
        numbered = [title for title in list(samples)[:1] if title in coded]
    else:
        numbered = [t for t in coded if titles.may_be_periods(t) or is_quarter_code(samples[t][0])]
    hours = [title for title in numbered if titles.periods_an_hour(title) == 1]
    candidates = dict.fromkeys([*_find_clock_columns(samples), *hours, *numbered])
    first = next((title for title in candidates if _has_several_values(table, dates, title)), None)
    # With one period a day, only a plain title can tell it from, say, a quarter of the year.
    plain = (t for t in candidates if t not in numbered or titles.PLAIN_PERIOD.are_in(t))
    if (first := next(plain, None) if first is None else first) is None:
        return []
    if first in hours:
        if minute := titles.MINUTE.first_of(coded):
            return [first, minute]
        finer = (title for title in numbered if titles.counts_periods(title) and title != first)
        dividing = [title for title in finer if _has_several_values(table, [*dates, first], title)]
        return [first, *dividing[:1]]
    return [first]


def _has_several_values(table: Table, by: Sequence[str], column: str) -> bool:
    """Tell whether a column has several values among rows that agree in the columns `by`."""
    places, own = [table.titles.index(title) for title in by], table.titles.index(column)
    seen: dict[tuple[str, ...], str] = {}
    for row in table.rows:
        if row[own] and seen.setdefault(tuple(map(row.__getitem__, places)), row[own]) != row[own]:
            return True
    return False


def _count_distinct(table: Table, columns: Sequence[str]) -> int:
    return len(set(zip(*map(table.cells, columns), strict=True)))
