"""Take the rows of a table with no readable times as a series of consecutive periods.

Any column that suggests another order, or another length of period, is followed or named.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import gcd

from spinbid.errors import quote, warn
from spinbid.io.numbers import is_number, parse_or_zero
from spinbid.io.tables.header import name_of, tidy
from spinbid.io.tables.table import Table
from spinbid.io.times import parsing, titles
from spinbid.io.times.clocks import DAY, DAY_MINUTES, MINUTE
from spinbid.io.times.columns import find_period_columns
from spinbid.io.times.lengths import usual_step
from spinbid.io.times.numbering import are_numbered, is_period_code, number_periods
from spinbid.io.times.repeats import check_undated_repeats
from spinbid.io.times.series import Span

# The counts of short periods in a day, with their minutes; and those on a day of clock change.
_WHOLE_DAYS = {count: DAY_MINUTES // count for count in (48, 96, 144, 288)}
_CHANGE_DAYS = {46: 30, 50: 30, 92: 15, 100: 15}
_SAMPLE = 300  # rows, which is more than a day has
_DIGIT = re.compile("[0-9]")
_COUNT = re.compile(r"[A-Za-z]*[ _]?([0-9]{1,9})")  # such as `7` or `Q7`
_LIKE_A_TIME = re.compile(r"[0-9]:[0-9]{2}|[0-9]([-/.])[0-9]{1,2}\1[0-9]|Date\(")


def take_undated_span(
    table: Table, figure: str, named: Sequence[str] | None, minutes: int | None
) -> Span:
    """Put the rows in order. `named` is the user's `time`, and `minutes` the case's own length."""
    rows = list(range(len(table.rows)))
    columns = named or _find_numbering_columns(table, figure)
    if not columns:
        check_undated_repeats(table, [None] * len(rows), figure)
        if (unread := _find_unreadable_column(table, figure)) is not None:
            length = _find_length_despite(table, unread, minutes)
            warn_of_unread_dates(table, figure)
            return Span(rows, length)
        _warn_of_untitled_count(table, figure, minutes)
        return Span(rows, None)

    periods = list(filter(None, number_periods(table, columns, [""] * len(rows), rows)))
    numbers, per_hour = [period.number for period in periods], periods[0].per_hour
    repeats = numbers.count(numbers[0])
    are_parts_of_hours = per_hour == 1 and repeats > 1 and repeats * (minutes or 0) == 60
    if not are_parts_of_hours:
        check_undated_repeats(table, numbers, figure)
    if not named:
        warn_of_unread_dates(table, figure)
    if _are_shuffled(numbers):
        rows.sort(key=numbers.__getitem__)
    _warn_of_jumps(table, columns[-1], rows, numbers, minutes)
    if not (per_hour or minutes):
        _warn_of_count(table, columns[-1], len(set(numbers)), _WHOLE_DAYS | _CHANGE_DAYS)
    return Span(rows, 60 // per_hour if per_hour > 1 else None)


def warn_of_unread_dates(table: Table, figure: str) -> None:
    """Warn of a column that seems to hold dates, but in a form that cannot be read."""
    if (column := _find_unreadable_column(table, figure)) is not None:
        cause = f"{quote(table.cells(column)[0])} cannot be read as a date"
        outcome = "so the rows are taken in the order of the file; write dates as YYYY-MM-DD"
        warn(f"{table.path}: {table.titles[column]}: {cause}, {outcome}")


def _find_numbering_columns(table: Table, figure: str) -> list[str]:
    figures = [figure, *filter(titles.FIGURE.are_in, table.titles)]  # such as `cost per hour`
    columns = find_period_columns(table, [], figures)
    are_codes = all(all(map(is_period_code, set(table.cells(column)))) for column in columns)
    return columns if columns and are_codes and are_numbered(table, columns) else []


def _are_shuffled(numbers: list[int]) -> bool:
    """Tell whether period numbers are a run out of order. One fall may be a midnight."""
    falls = sum(later < number for number, later in pairwise(numbers))
    _, even_steps = usual_step(numbers)
    return falls > 1 and len(set(numbers)) == len(numbers) and 2 * even_steps > len(numbers)


def _is_readable(cell: str) -> bool:
    return is_period_code(cell) or parsing.is_clock(cell) or parsing.is_hour_range(cell)


def _find_unreadable_column(table: Table, figure: str) -> int | None:
    """Find a column whose title or cells say that it holds times, but which cannot be read."""
    for index, title in enumerate(table.titles):
        cells = [cell for row in table.rows[:_SAMPLE] if (cell := tidy(row[index]))]
        if name_of(title) == name_of(figure) or len(distinct := set(cells)) < 2:
            continue
        is_titled = titles.may_be_periods(title)
        if is_titled and all(map(is_number, distinct)):  # a duration or a rate, unless it runs on
            sizes = list(map(parse_or_zero, cells))
            runs_on = len(distinct) == len(cells) and sorted(sizes) in (sizes, sizes[::-1])
            is_titled = runs_on and not titles.FIGURE.are_in(title)
        like_times = list(filter((_DIGIT if is_titled else _LIKE_A_TIME).search, distinct))
        if 2 * len(like_times) > len(distinct) and not all(map(_is_readable, distinct)):
            return index
    return None


def _find_length_despite(table: Table, unread: int, minutes: int | None) -> int | None:
    """Return the minutes of a period if an unreadable column's times show them, or None.

    Refuse the column unless its times of day or hours rise evenly, or the user gives the length.
    """
    cells = table.cells(unread)
    times = parsing.times_of_day(cells)
    steps = {(later - time) % DAY // MINUTE for time, later in pairwise(times)}
    is_even = len(times) == len(cells) and len(steps) == 1 and 0 < min(steps) <= DAY_MINUTES / 2
    if not (is_even or minutes or _has_hour_count(cells)):
        row = next(row for row, cell in enumerate(cells) if not _is_readable(cell))
        cause = f"cannot be read as a time, got {quote(cells[row])}; write it as YYYY-MM-DD HH:MM"
        otherwise = "or set period_minutes to take the rows in the order of the file"
        raise table.error(row, unread, f"{cause}, {otherwise}")
    return min(steps) if is_even else None


def _has_hour_count(cells: list[str]) -> bool:
    """Tell whether some number in each cell runs through the hours, as that of `Day 1 H7` does."""
    for place in zip(*(re.findall("[0-9]{1,9}", cell) for cell in cells), strict=False):
        hours = list(map(int, place))
        odd = sum((later - hour) % 24 != 1 for hour, later in pairwise(hours))
        if max(hours) <= 25 and odd <= len(hours) // 23:  # a day's clock may change
            return True
    return False


def _warn_of_jumps(
    table: Table, column: str, rows: list[int], numbers: list[int], minutes: int | None
) -> None:
    """Warn unless numbers rise by one or begin a day. A stated length explains even steps."""
    new_day = min(numbers) - max(numbers)
    steps = {later: numbers[later] - numbers[row] for row, later in pairwise(rows)}
    odd = [row for row, step in steps.items() if step not in (1, new_day)]
    sizes = set(steps.values()) - {new_day}
    is_explained = minutes and min(sizes, default=0) >= 0 and len(sizes - {0}) <= 1
    if odd and not is_explained:
        warn(
            f"{table.path}, line {table.lines[odd[0]]}: {column}: does not follow the number "
            "before it, but each row is taken as the next period; "
            "add any missing rows, or set period_minutes"
        )


def _warn_of_untitled_count(table: Table, figure: str, minutes: int | None) -> None:
    """Warn of a column that counts the rows, though its title does not call them periods."""
    count = len(table.rows)
    for index, title in enumerate(table.titles):
        counts = [_COUNT.fullmatch(row[index].strip()) for row in table.rows]
        if name_of(title) == name_of(figure) or not all(counts):
            continue
        numbers = [int(found[1]) for found in counts if found]
        if titles.MINUTE.are_in(title) and (step := gcd(*numbers)):
            numbers = [number // step for number in numbers]
        if len(set(numbers)) == count and min(numbers) <= 1 and max(numbers) <= count:
            if numbers != sorted(numbers) and title:
                warn(
                    f"{table.path}: the rows are not in the order of the column '{title}'; "
                    f"if it numbers the periods, set {table.dialect.setting}time to it"
                )
            if not minutes:
                _warn_of_count(table, title, count, _WHOLE_DAYS)
            return


def _warn_of_count(table: Table, column: str, count: int, lengths: dict[int, int]) -> None:
    if count in lengths:
        warn(
            f"{table.path}: {column or 'its first column'} counts {count} periods, which are taken "
            f"as hours; if they make up one day, set period_minutes to {lengths[count]}"
        )
