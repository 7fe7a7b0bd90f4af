"""Keep the finished pieces of a long job on disk, so that a later run need not repeat them."""

import json
from hashlib import sha256
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from spinbid.errors import InputError
from spinbid.io.output import write_files
from spinbid.io.text import read_text
from spinbid.io.validation import FORMAT, Format, Schema

Record = TypeVar("Record", bound=Schema)


class _Checkpoint(Schema):
    format: Format
    identity: dict[str, Any]
    outcome: dict[str, Any]


def digest(value: Any) -> str:
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


class Checkpoints(Generic[Record]):
    """A result is filed under a digest of all that it depends on, so a stale one is never found."""

    def __init__(self, folder: Path, kind: type[Record]) -> None:
        self._folder, self._kind = folder, kind
        self.warnings: list[str] = []

    def load(self, identity: dict[str, Any]) -> Record | None:
        """Return the stored result, or None if there is none or its file is damaged."""
        path = self._folder / f"{digest(identity)}.json"
        if not path.exists():
            return None
        try:
            checkpoint = _Checkpoint.model_validate_json(read_text(path))
            return self._kind.model_validate(checkpoint.outcome)
        except (InputError, ValidationError):
            self.warnings.append(f"{path} was damaged, so its run was repeated")
            return None

    def keep(self, identity: dict[str, Any], result: Record) -> None:
        record = {"format": FORMAT, "identity": identity, "outcome": result.model_dump()}
        write_files(self._folder, {f"{digest(identity)}.json": json.dumps(record)})
