"""Date a table with a row a month, whose months are written with no day, as `2025-09` is."""

from contextlib import suppress
from datetime import datetime
from itertools import pairwise

from spinbid.io.tables.header import name_of
from spinbid.io.tables.table import Table
from spinbid.io.times import titles
from spinbid.io.times.stamps import Stamp

_FORMS = (
    *("%Y-%m", "%Y/%m", "%YM%m", "%m/%Y", "%m.%Y"),
    *("%b %Y", "%B %Y", "%b-%Y", "%b-%y", "%b %y", "%Y-%b", "%Y-%B"),
)
_YEARS = range(1990, 2100)


def stamp_months(table: Table, figure: str) -> list[Stamp | None] | None:
    """Stamp each row with the first day of its month, if the table has a row a month."""
    columns = {
        title: [row[index].strip() for row in table.rows]
        for index, title in enumerate(table.titles)
        if name_of(title) != name_of(figure)
    }
    parts = [words.first_of(columns) for words in titles.DATE_PARTS[:2]]
    if all(parts):
        columns[parts[1]] = list(map("{}-{}".format, columns[parts[0]], columns[parts[1]]))
    for cells in columns.values():
        for form in _FORMS:
            with suppress(ValueError):
                firsts = [datetime.strptime(cell, form) for cell in cells]
                if _are_months(firsts):
                    return list(map(Stamp, firsts))
    return None


def _are_months(firsts: list[datetime]) -> bool:
    """Tell whether the dates are distinct months, some adjacent, unlike `Sep-15`, `Sep-16`."""
    counts = sorted(12 * first.year + first.month for first in firsts)
    least_step = min((later - count for count, later in pairwise(counts)), default=0)
    return least_step == 1 and all(first.year in _YEARS for first in firsts)
