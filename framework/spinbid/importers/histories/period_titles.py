"""Find which columns of a table with a row a day are the periods' prices, and in what order."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from spinbid.errors import InputError, warn
from spinbid.io.tables.header import is_untitled, name_of
from spinbid.io.tables.table import Table
from spinbid.io.times import parsing
from spinbid.io.times.lengths import usual_step
from spinbid.io.times.titles import TitleWords, periods_an_hour

_REPEAT = re.compile(r"(?i)(?<=[0-9])[\s_]*(\(?(a|b|dst)\)?|\*)$")  # as in `Hour 3B`
_HALF_OF_DAY = r"(?i:\s*[ap]\.?m\b\.?)"
_NUMBER = re.compile(f"[0-9]+{_HALF_OF_DAY}?")
# As in `NO1 h0` or `Zone 2 07:00`, but not `HE1 Q2`.
_NUMBERED_ZONE = re.compile(
    r".*?\b((?!HE|HR)[A-Z]{2,}|(?i:zone|area|node)[ _]?)[0-9](?=[ _].*[0-9])"
)
_USUAL_FOR_LONG = {25: 24, 50: 48, 100: 96, 300: 288}  # counts of periods; the clock goes back
_PRICE = TitleWords("prices?|preis|prix|precio|prezzo|pris|prijs|cena|lmp|mcp|eur|usd|gbp")
_VOLUME = TitleWords("vol(ume|umen)?s?|menge|quantity|qty|load|demand|energy|mwh?")
_BLOCK = re.compile(r"(?i)([pqtb]|period|block|efa|price)?[\s_]*[0-9]+")
_MOST_BLOCKS = 6  # of a day, in any market; more such columns may well be some of its hours
_FEWEST_HOURS = 23  # of a day


def group_titles(titles: Sequence[str]) -> list[list[str]]:
    """Group the titles that differ only in a number, the largest group first.

    Means and the like are left out.

    >>> group_titles(["Hour 1", "Hour 2A", "Hour 2B", "Base", "Peak 9-20"])
    [['Hour 1', 'Hour 2A', 'Hour 2B']]
    """
    by_form = defaultdict(list)
    for title in titles:
        zone = found[0] if (found := _NUMBERED_ZONE.match(title)) else ""
        by_form[zone, _NUMBER.sub("0", _REPEAT.sub("", title.removeprefix(zone)))].append(title)
    groups = [_order_titles(own) for (_, form), own in by_form.items() if "0" in form and own[1:]]
    return sorted(groups, key=len, reverse=True)


def choose_prices(table: Table, groups: list[list[str]], column: str | None) -> list[str]:
    """Choose the group that `column` names, or else the one that seems to hold the prices."""
    setting = f"{table.dialect.setting}column"
    likely = [group for group in groups if len(group) >= min(len(groups[0]) - 1, _FEWEST_HOURS)]
    if column and (named := _find_named_groups(groups, column)):
        likely = named
    elif column and likely[1:]:
        found = " and ".join(map(_name_group, likely))
        raise InputError(f"{table.path}: has no column '{column}'; it has {found}; check {setting}")
    elif column:
        cause = f"has no column '{column}', so {_name_group(likely[0])} are read"
        warn(f"{table.path}: {cause}; if they are the right ones, leave out {setting}")
    priced = [group for group in likely if _PRICE.are_in(group[0])]
    chosen, *others = priced or [g for g in likely if not _VOLUME.are_in(g[0])] or likely
    read = _name_group(chosen)
    if not column and not priced and _VOLUME.are_in(chosen[0]):
        warn(f"{table.path}: {read} are read as prices; to confirm that, set {setting}")
    if others:
        warn(
            f"{table.path}: {read} are read, and not {' or '.join(map(_name_group, others))}; "
            f"set {setting} to the words of the prices' titles"
        )
    return chosen


def _find_named_groups(groups: list[list[str]], column: str) -> list[list[str]]:
    """Find the groups whose titles have just these words beside a number, or else more."""
    wanted = _split_words(column)
    exact = [group for group in groups if wanted in map(_split_words, _drop_each_number(group[0]))]
    return exact or [group for group in groups if wanted and wanted <= _split_words(group[0])]


def _drop_each_number(title: str) -> list[str]:
    return [title[: found.start()] + title[found.end() :] for found in _NUMBER.finditer(title)]


def _split_words(title: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|[0-9]+", name_of(title)))


def _name_group(group: list[str]) -> str:
    return f"'{group[0]}' to '{group[-1]}'"


def check_whole_day(table: Table, columns: list[str], stated: int | None) -> None:
    """Refuse titles that show part of a day, since their count is to give the periods' length.

    `stated` is the case's `period_minutes`, which settles a doubt.
    """
    if is_untitled(table.titles):
        return
    clocks = [*parsing.add_colons(columns).values()] or columns
    numbers = _list_leading_numbers(clocks)
    step, _ = usual_step(numbers)
    missing = (numbers[-1] - numbers[0]) // (step or 1) + 1 - len(numbers)
    is_timed = parsing.is_hour_range(columns[0]) or _read_clock_hour(clocks[0]) is not None
    are_hours = is_timed or periods_an_hour(columns[0]) > 0
    is_short = len(numbers) * step < _FEWEST_HOURS
    starts_late = numbers[0] > (1 if is_short else 3)  # R's V2 to V25 count the date's column too
    has_gap = missing > len(numbers) // _FEWEST_HOURS  # more than the hour that a clock skips
    if (are_hours and is_short) or (step == 1 and (starts_late or has_gap)):
        raise InputError(
            f"{table.path}: the columns {_name_group(columns)} cover only part of a day; "
            "a table with a row a day needs a column for each of its periods"
        )
    are_blocks = len(columns) <= _MOST_BLOCKS and _BLOCK.fullmatch(columns[0])
    if is_short and not (are_blocks or stated):
        warn(
            f"{table.path}: the {len(columns)} columns {_name_group(columns)} are taken as the "
            "periods of a whole day; if they are, set period_minutes to their length"
        )


def _read_clock_hour(title: str) -> int | None:
    parts = parsing.split(title)
    has_clock = ":" in title or re.search(_HALF_OF_DAY, title)
    return parts.time.seconds // 3600 if parts and has_clock else None


def _list_leading_numbers(columns: list[str]) -> list[int]:
    """List the titles' hours, or else the first of their numbers that varies, each once."""
    if len(hours := {_read_clock_hour(title) for title in columns} - {None}) > 1:
        return sorted(hour or 0 for hour in hours)
    by_place = map(set, zip(*map(_find_numbers, columns), strict=False))
    return sorted(next((found for found in by_place if len(found) > 1), {0}))


def _find_numbers(title: str) -> list[int]:
    return [int(digits) for digits in re.findall("[0-9]{1,9}", title)]


def _order_titles(titles: list[str]) -> list[str]:
    """Keep the titles' order, unless their numbers fall more often than a clock's would.

    >>> _order_titles(["h1", "h10", "h2", "h20", "h3"]), _order_titles(["23:00", "24:00", "1:00"])
    (['h1', 'h2', 'h3', 'h10', 'h20'], ['23:00', '24:00', '1:00'])
    """
    falls = sum(_find_numbers(later) < _find_numbers(title) for title, later in pairwise(titles))
    has_halves = any(re.search(_HALF_OF_DAY, title) for title in titles)
    return sorted(titles, key=_find_numbers) if falls > 1 and not has_halves else titles


def flag_spare_columns(columns: list[str]) -> np.ndarray:
    """Flag the columns that only a 25-hour day fills: the repeated hour's, or the last."""
    extra = len(columns) - _USUAL_FOR_LONG.get(len(columns), len(columns))
    plain = [_REPEAT.sub("", title) for title in columns]
    is_repeat = np.array([title in plain[:index] for index, title in enumerate(plain)])
    is_last = np.arange(len(columns)) >= len(columns) - extra
    return is_repeat if is_repeat.sum() == extra else is_last
