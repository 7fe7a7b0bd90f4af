"""Read the keys that a study varies, as `--over KEY=a,b,c` gives them, and combine them."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice, product
from typing import Any, NamedTuple

from spinbid.config.overrides import Override, python_value, read_override
from spinbid.errors import InputError, quote
from spinbid.io.document import Document, Key, parse_key
from spinbid.search.unpackaged import as_solver

MAX_COMBINATIONS = 10_000

Over = Mapping[str, Iterable[Any]] | Iterable[str] | str
Combination = tuple[Override, ...]

_TOKEN = re.compile(r"""(?<![^\s,:\[{])(?:"[^"]*"|'[^']*')|.""", re.DOTALL)  # quoted text is one


class Axis(NamedTuple):
    """An axis is one varied key, with an override for each of its values."""

    name: str
    choices: tuple[Override, ...]

    @property
    def key(self) -> Key:
        return parse_key(self.name)

    def error(self, cause: str) -> InputError:
        return _error(self.name, cause)


def read_axes(over: Over) -> list[Axis]:
    if isinstance(over, Mapping):
        axes = [_make_axis(str(name).strip(), values) for name, values in over.items()]
    else:
        is_one = isinstance(over, str) or not isinstance(over, Iterable)
        axes = [_read_axis(str(word)) for word in ([over] if is_one else over)]
    if math.prod(len(axis.choices) for axis in axes) > MAX_COMBINATIONS:
        raise InputError(f"over: is past the limit of {MAX_COMBINATIONS:,} combinations")
    for number, axis in enumerate(axes):
        if not axis.choices:
            raise axis.error("has no values")
        if any(axis.key == earlier.key for earlier in axes[:number]):
            raise axis.error("is given twice; list all its values at once")
    return axes


def combinations(axes: Iterable[Axis]) -> list[Combination]:
    """List all combinations, with the last axis changing fastest. No axes give one empty one."""
    return list(product(*(axis.choices for axis in axes)))


def shown(value: Any) -> Any:
    """Return a value as results hold it: plain data, with numbers as numbers.

    >>> shown(["80", "0.5", "true", "rga", "1e999"])
    [80, 0.5, True, 'rga', '1e999']
    """
    match value:
        case dict():
            return {name: shown(inner) for name, inner in value.items()}
        case list():
            return [shown(item) for item in value]
        case str():
            for kind in (int, float):
                with suppress(ValueError, OverflowError):
                    if math.isfinite(kind(value)):
                        return kind(value)
            return {"true": True, "false": False}.get(value.lower(), value)
        case None | int() | float():
            return value
    with suppress(ValueError):
        return as_solver(value).name
    return type(value).__name__


def _make_axis(name: str, values: Any) -> Axis:
    is_one = isinstance(values, str | Mapping) or not isinstance(values, Iterable)
    listed = [values] if is_one else islice(values, MAX_COMBINATIONS + 1)
    return Axis(name, tuple(Override(name, Document(python_value(v), "over")) for v in listed))


def _read_axis(word: str) -> Axis:
    name, equals, text = (part.strip() for part in word.partition("="))
    if not (name and equals):
        raise InputError(f"over: {quote(word)} is not of the form KEY=a,b,c")
    values = _split(text)
    if len(values) == 1 and text.startswith("[") and text.endswith("]"):
        values = _split(text[1:-1])
    if "" in values:
        raise _error(name, "has an empty value; write null to unset the key")
    return Axis(name, tuple(read_override(f"{name}={value}") for value in values))


def _split(text: str) -> list[str]:
    """Split a text at each comma outside brackets and quotes.

    >>> _split("[400, 580], 700, 'a,b.yaml'")
    ['[400, 580]', '700', "'a,b.yaml'"]
    """
    values, depth = [list[str]()], 0
    for token in _TOKEN.findall(text):
        if token in ("[", "{"):
            depth += 1
        elif token in ("]", "}"):
            depth -= 1
        if token == "," and not depth:
            values.append([])
        else:
            values[-1].append(token)
    return ["".join(tokens).strip() for tokens in values]


def _error(name: str, cause: str) -> InputError:
    return InputError(f"over: {name}: {cause}")
