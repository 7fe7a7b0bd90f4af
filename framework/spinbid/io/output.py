"""Write a run's files, all of them or none, and never over a user's own."""

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from spinbid.errors import InputError


def check_replaceable(
    paths: Sequence[Path],
    is_ours: Callable[[Path], bool],
    otherwise: str = "was not saved by spinbid, or is damaged; choose another folder",
) -> None:
    """Refuse to write `paths`, all in one folder, unless the first that exists is spinbid's own."""
    _check_writable(paths[0].parent)
    if (first := next(filter(os.path.lexists, paths), None)) and not is_ours(first):
        raise InputError(f"{first}: {otherwise}")


def _check_writable(folder: Path) -> None:
    """Try to write in the folder, or in its nearest existing parent, and leave no trace."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _make_write_error(folder, error) from None


def write_files(
    folder: Path, texts: Mapping[str, str | bytes], outdated: Sequence[str] = ()
) -> list[Path]:
    """Write each named text whole. No old file is touched until all new ones are on disk.

    The `outdated` files are removed along with those that are replaced.
    """
    drafts = {folder / name: _name_hidden_file(folder / name, "tmp") for name in texts}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for draft, text in zip(drafts.values(), texts.values(), strict=True):
            with draft.open("wb") as file:
                file.write(text.encode(errors="replace") if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
        _swap_in(drafts, [folder / name for name in outdated])
    except OSError as error:
        raise _make_write_error(folder, error) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
    return list(drafts)


def _swap_in(drafts: Mapping[Path, Path], outdated: Sequence[Path]) -> None:
    """Move all old files away before any new one in, so that not even a kill mixes two runs.

    The first file marks the rest as spinbid's own, and so is the last out and the first in.
    """
    old = [path for path in reversed([*drafts, *outdated]) if path.is_file() and len(drafts) > 1]
    with ExitStack() as undo:
        for path in old:
            undo.callback(path.replace(_name_hidden_file(path, "old")).replace, path)
        for path, draft in drafts.items():
            undo.callback(draft.replace(path).unlink)
        undo.pop_all()
    for path in old:
        _name_hidden_file(path, "old").unlink()


def _name_hidden_file(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.{suffix}")


def _make_write_error(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot be written: {error.strerror}")
