"""Keep what one command has read, so that it parses no file twice."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

from spinbid.io.tables.sheets import Dialect
from spinbid.io.tables.table import Table
from spinbid.io.times.joining import read_dated_table
from spinbid.io.validation import Schema
from spinbid.progress import Progress, no_progress

Made = TypeVar("Made")

MAX_KEPT_CELLS = 2_000_000  # of tables as text, which take about 70 bytes each

# The keys that say what to make of a history, and so have no bearing on how it is read.
_FORECASTING_KEYS = {
    *("date", "window", "half_life", "other_days", "holidays", "country", "forecast", "forecaster")
}


class ReadCache:
    """A read cache lasts for one command, so the next one sees any change to the files."""

    def __init__(self, progress: Progress = no_progress) -> None:
        self.progress = progress  # of that command
        self._made: dict[str, Any] = {}
        self._tables: dict[tuple[Path, Dialect], Table] = {}
        self._cells = 0

    def once(self, make: Callable[[], Made], *depends_on: object) -> Made:
        """Return the result of `make`, which is called once for each `depends_on`."""
        if (key := repr(depends_on)) not in self._made:
            self._made[key] = make()
        return cast(Made, self._made[key])

    def table(self, file: Path, columns: Sequence[str], dialect: Dialect) -> Table:
        """Read a table whose other columns or rows may be asked for, and keep it if it fits."""
        key = file.resolve(), dialect._replace(setting="")
        if (kept := self._tables.get(key)) and all(map(kept.has, columns)):
            return replace(kept, path=file, dialect=dialect)
        table = read_dated_table(file, columns, dialect)
        self._cells += len(table.rows) * len(table.titles)
        if self._cells <= MAX_KEPT_CELLS:
            self._tables[key] = table
        return table


def reading_keys(keys: Schema, *but: str) -> dict[str, Any]:
    """Return the keys that are set and bear on reading, less those in `but`."""
    return keys.model_dump(exclude={*_FORECASTING_KEYS, *but}, exclude_unset=True)
