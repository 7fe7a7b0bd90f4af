"""Read the bytes of a table, out of a zip file if they are in one."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from spinbid.errors import InputError, describe, suggest
from spinbid.io.text import read_bytes

MAX_TABLE_BYTES = 256 * 2**20

_TABLE_SUFFIXES = (".csv", ".csv.gz", ".tsv", ".txt", ".xlsx")
_RARE_SUFFIX = re.compile(r"(?i)\.([0-9]{1,3}|dat|tab|xlsm)$")  # OMIE's is a version number
_ZIP = b"PK\x03\x04"
_WORKBOOK_PART = "[Content_Types].xml"  # an xlsx file is a zip file too


def is_zip(raw: bytes) -> bool:
    return raw.startswith(_ZIP)


def pick_table_names(names: Iterable[str], with_zips: bool = False) -> list[str]:
    """Pick the files that are tables: those with a usual suffix, or else zip files or rare ones.

    Zip files that lie beside tables have most likely been unpacked there.
    """
    shown = [name for name in names if not PurePosixPath(name).name.startswith((".", "~$"))]
    usual = [name for name in shown if name.lower().endswith(_TABLE_SUFFIXES)]
    zips = [name for name in shown if with_zips and name.lower().endswith(".zip")]
    return usual or zips or list(filter(_RARE_SUFFIX.search, shown))


def read_table_bytes(path: Path, member: str | None, setting: str) -> bytes:
    """Read a table's bytes. A zip file's tables are joined if they share one header."""
    raw = read_bytes(path, MAX_TABLE_BYTES)
    if not is_zip(raw):
        return raw
    with report_damage(path, "xlsx or zip"):
        archive = open_zip(raw, path)
        if _WORKBOOK_PART in archive.namelist():
            return raw
        names = _choose_members(archive, path, member)
        first, *others = (archive.read(name) for name in names)
    header = first.partition(b"\n")[0]
    if not all(other.startswith(header) and b"\0" not in header for other in others):
        remedy = f"set {setting}sheet to one, such as {names[0]!r}"
        raise InputError(f"{path}: holds tables of several kinds; {remedy}")
    return b"\n".join([first, *(other[len(header) :] for other in others)])


@contextmanager
def report_damage(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # no one class covers damage, a password or an unknown method
        raise InputError(f"{path}: is not a valid {kind} file: {describe(error)}") from None


def open_zip(raw: bytes, path: Path) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_TABLE_BYTES >> 20} MiB")
    return archive


def _choose_members(archive: zipfile.ZipFile, path: Path, member: str | None) -> list[str]:
    files = {name: PurePosixPath(name).name for name in sorted(archive.namelist())}
    if not (tables := pick_table_names(files)):
        raise InputError(f"{path}: holds no CSV or xlsx file")
    if member is None or len(tables) == 1:  # with one table, `member` may be its worksheet
        return tables
    if chosen := [name for name in tables if member in (name, files[name])]:
        return chosen
    raise InputError(f"{path}: holds no table '{member}'; {suggest(member, tables[:50])}")
