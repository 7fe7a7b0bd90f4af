"""A comparison's folder: a file for each finished run, and the tables of the latest comparison."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from spinbid.errors import InputError
from spinbid.files.text import check_writable, read_text, write_files
from spinbid.study.compare.outcome import Outcome
from spinbid.study.compare.trial import Trial
from spinbid.validation import FORMAT, Format, Schema, Stored, read_stored

_RESULTS = ("comparison.json", "runs.csv", "summary.csv", "pairs.csv", "curves.csv", "summary.md")

_MARK, _RUNS, _KIND = "store.json", "runs", "comparison store"


class _Run(Schema):
    format: Format
    identity: dict[str, Any]
    outcome: Outcome


class Store:
    """Runs are filed under a digest of all that they depend on, so a stale one is never found."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.warnings: list[str] = []
        check_writable(folder)
        if (folder / _MARK).exists():
            read_stored(Stored, folder / _MARK, _KIND)
        elif foreign := [folder / name for name in (_RUNS, *_RESULTS) if (folder / name).exists()]:
            raise InputError(f"{foreign[0]}: was not saved by spinbid; choose another folder")

    def load(self, trial: Trial) -> Outcome | None:
        path = self._folder / _RUNS / f"{trial.key}.json"
        if not path.exists():
            return None
        try:
            return _Run.model_validate_json(read_text(path)).outcome
        except (InputError, ValidationError):
            self.warnings.append(f"{path} was damaged, so its run was repeated")
            return None

    def keep(self, trial: Trial, outcome: Outcome) -> None:
        self._mark()
        run = {"format": FORMAT, "identity": trial.identity, "outcome": outcome.model_dump()}
        write_files(self._folder / _RUNS, {f"{trial.key}.json": json.dumps(run)})

    def publish(self, results: Mapping[str, str]) -> None:
        self._mark()
        write_files(self._folder, results)

    def _mark(self) -> None:
        if not (self._folder / _MARK).exists():
            mark = {"format": FORMAT, "kind": _KIND}
            write_files(self._folder, {_MARK: json.dumps(mark) + "\n"})
