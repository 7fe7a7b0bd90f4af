"""A store is a study's folder: a file for each finished run, and the latest study's tables."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spinbid.errors import InputError
from spinbid.io.output import check_replaceable, write_files
from spinbid.io.text import read_bytes
from spinbid.io.validation import FORMAT, Stored, read_stored
from spinbid.results.saving import REPORT_FILE, FileSet
from spinbid.study.checkpoints import Checkpoints, Record

_MARKER, _RUNS = "store.json", "runs"


class Store(Checkpoints[Record]):
    def __init__(self, folder: Path, study: str, outcome: type[Record], tables: FileSet) -> None:
        """Open a folder for one kind of `study`. A marker file keeps other kinds from using it."""
        super().__init__(folder / _RUNS, outcome)
        self._marker, self._kind_of_store = folder / _MARKER, f"{study} store"
        self._marker_text = json.dumps({"format": FORMAT, "kind": self._kind_of_store})
        paths = [folder / name for name in (_MARKER, _RUNS, *tables.names)]
        check_replaceable(paths, lambda path: path == self._marker and self._check_marker())
        REPORT_FILE.check(folder)

    def keep(self, identity: dict[str, Any], result: Record) -> None:
        if not self._marker.exists():
            self._write_marker()
        super().keep(identity, result)

    def publish(self, results: Mapping[str, str]) -> None:
        self._write_marker()
        write_files(self._marker.parent, results)

    def _write_marker(self) -> None:
        write_files(self._marker.parent, {_MARKER: self._marker_text + "\n"})

    def _check_marker(self) -> bool:
        """Return True, after mending a truncated marker file. Any other bad one is an error."""
        found = read_bytes(self._marker).rstrip(b"\0")  # a crash may leave zeros in a file's place
        if self._marker_text.encode()[:-1].startswith(found):
            self.warnings.append(f"{self._marker} was cut short, and is mended")
            self._write_marker()
        try:
            read_stored(Stored, self._marker, self._kind_of_store)
        except InputError as error:
            remedy = f"choose another folder, or empty {_MARKER} if it is spinbid's and is damaged"
            raise InputError(f"{error}; {remedy}") from None
        return True
