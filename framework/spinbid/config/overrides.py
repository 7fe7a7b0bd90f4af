"""Read `key=value` words and Python arguments, for configs, cases and `fit` alike."""

import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from omegaconf import DictConfig, ListConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from spinbid.errors import InputError, quote, warn
from spinbid.io import numbers
from spinbid.io.document import Document, Key, parse_key
from spinbid.io.tables.header import tidy
from spinbid.io.yaml_text import MAX_DEPTH, NULLS, parse_yaml

_NAMES = ("name", "label")  # a user's own words, which are never looked up


class Override(NamedTuple):
    name: str  # as it was typed
    value: Document

    @property
    def key(self) -> Key:
        return parse_key(self.name)


def is_override(word: object) -> bool:
    """Tell whether a word is `key=value`, and not a file with an equals sign in its name."""
    return isinstance(word, str) and "=" in word and not os.path.isfile(word)  # noqa: PTH113


def read_override(word: str) -> Override:
    """Read a `key=value` word. A value is YAML if it opens with a bracket or a quote, else text.

    >>> override = read_override("case.demand=[400, 580]")
    >>> override.key, override.value.data
    (('case', 'demand'), ['400', '580'])
    """
    name, equals, text = word.partition("=")
    if not equals:
        raise InputError(f"{quote(word)}: is not an override of the form key=value")
    source, text = f"override {quote(word)}", text.strip()
    value: Any = None if text in NULLS else text
    if text.startswith(("[", "{", '"', "'")):
        value = parse_yaml(text, source, ("options",)).data  # under which keys stay as typed
    _warn_of_commas(value, source)
    return Override(name, Document(value, source))


def _warn_of_commas(value: Any, source: str) -> None:
    """Warn of a value like `60,80`, which is more often a list without brackets than a number."""
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _warn_of_commas(inner, source)
    elif value and "," in value and len(marks := numbers.marks(text := tidy(value))) == 1:
        warn(
            f"{source}: {value} is read as the one number {numbers.parse(text, min(marks)):.15g}; "
            f"write a list as [{value}]"
        )


def python_value(value: Any, depth: int = 0) -> Any:
    """Convert a Python argument to the dicts, lists and scalars that a file would give."""
    if depth > MAX_DEPTH:
        raise InputError(f"arguments: nest deeper than {MAX_DEPTH} levels")
    if isinstance(value, DictConfig | ListConfig):
        value = _resolve_outer_keys(value, OmegaConf.to_container(value))
    elif hasattr(value, "tolist"):  # NumPy and pandas
        _warn_of_time_index(value)
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): python_value(inner, depth + 1) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [python_value(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _warn_of_time_index(values: Any) -> None:
    """Warn of a pandas series whose times do not rise by the hour, since its index is dropped."""
    index: Any = getattr(values, "index", ()) if hasattr(values, "to_numpy") else ()
    times = list(index.to_timestamp() if hasattr(index, "to_timestamp") else index)
    if len(times) < 2 or not all(isinstance(time, date) for time in times):
        return
    if {later - time for time, later in pairwise(times)} != {timedelta(hours=1)}:
        warn(
            f"a series from {times[0]} to {times[-1]} does not rise by the hour, and its time "
            "index is not read: its values are taken in their order, as periods of "
            "period_minutes; give it as a column of a file, or sort it and give its .tolist()"
        )


def _resolve_outer_keys(config: Any, values: Any) -> Any:
    """Resolve each `${...}` in a part of a larger config, while the rest of that is in reach.

    One that the larger config cannot resolve stays, since it may point to spinbid's own keys.
    """
    if config._get_parent() is None:
        return values
    for key in list(values) if isinstance(values, dict) else range(len(values)):
        if key in _NAMES or not isinstance(values[key], str | dict | list):
            continue
        with suppress(OmegaConfBaseException, RecursionError):
            inner = config[key]
            if isinstance(inner, DictConfig | ListConfig):
                inner = _resolve_outer_keys(inner, OmegaConf.to_container(inner))
            values[key] = inner
    return values
