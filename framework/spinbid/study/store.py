"""A study's folder: a file for each finished run, and the tables of the latest study."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spinbid.errors import InputError
from spinbid.io.output import check_replaceable, write_files
from spinbid.io.text import read_bytes
from spinbid.io.validation import FORMAT, Stored, read_stored
from spinbid.results.saving import REPORT_FILE, FileSet
from spinbid.study.checkpoints import Checkpoints, Kept

_MARK, _RUNS = "store.json", "runs"


class Store(Checkpoints[Kept]):
    def __init__(self, folder: Path, study: str, outcome: type[Kept], tables: FileSet) -> None:
        """`study` is its kind in words. It marks the folder, so that no other kind writes there."""
        super().__init__(folder / _RUNS, outcome)
        self._mark, self._kind_of_store = folder / _MARK, f"{study} store"
        self._mark_text = json.dumps({"format": FORMAT, "kind": self._kind_of_store})
        paths = [folder / name for name in (_MARK, _RUNS, *tables.names)]
        check_replaceable(paths, lambda path: path == self._mark and self._has_sound_mark())
        REPORT_FILE.check(folder)

    def keep(self, identity: dict[str, Any], result: Kept) -> None:
        if not self._mark.exists():
            self._write_mark()
        super().keep(identity, result)

    def publish(self, results: Mapping[str, str]) -> None:
        self._write_mark()
        write_files(self._mark.parent, results)

    def _write_mark(self) -> None:
        write_files(self._mark.parent, {_MARK: self._mark_text + "\n"})

    def _has_sound_mark(self) -> bool:
        found = read_bytes(self._mark).rstrip(b"\0")  # a crash may leave zeros in a file's place
        if self._mark_text.encode()[:-1].startswith(found):
            self.warnings.append(f"{self._mark} was cut short, and is mended")
            self._write_mark()
        try:
            read_stored(Stored, self._mark, self._kind_of_store)
        except InputError as error:
            remedy = f"choose another folder, or empty {_MARK} if it is spinbid's and is damaged"
            raise InputError(f"{error}; {remedy}") from None
        return True
