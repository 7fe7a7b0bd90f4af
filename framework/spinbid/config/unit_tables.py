"""A fleet's table of bids, blocks or awards, as one table for each unit."""

from spinbid.case import Case
from spinbid.case.fleet import name_key
from spinbid.errors import quote, suggest
from spinbid.io.tables.table import Table
from spinbid.results.saving import UNIT


def unit_column(case: Case) -> list[str]:
    """That which a table needs for this case, if any."""
    return [UNIT] * case.is_fleet


def split_by_unit(table: Table, case: Case) -> list[Table]:
    """In the case's order. A unit may have no rows."""
    if not case.is_fleet:
        return [table]
    rows = {name_key(name): list[int]() for name in case.names}
    for row, name in enumerate(table.labels(UNIT)):
        if name_key(name) not in rows:
            cause = f"the case has no unit {quote(name)}; {suggest(name, case.names)}"
            raise table.error(row, UNIT, cause)
        rows[name_key(name)].append(row)
    return [table.take(own) for own in rows.values()]
