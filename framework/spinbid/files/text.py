"""Read and write whole text files."""

import codecs
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from spinbid.errors import InputError

MAX_BYTES = 64 * 2**20

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_text(path: Path, *, lenient: bool = False) -> str:
    """Decode UTF-8, UTF-16 or UTF-32.

    A file does not say which legacy code page it uses. Such bytes are refused, unless the caller
    reads only ASCII from the file and is `lenient`.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES // 2**20} MiB")
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding, errors="replace" if lenient else "strict")
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(f"{path}, line {line}: is not Unicode text; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return text.removesuffix("\x1a")  # the end-of-file mark of old Windows tools


def _encoding(raw: bytes) -> str:
    for marks, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(marks):
            return encoding
    if raw[:2].count(0) == 1:  # an ASCII character in unmarked UTF-16
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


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
    if present and not read_text(present[0], lenient=True).startswith(mark):
        raise InputError(f"{present[0]}: was not saved by spinbid; choose another output folder")


def write_files(folder: Path, texts: Mapping[str, str]) -> list[Path]:
    """Write each named text whole. No old file is replaced until all new ones are on disk."""
    drafts = {name: folder / f".{name}.{os.getpid()}.tmp" for name in texts}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, draft in drafts.items():
                with draft.open("w", encoding="utf-8", newline="") as file:
                    file.write(texts[name])
                    file.flush()
                    os.fsync(file.fileno())
            return [draft.replace(folder / name) for name, draft in drafts.items()]
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot be written: {error.strerror}")
