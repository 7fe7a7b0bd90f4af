"""Turn Python's records and data frames into a table, so that they are checked as a file is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any

from spinbid.errors import InputError
from spinbid.io.tables.header import describe_missing_column, name_of
from spinbid.io.tables.sheets import Dialect, Reading
from spinbid.io.tables.table import Table


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_dict")


def is_record(value: object) -> bool:
    return isinstance(value, Mapping) or is_dataclass(value)


def frame_records(frame: Any) -> list[Mapping[str, Any]]:
    """Return a data frame's rows as mappings. An index with a name counts as a column."""
    has_own_index = frame.index.name is not None and frame.index.name not in frame.columns
    return list((frame.reset_index() if has_own_index else frame).to_dict("records"))


def flatten_to_cells(record: Any) -> dict[str, str]:
    """Return the cells of a mapping or a dataclass by column, with nested fields flattened.

    >>> flatten_to_cells({"Period": 1, "energy": {"intercept": 1.85, "slope": None}})
    {'period': '1', 'energy_intercept': '1.85', 'energy_slope': ''}
    """

    def walk(values: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, str]]:
        for name, value in values.items():
            if isinstance(value, Mapping) and not prefix:
                yield from walk(value, f"{name}_")
            else:
                yield name_of(f"{prefix}{name}"), "" if value is None else str(value)

    is_instance = is_dataclass(record) and not isinstance(record, type)
    return dict(walk(asdict(record) if is_instance else record, ""))


def table_from_records(
    name: str, records: Sequence[Mapping[str, str]], columns: Sequence[str], optional: Sequence[str]
) -> Table:
    """Build a table from records. Messages give `name` where they would give a file's.

    With no records, it has the columns and no rows.
    """
    titles = list(dict.fromkeys(title for record in records for title in record))
    if records and not set(columns) <= set(titles):
        raise InputError(f"{name}: {describe_missing_column(titles, columns)}")
    columns = [*columns, *optional]
    rows = [[record.get(column, "") for column in columns] for record in records]
    numbers, reading = list(range(1, len(rows) + 1)), Reading([], [], delimiter=",")
    return Table(Path(name), [*columns], rows, numbers, Dialect("."), reading, row_word="row")
