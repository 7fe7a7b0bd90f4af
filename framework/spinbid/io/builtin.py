"""Find the cases, configs and templates that ship with spinbid."""

from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from spinbid.errors import path_error, suggest
from spinbid.io.document import Document
from spinbid.io.yaml_text import read_yaml

_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel holds them inside the package; a checkout has them at its top.
CONFIGS = (
    _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parents[1] / "configs"
)


class BuiltinCase(NamedTuple):
    name: str
    text: str  # of its YAML file

    @property
    def summary(self) -> str:
        """Return the comment at the top of the case's file."""
        comment = takewhile(lambda line: line.startswith("#"), self.text.splitlines())
        return " ".join(line.lstrip("# ") for line in comment)


def builtin(*folders: str) -> dict[str, Path]:
    """Return the paths of the built-in YAML files in these folders, by name."""
    return {path.stem: path for name in folders for path in sorted((CONFIGS / name).glob("*.yaml"))}


def locate(name: str, *folders: str, beside: Path = Path()) -> tuple[Path, str]:
    """Return the path, and the name for messages, of a built-in file or one from `beside`."""
    known = builtin(*folders)
    path = known.get(name) or beside / (Path(name).expanduser() if name.startswith("~/") else name)
    try:
        missing = not path.exists()
    except (OSError, ValueError):
        missing = True
    if missing and name.lower() in known:
        return locate(name.lower(), *folders)
    if missing:
        raise path_error(path, f"is neither a file nor a built-in name; {suggest(name, known)}")
    return path, name if name in known else str(path)


def read_named(name: str, *folders: str, beside: Path = Path()) -> Document:
    return read_yaml(*locate(name, *folders, beside=beside))
