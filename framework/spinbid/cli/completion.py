"""What a shell offers when Tab is pressed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import typer

from spinbid.case import Case
from spinbid.config.keys import RunKeys
from spinbid.io.builtin import builtin
from spinbid.io.validation import Schema
from spinbid.search.solver import installed_solvers


def solver_names() -> list[str]:
    return list(installed_solvers().items)


def case_names() -> list[str]:
    return list(builtin("cases"))


def config_words(context: typer.Context, incomplete: str) -> list[str]:
    """Configs, keys, and the values of those that are chosen by name.

    Where none fits, bash offers its own file names.
    """
    match context.params.get("words") or ():
        case (*_, key, "="):  # bash makes three words of `solver=rga`
            return _values(key, incomplete)
    if "=" in incomplete:
        key, _, begun = incomplete.partition("=")
        return [f"{key}={value}" for value in _values(key, begun)]
    # A key with several values is offered with each, so that no blank follows its `=`.
    keys = [f"{key}={value}" for key in _all_keys() for value in _values(key, "") or [""]]
    return [*builtin("runs", "solvers"), *_files(incomplete), *keys]


def _values(key: str, begun: str) -> list[str]:
    if key.rpartition(".")[2] == "solver":
        return solver_names()
    if key == "case":
        return case_names() + _files(begun)
    return list(get_args(RunKeys.model_fields[key].annotation)) if key == "model" else []


def _files(begun: str) -> list[str]:
    """Those in the current folder. One with a path is the shell's own to complete."""
    return [] if "/" in begun else [str(path) for path in Path().glob("*.y*ml")]


def _all_keys() -> list[str]:
    from spinbid.study.compare.settings import Settings

    return [*_keys(RunKeys), *_keys(Case, "case."), *_keys(Settings, "compare.")]


def _keys(schema: type[Schema], prefix: str = "") -> Iterator[str]:
    for name, field in schema.model_fields.items():
        if section := _section(field.annotation):
            yield from _keys(section, f"{prefix}{name}.")
        else:
            yield prefix + name


def _section(kind: Any) -> type[Schema] | None:
    """The schema under a key, which may be optional."""
    kinds = [each for each in get_args(kind) or [kind] if each is not type(None)]
    is_section = len(kinds) == 1 and isinstance(kinds[0], type) and issubclass(kinds[0], Schema)
    return kinds[0] if is_section else None
