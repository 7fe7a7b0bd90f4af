"""Write a run's files, all of them or none, and never over a user's own."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from spinbid.errors import InputError
from spinbid.io.text import read_text


def check_writable(folder: Path) -> None:
    """Try the folder, or the nearest one above it that exists, and leave nothing behind."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(folder, error) from None


def check_replaceable(folder: Path, names: Sequence[str], mark: str) -> None:
    """Only an earlier run's files may be replaced. The first one of those begins with `mark`."""
    check_writable(folder)
    present = [folder / name for name in names if (folder / name).exists()]
    if present and not read_text(present[0]).startswith(mark):
        raise InputError(
            f"{present[0]}: was not saved by spinbid, or is damaged; choose another output folder"
        )


def write_files(folder: Path, texts: Mapping[str, str | bytes]) -> list[Path]:
    """Write each named text whole. No old file is touched until all new ones are on disk."""
    drafts = {folder / name: _hidden(folder / name, "tmp") for name in texts}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for draft, text in zip(drafts.values(), texts.values(), strict=True):
            with draft.open("wb") as file:
                file.write(text.encode(errors="replace") if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
        _swap_in(drafts)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
    return list(drafts)


def _swap_in(drafts: Mapping[Path, Path]) -> None:
    """The old files leave before a new one comes, so that not even a kill mixes two runs.

    The first file vouches for the rest, and so is the last to leave and the first to come.
    """
    old = [path for path in reversed(list(drafts)) if path.is_file() and len(drafts) > 1]
    with ExitStack() as undo:
        for path in old:
            undo.callback(path.replace(_hidden(path, "old")).replace, path)
        for path, draft in drafts.items():
            undo.callback(draft.replace(path).unlink)
        undo.pop_all()
    for path in old:
        _hidden(path, "old").unlink()


def _hidden(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.{suffix}")


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot be written: {error.strerror}")
