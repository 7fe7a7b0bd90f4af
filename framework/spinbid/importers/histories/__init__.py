"""An exchange's past supply and demand curves, in place of beliefs about rivals."""

from pathlib import Path

from spinbid.case.history_keys import HistoryKeys
from spinbid.errors import InputError
from spinbid.importers.histories.history import History
from spinbid.importers.histories.jepx import read_jepx
from spinbid.importers.histories.sample import make_sample
from spinbid.importers.histories.tidy import read_tidy
from spinbid.io.tables.archives import TABLE_SUFFIXES

MAX_FILES = 4000


def read_history(keys: HistoryKeys, period_minutes: int | None) -> History:
    if keys.format == "sample":
        return make_sample()
    path = Path(keys.path or "")
    files = [path]
    if path.is_dir():
        shown = sorted(file for file in path.iterdir() if not file.name.startswith((".", "~$")))
        # Zip files that lie beside tables have most likely been unpacked there.
        files = [file for file in shown if file.name.lower().endswith(TABLE_SUFFIXES)]
        files = files or [file for file in shown if file.suffix.lower() == ".zip"]
        if keys.format == "jepx":  # the exchange's other downloads may lie there too
            files = [file for file in files if "curve" in file.name.lower()] or files
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(f"{path}: must hold 1 to {MAX_FILES:,} tables, got {len(files):,}")
    return (
        read_jepx(files, keys) if keys.format == "jepx" else read_tidy(files, keys, period_minutes)
    )
