"""Rewrite the paths in a case, each of which is relative to the file that names it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from spinbid.io.document import Document, Key


def is_history(key: Key) -> bool:
    """Tell whether a key is the case's history or a product's, which read their own files."""
    return key == ("history",) or (key[:1] == ("products",) and key[2:] == ("history",))


def _is_path(key: Key) -> bool:
    return (
        key == ("rivals",)
        or key[-1:] == ("file",)
        or (key[-1:] == ("path",) and is_history(key[:-1]))
    )


def with_paths(case: Document, change: Callable[[str], str], under: Key = ()) -> Document:
    """Return a case, or its part `under` a key, with `change` applied to each path in it."""

    def walk(value: Any, key: Key) -> Any:
        if isinstance(value, dict):
            return type(value)((name, walk(inner, (*key, name))) for name, inner in value.items())
        if isinstance(value, list):
            return [walk(v, (*key, i)) if isinstance(v, dict) else v for i, v in enumerate(value)]
        return change(value) if isinstance(value, str) and _is_path(key) else value

    return Document(walk(case.data, under), case.source, case.places)


def beside(folder: Path) -> Callable[[str], str]:
    """Return a function that resolves a path relative to `folder`."""
    return lambda path: os.fspath(folder / os.path.expanduser(path))  # noqa: PTH111
