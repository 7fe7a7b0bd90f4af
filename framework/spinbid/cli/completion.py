"""This module lists the completions that a shell offers when Tab is pressed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import typer

from spinbid.case import Case
from spinbid.config.keys import RunKeys
from spinbid.io.builtin import builtin
from spinbid.io.validation import Schema
from spinbid.search.solver import installed_solvers


def list_solver_names() -> list[str]:
    return list(installed_solvers().items)


def list_case_names() -> list[str]:
    return list(builtin("cases"))


def complete_config(context: typer.Context, incomplete: str) -> list[str]:
    """Complete configs, keys, and the values of keys that are chosen by name.

    Where none fits, bash offers its own file names.
    """
    match context.params.get("words") or ():
        case (*_, key, "="):  # bash makes three words of `solver=rga`
            return _complete_value(key, incomplete)
    if "=" in incomplete:
        key, _, typed = incomplete.partition("=")
        return [f"{key}={value}" for value in _complete_value(key, typed)]
    # A key with several values is offered with each, so that no blank follows its `=`.
    keys = [
        f"{key}={value}" for key in _list_all_keys() for value in _complete_value(key, "") or [""]
    ]
    return [*builtin("runs", "solvers"), *_list_yaml_files(incomplete), *keys]


def _complete_value(key: str, typed: str) -> list[str]:
    if key.rpartition(".")[2] == "solver":
        return list_solver_names()
    if key == "case":
        return list_case_names() + _list_yaml_files(typed)
    return list(get_args(RunKeys.model_fields[key].annotation)) if key == "model" else []


def _list_yaml_files(typed: str) -> list[str]:
    """List the YAML files in the current folder. The shell completes a word with a path."""
    return [] if "/" in typed else [str(path) for path in Path().glob("*.y*ml")]


def _list_all_keys() -> list[str]:
    from spinbid.study.compare.settings import Settings

    return [*_list_keys(RunKeys), *_list_keys(Case, "case."), *_list_keys(Settings, "compare.")]


def _list_keys(schema: type[Schema], prefix: str = "") -> Iterator[str]:
    for name, field in schema.model_fields.items():
        if section := _find_section(field.annotation):
            yield from _list_keys(section, f"{prefix}{name}.")
        else:
            yield prefix + name


def _find_section(kind: Any) -> type[Schema] | None:
    """Return the schema of a key that holds a section, even an optional one, or else None."""
    kinds = [each for each in get_args(kind) or [kind] if each is not type(None)]
    is_section = len(kinds) == 1 and isinstance(kinds[0], type) and issubclass(kinds[0], Schema)
    return kinds[0] if is_section else None
