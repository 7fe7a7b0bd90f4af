"""Define a format of history, and keep the registry of those that plugins offer."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from spinbid.case.history_keys import HistoryKeys
from spinbid.errors import InputError, warn
from spinbid.hooks import Registry, discover
from spinbid.importers.histories.history import History
from spinbid.importers.histories.needs import NeededDays
from spinbid.importers.histories.read_cache import ReadCache
from spinbid.io.tables.archives import pick_table_names

MAX_FILES = 4000


class HistorySource(NamedTuple):
    """A source says what a format is to read. Only `path` and `options` are public."""

    keys: HistoryKeys
    period_minutes: int | None  # if the case states them
    needed: NeededDays
    read_cache: ReadCache

    @property
    def path(self) -> Path:
        return Path(self.keys.path or "")

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.keys.options or {})

    @property
    def files(self) -> list[Path]:
        return list_tables(self.path)


@dataclass(frozen=True)
class HistoryFormat:
    """A format reads past auctions. A plugin's `spinbid_history_formats` returns a list of them.

    Attributes:
        name: The format's name in `history.format`, in lower case.
        read: The function `read(source)`. `source` has the `path` and `options` of `history`.
            It returns each date with a list of its periods, in the order of time. A period is a
            price; or a pair of lists of `(price, MW)` steps, to sell and to buy; or None for a gap.
        keys: The keys of `history` that it reads, so that any other is refused.

    >>> from datetime import date
    >>> def read(source):
    ...     return {date(2025, 1, 1): [30.0] * 24}
    >>> HistoryFormat("flat", read).keys
    ('path', 'options')
    """

    name: str
    read: Callable[[HistorySource], Mapping[date, Sequence[Any]] | History]
    _: KW_ONLY
    keys: tuple[str, ...] = ("path", "options")


@cache
def installed_formats() -> Registry[HistoryFormat]:
    return discover("spinbid_history_formats", "format", _check_format)


def _check_format(offered: object) -> HistoryFormat:
    if not isinstance(offered, HistoryFormat):
        raise TypeError(f"spinbid_history_formats() returned {offered!r}, not a HistoryFormat")
    if not isinstance(offered.name, str) or not callable(offered.read):
        raise TypeError("a HistoryFormat takes its name first, and then the function to read with")
    return offered


def list_tables(path: Path) -> list[Path]:
    """List the file at a path, or the tables in the folder there."""
    files = [path]
    if path.is_dir():
        names = sorted(file.name for file in path.iterdir())
        tables = pick_table_names(names, with_zips=True)
        _warn_of_unread_files(path, names, tables)
        files = [path / name for name in tables]
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(f"{path}: must hold 1 to {MAX_FILES:,} tables, got {len(files):,}")
    return files


def _warn_of_unread_files(folder: Path, names: Sequence[str], tables: Sequence[str]) -> None:
    """Warn of files that seem to continue the tables' series, but have another suffix."""
    read = {name.partition(".")[0] for name in tables}
    forms = {re.sub("[0-9]", "0", stem) for stem in read}
    stems = {name: stem for name in names if (stem := name.partition(".")[0]) not in read}
    unread = [name for name, stem in stems.items() if re.sub("[0-9]", "0", stem) in forms]
    if unread:
        warn(
            f"{folder}: files that are named like its tables are not read: {len(unread)} of them, "
            f"the last being {unread[-1]}; unpack them, or save them as CSV or xlsx"
        )
