"""Read whole text files, whatever their encoding."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from spinbid.errors import InputError, path_error

MAX_BYTES = 64 * 2**20
GZIP = b"\x1f\x8b"  # how such a file begins

_PIECE = 2**16  # bytes
_CODE_PAGES = ["cp1252", "cp932", "cp1250", "cp1251", "gbk", "cp949", "big5", "cp1253", "cp850"]

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """Read a file of at most `limit` bytes, and decompress it if it is gzipped."""
    try:
        with path.open("rb") as file:
            raw = _read_up_to(limit, file)
        if raw.startswith(GZIP) and len(raw) <= limit:
            raw = _read_up_to(limit, gzip.GzipFile(fileobj=io.BytesIO(raw)))
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise path_error(path, f"cannot be read: {cause}") from None
    if len(raw) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit >> 20} MiB")
    return raw


def _read_up_to(limit: int, stream: io.BufferedIOBase) -> bytes:
    """Read to the end or just past `limit` bytes, in pieces, as one read allocates the limit."""
    pieces = iter(partial(stream.read, _PIECE), b"")
    return b"".join(islice(pieces, limit // _PIECE + 1))


def read_text(path: Path) -> str:
    """Read a file in which only ASCII matters, so that a guess at its code page will do."""
    return next(list_decodings(read_bytes(path), path))[0]


def list_decodings(
    raw: bytes, path: Path, stated: str | None = None
) -> Iterator[tuple[str, str | None]]:
    """Yield a file's text with None, or else each likely text with its legacy code page.

    A file does not say which page it uses, so a caller that reads more than ASCII has to tell
    them apart or say which one it took.
    """
    encoding = unicode_encoding(raw)
    if stated and encoding == "utf-8-sig" and not raw.startswith(codecs.BOM_UTF8):
        encoding = stated
    try:
        yield _check_text(raw.decode(encoding), path), None
        return
    except UnicodeError as error:
        if encoding != "utf-8-sig":
            line = raw[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(f"{path}, line {line}: is not {encoding} text") from None
    for page in _guess_code_pages(raw):
        with suppress(UnicodeDecodeError):
            yield _check_text(raw.decode(page), path), page


def _guess_code_pages(raw: bytes) -> Iterator[str]:
    # Western text has its accents one by one. Runs of them point to another script.
    if re.search(rb"[\x80-\xff]{3}", raw):
        from charset_normalizer import from_bytes

        sample = b"\n".join([line for line in raw.splitlines() if not line.isascii()][:200])
        yield from (match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES))
    yield from (*_CODE_PAGES, "latin-1")


def _check_text(text: str, path: Path) -> str:
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return text.removesuffix("\x1a")  # the end-of-file mark of old Windows tools


def unicode_encoding(raw: bytes) -> str:
    for marks, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(marks):
            return encoding
    if raw[:2].count(0) == 1:  # an ASCII character in unmarked UTF-16
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"
