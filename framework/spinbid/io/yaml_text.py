"""Read and write YAML.

Scalars are read as text, and the schema gives them their types. YAML's own guesses would turn
`010` into 8, `1:30` into 90 and a rival named `no` into false.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from spinbid.errors import BACKSLASHES, InputError, warn
from spinbid.io.document import Document, Key
from spinbid.io.text import list_decodings, read_bytes

MAX_DEPTH = 32
MAX_VALUES = 2_000_000  # with aliases expanded

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_FREE_KEYS = {"options", "versions", "where"}  # the keys under these keep their letter case
NULLS = {"", "~", "null", "Null", "NULL"}


def read_yaml(path: Path, source: str | None = None) -> Document:
    """Read a file that holds a mapping."""
    raw = read_bytes(path)
    stated = re.match(rb"(?:.*\n)?#.*coding: *([-\w]+)", raw)
    try:
        text, guessed = next(list_decodings(raw, path, stated and stated[1].decode()))
    except LookupError:
        raise InputError(f"{path}: its encoding comment names no known code page") from None
    document = parse_yaml(text, source or str(path))
    if guessed and (odd := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", repr(document.data))):
        warn(
            f"{path} is not UTF-8 and was read as {guessed}; if {odd[0]!r} is wrong, "
            "begin the file with a line such as `# encoding: cp1250`"
        )
    if not isinstance(document.data, dict):
        found = "is empty" if document.data is None else "must hold lines of `key: value`"
        raise InputError(f"{document.source}: {found}")
    return document


def parse_yaml(text: str, source: str, under: Key = ()) -> Document:
    try:
        _check_size(text, source)
        root = yaml.compose(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{source}, {_explain(error, text)}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: is not valid YAML: {' '.join(str(error).split())}") from None
    places: dict[Key, str] = {}
    return Document(root and _build(root, under, source, places), source, places)


def dump_yaml(data: Any) -> str:
    return yaml.safe_dump(
        data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    lines = text.rstrip().splitlines() or [""]
    index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    cause = ", ".join(filter(None, (error.context, error.problem)))
    # The parser's own words are no help with characters that cannot be seen.
    if lines[index].lstrip(" ").startswith("\t"):
        cause = "indent with spaces, not tabs"
    elif any("\xa0" in line for line in lines[max(index - 1, 0) : index + 1]):
        cause = "this line or the one above has a no-break space; use a plain one"
    elif "quoted scalar" in cause and "\\" in lines[index]:
        cause = BACKSLASHES
    return f"line {index + 1}: is not valid YAML: {cause}"


def _check_size(text: str, source: str) -> None:
    """Refuse deep nesting and alias bombs from the event stream, before anything is built."""
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    values = 0
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        elif isinstance(event, yaml.AliasEvent):
            values += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.ScalarEvent):
            values += 1
        if len(opened) > MAX_DEPTH or values > MAX_VALUES:
            raise InputError(
                f"{_describe_place(event, source)}: is past the limit of "
                f"{MAX_DEPTH} levels of nesting or {MAX_VALUES:,} values, aliases included"
            )


def _build(node: yaml.Node, key: Key, source: str, places: dict[Key, str], depth: int = 0) -> Any:
    if isinstance(node, yaml.ScalarNode):
        return None if not node.style and node.value in NULLS else node.value
    if depth > MAX_DEPTH:
        place = _describe_place(node, source)
        raise InputError(f"{place}: aliases nest deeper than {MAX_DEPTH} levels")
    if isinstance(node, yaml.SequenceNode):
        _check_commas(node, source)
        for index, item in enumerate(node.value):
            if item.start_mark.line != node.start_mark.line:
                places[(*key, index)] = _describe_place(item, source)
        return [_build(v, (*key, i), source, places, depth + 1) for i, v in enumerate(node.value)]

    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    column = 0
    for name_node, value_node in node.value:
        name, place = name_node.value, _describe_place(name_node, source)
        if not isinstance(name, str):
            raise InputError(f"{place}: a key must be a word")
        if not _is_verbatim_key(key, name):
            name = re.sub(r"[\s_-]+", "_", name.strip().lower())
        if own and name.isdigit() and not value_node.value:
            last = next(reversed(own))  # between braces, a decimal comma splits the number
            if isinstance(own[last], str) and name_node.start_mark.column == column + 1:
                own[last] += f",{name}"
                continue
        column = value_node.end_mark.column
        if name in own:
            raise InputError(f"{place}: '{name}' is given twice")
        value = _build(value_node, (*key, name), source, places, depth + 1)
        if name != "<<":
            own[name] = value
            places[(*key, name)] = place
            continue
        for parent in value if isinstance(value, list) else [value]:
            if not isinstance(parent, dict):
                raise InputError(f"{place}: only mappings can be merged with <<")
            inherited = parent | inherited
    return inherited | own


def _is_verbatim_key(holder: Key, name: str) -> bool:
    steps = [part for step in holder for part in str(step).split(".")]
    names_a_product = steps[-1:] == ["products"]
    return "." in name or names_a_product or not _FREE_KEYS.isdisjoint(steps)


def _check_commas(node: yaml.SequenceNode, source: str) -> None:
    """Warn of `[1,5, 2,5]`: YAML reads four numbers, but the blanks suggest two."""
    items = node.value
    if node.flow_style and len(items) >= 4 and all(isinstance(item.value, str) for item in items):
        tight = [b.start_mark.index == a.end_mark.index + 1 for a, b in pairwise(items)]
        if any(tight) and not any(a and b for a, b in pairwise(tight)):
            pair = ",".join(item.value for item in items[tight.index(True) :][:2])
            if re.fullmatch(r"-?[0-9]+,[0-9.]+", pair):
                warn(
                    f"{_describe_place(node, source)}: {pair} is read as two values; between "
                    "brackets, write a number with a decimal point and no thousands separator"
                )


def _describe_place(marked: Any, source: str) -> str:
    return f"{source}, line {marked.start_mark.line + 1}"
