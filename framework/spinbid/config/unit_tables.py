"""Split a fleet's table of bids, blocks or awards into one table for each unit."""

from spinbid.case import Case
from spinbid.case.names import name_key
from spinbid.errors import quote, suggest
from spinbid.io.tables.table import Table
from spinbid.results.saving import UNIT


def unit_column(case: Case) -> list[str]:
    """Return the column of units' names, if a table needs one for this case."""
    return [UNIT] if case.is_fleet else []


def split_by_unit(table: Table, case: Case) -> list[Table]:
    """Return each unit's rows, in the case's order. A unit may have none."""
    if not unit_column(case):
        return [table]
    rows = {name_key(name): list[int]() for name in case.names}
    for row, name in enumerate(table.labels(UNIT)):
        if name_key(name) not in rows:
            cause = f"the case has no unit {quote(name)}; {suggest(name, case.names)}"
            raise table.error(row, UNIT, cause)
        rows[name_key(name)].append(row)
    return [table.take(own) for own in rows.values()]
