"""Read rivals from their own file: a table with a row for each, or the YAML of `fit`."""

from pathlib import Path
from typing import Any

import numpy as np

from spinbid.case.rivals import MARKETS, MAX_RIVALS
from spinbid.errors import InputError, warn
from spinbid.io.document import Document, Key
from spinbid.io.table_keys import TableFile
from spinbid.io.tables.table import Table
from spinbid.io.validation import FORMAT, Format, Schema, validate
from spinbid.io.yaml_text import read_yaml

_COLUMNS: dict[str, Key] = {
    **{f"cost_{name}": ("cost", name) for name in ("fixed", "linear", "quadratic")},
    **{f"{m}_{name}": (m, name) for m in MARKETS for name in ("min", "max", "correlation")},
    **{
        f"{market}_{coefficient}{suffix}": (market, coefficient, moment)
        for market in MARKETS
        for coefficient in ("intercept", "slope")
        for suffix, moment in (("", "mean"), ("_std", "std"))
    },
}


class _RivalsFile(Schema):
    format: Format = FORMAT
    rivals: list[Any]


def read_rivals(case: Document) -> Document:
    given = case.data.get("rivals")
    if not isinstance(given, str | dict):
        return case
    keys = {"file": given} if isinstance(given, str) else given
    source = validate(TableFile, case, keys, ("rivals",))
    if Path(source.file).suffix.lower() in (".yaml", ".yml"):
        file = read_yaml(Path(source.file))
        validate(_RivalsFile, file, file.data)
        rivals = file.part("rivals")
    else:
        rivals = _from_table(source.read(["name"], "rivals"))
    return case.updated(rivals, ("rivals",))


def _from_table(table: Table) -> Document:
    if not 0 < (count := len(table.rows)) <= MAX_RIVALS:
        raise InputError(f"{table.path}: must have 1 to {MAX_RIVALS:,} rows, got {count:,}")
    rivals: list[dict[str, Any]] = [{"name": name} for name in table.labels("name")]
    for column in filter(table.has, _COLUMNS):
        *holders, name = _COLUMNS[column]
        for rival, value in zip(rivals, table.numbers(column).tolist(), strict=True):
            if not np.isnan(value):
                for holder in holders:
                    rival = rival.setdefault(str(holder), {})
                rival[str(name)] = value
    if table.has("must_run"):
        for rival, cell in zip(rivals, table.cells("must_run"), strict=True):
            rival["must_run"] = cell or False
    # A mistyped column would otherwise pass for a note, and its figures for 0.
    known, titled = (*_COLUMNS, "name", "must_run"), zip(table.titles, table.names, strict=True)
    if unused := [title for title, name in titled if title and name not in known]:
        warn(f"{table.path}: these columns are not used: {', '.join(unused)}")
    places: dict[Key, str] = {
        (i,): f"{table.path}, line {line}" for i, line in enumerate(table.lines)
    }
    return Document(rivals, str(table.path), places)
