"""Rewrite the paths in a case, each of which is relative to the file that names it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from spinbid.io.document import Document, Key

_PATHS = {("rivals",), ("history", "path")}  # besides any key named `file`


def with_paths(case: Document, change: Callable[[str], str], under: Key = ()) -> Document:
    """Return a case, or its part `under` a key, with `change` applied to each path in it."""

    def walk(value: Any, key: Key) -> Any:
        if isinstance(value, dict):
            return type(value)((name, walk(inner, (*key, name))) for name, inner in value.items())
        if isinstance(value, list):
            return [walk(v, (*key, i)) if isinstance(v, dict) else v for i, v in enumerate(value)]
        is_path = isinstance(value, str) and (key[-1:] == ("file",) or key in _PATHS)
        return change(value) if is_path else value

    return Document(walk(case.data, under), case.source, case.places)


def beside(folder: Path) -> Callable[[str], str]:
    """Return a function that resolves a path relative to `folder`."""
    return lambda path: os.fspath(folder / os.path.expanduser(path))  # noqa: PTH111
