"""Stack config files and overrides into one document of settings and one of the case."""

import os
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from omegaconf import DictConfig, OmegaConf

from spinbid.case.paths import beside, with_paths
from spinbid.config.case_choice import read_chosen_case
from spinbid.config.overrides import Override, is_override, python_value, read_override
from spinbid.errors import InputError
from spinbid.io.builtin import read_named
from spinbid.io.document import Document, Key, parse_key
from spinbid.search.unpackaged import read_address

Source = str | os.PathLike[str] | Mapping[str, Any] | DictConfig

STAGES = ("hourly", "commitment", "day")
_CASES = ("compare", "cases")
_LITERAL: tuple[Key, ...] = (_CASES, ("compare", "solvers"))
_MAY_BE_OBJECTS: list[Key] = [
    ("warm_start",),
    ("objective",),
    ("solver",),
    *((s, "solver") for s in STAGES),
]


class _Layer(NamedTuple):
    """A layer holds the settings of one file, or all overrides together."""

    entries: list[tuple[Key, Document]]
    folder: Path = Path()  # where the files that it names are looked for


class ConfigStack:
    """A stack merges configs. Later sources win over earlier ones, and overrides over files."""

    def __init__(self, sources: Sequence[Source], keywords: Mapping[str, Any]) -> None:
        layers, overrides = [], _Layer([])
        for source in sources:
            if isinstance(source, Mapping | DictConfig):
                layers.append(_make_layer(Document(python_value(source), "config")))
            elif is_override(source):
                override = read_override(str(source))
                overrides.entries.append((override.key, override.value))
            else:
                document = read_named(os.fspath(source), "runs", "solvers")
                layers.append(_make_layer(document, Path(source).expanduser().parent))
        overrides.entries.extend(_make_layer(Document(python_value(keywords), "arguments")).entries)
        self._layers = [*layers, overrides]
        self._defaults = read_named("default", "runs")
        self._default_case = self._defaults.data.pop("case")

    def with_overrides(self, overrides: Iterable[Override]) -> Self:
        """Return a stack with more overrides, as if they stood last on the command line."""
        *files, last = self._layers
        stack = copy(self)
        stack._layers = [*files, _Layer([*last.entries, *((o.key, o.value) for o in overrides)])]
        return stack

    def settings(self) -> Document:
        """Merge all keys but the case."""
        settings = Document({}, self._defaults.source)
        for layer in self._layers:
            settings = _apply_settings(settings, layer)
        return _interpolate(self._defaults.updated(settings))

    def case(self) -> Document:
        case = read_named(self._default_case, "cases")
        for layer in self._layers:
            for key, value in _case_entries(layer):
                case = case.updated(value, key) if key else read_chosen_case(value, layer.folder)
        return case

    def case_name(self) -> str | None:
        """Return the name or file that chose the case, or None if the case is written in place."""
        name = self._default_case
        for key, value in (entry for layer in self._layers for entry in _case_entries(layer)):
            name = name if key else value.get(("base",)) or value.data
        return name if isinstance(name, str) else None

    def other_case(self, choice: Document, listed_under: Key) -> Document:
        """Read a case from a list in the settings, with the changes that `case.KEY` makes."""
        folders = [layer.folder for layer in self._layers if _has_key(layer, listed_under)]
        case = read_chosen_case(choice, folders[-1])
        for key, value in (entry for layer in self._layers for entry in _case_entries(layer)):
            case = case.updated(value, key) if key else case
        return case


def _has_key(layer: _Layer, wanted: Key) -> bool:
    return any(
        key == wanted[: len(key)] and value.get(wanted[len(key) :]) is not None
        for key, value in layer.entries
    )


def _make_layer(document: Document, folder: Path = Path()) -> _Layer:
    keys = document.data.keys()
    is_whole_case = {"unit", "units"} & keys and {"demand", "history", "price"} & keys
    if is_whole_case or "base" in document.data:
        raise InputError(f"{document.source}: is a case, not a config; give it as case=FILE")
    entries = ((parse_key(name), document.part(name)) for name in document.data)
    return _Layer([(key, _resolve_files(value, key, folder)) for key, value in entries], folder)


def _resolve_files(entry: Document, key: Key, folder: Path) -> Document:
    """Make the path of some code, a warm start or `after` relative to its config's `folder`."""

    def walk(value: Any, key: Key) -> Any:
        if key[0] == "case" or "options" in key or key[:2] == _CASES:
            return value
        if key in (("warm_start",), ("after",)):
            return beside(folder)(value) if isinstance(value, str) else value
        if isinstance(value, dict):
            return {name: walk(inner, (*key, name)) for name, inner in value.items()}
        if isinstance(value, list):
            return [walk(item, key) for item in value]
        names_code = isinstance(value, str) and key[-1] in ("solver", "solvers", "objective")
        if names_code and (address := read_address(value)) and address.is_file:
            return str(address._replace(module=beside(folder)(address.module)))
        return value

    return replace(entry, data=walk(entry.data, key))


def _apply_settings(settings: Document, layer: _Layer) -> Document:
    entries = [(key, value) for key, value in layer.entries if key[0] != "case"]
    # `solver` is short for all stages' solvers, and yields to a stage's own in the same layer.
    shared = [value for key, value in entries if key == ("solver",)]
    entries = [((stage, "solver"), value) for value in shared for stage in STAGES] + entries

    def apply_entries(base: Document) -> Document:
        for key, value in entries:
            base = base.updated(value, key)
        return base

    preview = apply_entries(settings)
    for stage in STAGES:
        old, new = settings.get((stage, "solver")), preview.get((stage, "solver"))
        if old is not None and new != old:  # the options so far were meant for another solver
            settings = settings.updated(Document(None, settings.source), (stage, "options"))
    return apply_entries(settings)


def _case_entries(layer: _Layer) -> list[tuple[Key, Document]]:
    entries = [(key[1:], value) for key, value in layer.entries if key[0] == "case"]
    entries = [(k, with_paths(v, beside(layer.folder), k) if k else v) for k, v in entries]
    return sorted(entries, key=lambda entry: bool(entry[0]))  # choose, then change


def _interpolate(settings: Document) -> Document:
    """Resolve `${...}`, but not in cases and labels: a user's name is never looked up."""
    objects = [key for key in _MAY_BE_OBJECTS if not isinstance(settings.get(key), str)]
    literal = [key for key in (*_LITERAL, *objects) if settings.get(key) is not None]
    plain = settings
    for key in literal:
        plain = plain.updated(Document(None, settings.source), key)
    try:
        config = OmegaConf.create(plain.data)
        data = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    except Exception as error:  # many of OmegaConf's errors are not of its own classes
        key = parse_key(str(getattr(error, "full_key", None) or ""))
        raise settings.error(key, str(error).partition("\n")[0]) from None
    resolved = Document(data, settings.source)
    for key in literal:
        resolved = resolved.updated(Document(settings.get(key), settings.source), key)
    return Document(resolved.data, settings.source, settings.places)
