"""A comparison's folder: a file for each finished run, and the tables of the latest comparison."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spinbid.errors import InputError
from spinbid.io.output import check_replaceable, write_files
from spinbid.io.text import read_bytes
from spinbid.io.validation import FORMAT, Stored, read_stored
from spinbid.results.saving import COMPARISON_FILES
from spinbid.study.checkpoints import Checkpoints
from spinbid.study.compare.outcome import Outcome

_MARK, _RUNS, _KIND = "store.json", "runs", "comparison store"
_MARK_TEXT = json.dumps({"format": FORMAT, "kind": _KIND})


class Store(Checkpoints[Outcome]):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder / _RUNS, Outcome)
        self._mark = folder / _MARK
        paths = [folder / name for name in (_MARK, _RUNS, *COMPARISON_FILES.names)]
        check_replaceable(paths, lambda path: path == self._mark and self._has_sound_mark())

    def keep(self, identity: dict[str, Any], result: Outcome) -> None:
        if not self._mark.exists():
            self._write_mark()
        super().keep(identity, result)

    def publish(self, results: Mapping[str, str]) -> None:
        self._write_mark()
        write_files(self._mark.parent, results)

    def _write_mark(self) -> None:
        write_files(self._mark.parent, {_MARK: _MARK_TEXT + "\n"})

    def _has_sound_mark(self) -> bool:
        found = read_bytes(self._mark).rstrip(b"\0")  # a crash may leave zeros in a file's place
        if _MARK_TEXT.encode()[:-1].startswith(found):
            self.warnings.append(f"{self._mark} was cut short, and is mended")
            self._write_mark()
        try:
            read_stored(Stored, self._mark, _KIND)
        except InputError as error:
            remedy = f"choose another folder, or empty {_MARK} if it is spinbid's and is damaged"
            raise InputError(f"{error}; {remedy}") from None
        return True
