"""Write YAML that people will read and edit, and never write over their edits."""

from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from textwrap import wrap
from typing import Any

import yaml

from spinbid.io.output import check_replaceable, write_files
from spinbid.io.text import read_text

_CHECKSUM_LINE = "# Written by spinbid, which replaces this file only while it is unedited: "


class OneLine(dict[str, Any]):
    """A mapping of this type is written on one line."""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)

    def expect_flow_mapping(self) -> None:
        self.best_width = 10**6
        super().expect_flow_mapping()

    def expect_flow_sequence(self) -> None:
        self.best_width = self.best_width if self.flow_level else 88
        super().expect_flow_sequence()


_Dumper.add_representer(
    OneLine,
    lambda dumper, line: dumper.represent_mapping("tag:yaml.org,2002:map", line.items(), True),
)


def simplify(value: Any, digits: int = 8) -> Any:
    """Return a copy without unset or empty keys, and with floats cut to `digits` digits."""
    if isinstance(value, dict):
        inner = ((name, simplify(item, digits)) for name, item in value.items())
        return type(value)((name, item) for name, item in inner if item is not None and item != {})
    if isinstance(value, list | tuple):
        return [simplify(item, digits) for item in value]
    if isinstance(value, float):
        rounded = float(f"{value:.{digits}g}")
        return int(rounded) if rounded.is_integer() else rounded
    return value


def commented_yaml(comments: Iterable[str], data: Any) -> str:
    lines = [line for text in comments for line in wrap(text, 98, subsequent_indent="  ")]
    printable = ("".join(c if c.isprintable() else "?" for c in line) for line in lines)
    body = yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    return "".join(f"# {line}\n" for line in printable) + body


def check_unedited(path: Path) -> None:
    """Refuse to replace a file unless it is blank or still matches its checksum."""
    otherwise = "exists, and is not as spinbid wrote it; choose another file"
    check_replaceable([path], _is_unedited, otherwise)


def _is_unedited(path: Path) -> bool:
    whole = read_text(path).replace("\r\n", "\n")
    text, _, checksum = whole.rpartition(_CHECKSUM_LINE)
    return not whole.strip() or checksum.strip() == _digest(text)


def write_with_checksum(path: Path, text: str) -> None:
    """Write the text with a closing checksum line, which shows any later edit."""
    write_files(path.parent, {path.name: f"{text}{_CHECKSUM_LINE}{_digest(text)}\n"})


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:12]
