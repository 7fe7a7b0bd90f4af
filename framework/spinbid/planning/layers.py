"""Stack config files and overrides into one document of settings and one of the case."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from omegaconf import DictConfig, ListConfig, OmegaConf

from spinbid.errors import InputError, quote
from spinbid.files.builtin import read_named
from spinbid.files.document import Document, Key, parse_key
from spinbid.files.yaml_text import MAX_DEPTH, parse_value

Source = str | os.PathLike[str] | Mapping[str, Any] | DictConfig

STAGES = ("hourly", "commitment")


class _Layer(NamedTuple):
    """The settings of one file, or all overrides together."""

    entries: list[tuple[Key, Document]]
    folder: Path = Path()  # where a case file is looked for


def stack(sources: Sequence[Source], keywords: Mapping[str, Any]) -> tuple[Document, Document]:
    """The settings and the case. Later sources win over earlier ones, and overrides over files."""
    layers, overrides = [], _Layer([])
    for source in sources:
        if isinstance(source, Mapping | DictConfig):
            layers.append(_layer(Document(_plain(source), "config")))
        elif isinstance(source, str) and "=" in source and not os.path.isfile(source):  # noqa: PTH113
            key, _, text = source.partition("=")
            overrides.entries.append(
                (parse_key(key), parse_value(text, f"override {quote(source)}"))
            )
        else:
            document = read_named(os.fspath(source), "runs", "solvers")
            layers.append(_layer(document, Path(source).expanduser().parent))
    overrides.entries.extend(_layer(Document(_plain(keywords), "arguments")).entries)

    defaults = read_named("default", "runs")
    settings, case = Document({}, defaults.source), read_named(defaults.data.pop("case"), "cases")
    for layer in [*layers, overrides]:
        settings, case = _apply_settings(settings, layer), _apply_case(case, layer)
    return _interpolated(defaults.updated(settings)), case


def _layer(document: Document, folder: Path = Path()) -> _Layer:
    if {"demand", "unit"} <= document.data.keys():
        raise InputError(f"{document.source}: is a case, not a config; give it as case=FILE")
    return _Layer([(parse_key(name), document.part(name)) for name in document.data], folder)


def _apply_settings(settings: Document, layer: _Layer) -> Document:
    entries = [(key, value) for key, value in layer.entries if key[0] != "case"]
    # `solver` is short for both stages' solvers, and yields to a stage's own in the same layer.
    both = [value for key, value in entries if key == ("solver",)]
    entries = [((stage, "solver"), value) for value in both for stage in STAGES] + entries

    def applied(base: Document) -> Document:
        for key, value in entries:
            base = base.updated(value, key)
        return base

    preview = applied(settings)
    for stage in STAGES:
        old, new = settings.get((stage, "solver")), preview.get((stage, "solver"))
        if old is not None and new != old:  # the options so far were meant for another solver
            settings = settings.updated(Document(None, settings.source), (stage, "options"))
    return applied(settings)


def _apply_case(case: Document, layer: _Layer) -> Document:
    entries = [(key[1:], value) for key, value in layer.entries if key[0] == "case"]
    for key, value in sorted(entries, key=lambda entry: bool(entry[0])):  # choose, then change
        case = case.updated(value, key) if key else _chosen_case(value, layer.folder)
    return case


def _chosen_case(choice: Document, folder: Path) -> Document:
    if isinstance(choice.data, str):
        return read_named(choice.data, "cases", beside=folder)
    if not isinstance(choice.data, dict):
        raise choice.error(
            (), f"case must be a name, a file or a mapping, got {quote(choice.data)}"
        )
    if "base" not in choice.data:
        return choice
    changes = {name: value for name, value in choice.data.items() if name != "base"}
    base = _chosen_case(choice.part("base"), folder)
    return base.updated(Document(changes, choice.source, choice.places))


def _interpolated(settings: Document) -> Document:
    """Resolve `${...}`. The case is kept apart from this, so a name in it is never looked up."""
    try:
        config = OmegaConf.create(settings.data)
        data = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    except Exception as error:  # many of OmegaConf's errors are not of its own classes
        key = parse_key(str(getattr(error, "full_key", None) or ""))
        raise settings.error(key, str(error).partition("\n")[0]) from None
    return Document(data, settings.source, settings.places)


def _plain(value: Any, depth: int = 0) -> Any:
    """Python arguments as the dicts, lists and scalars that a file would give."""
    if depth > MAX_DEPTH:
        raise InputError(f"arguments: nest deeper than {MAX_DEPTH} levels")
    if isinstance(value, DictConfig | ListConfig):
        value = OmegaConf.to_container(value)
    elif hasattr(value, "tolist"):  # NumPy and pandas
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(inner, depth + 1) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
