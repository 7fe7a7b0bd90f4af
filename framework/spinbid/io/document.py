"""A document holds nested plain values and where each came from, so errors can point there."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from spinbid.errors import InputError, quote

Key = tuple[str | int, ...]

_MAX_STEPS = 16  # far more than any valid key has


def parse_key(dotted: str) -> Key:
    """Split `rivals[0].energy.max` or `rivals.0.energy.max` into its steps."""
    steps = re.sub(r"\[(\d+)\]", r".\1", dotted.strip()).split(".", _MAX_STEPS)
    return tuple(int(step) if re.fullmatch(r"[0-9]{1,9}", step) else step for step in steps)


def show_key(key: Key) -> str:
    return "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in key).removeprefix(".")


@dataclass(frozen=True)
class Document:
    """A document holds dicts, lists and scalars, and each key's place: `my.yaml, line 7`."""

    data: Any
    source: str
    places: Mapping[Key, str] = field(default_factory=dict)
    aliases: Mapping[str | int, Key] = field(default_factory=dict)  # for a message's first step

    def place(self, key: Key) -> str:
        """Return the place of `key`, or else that of the nearest key that holds it."""
        holders = (key[:length] for length in range(len(key), 0, -1))
        return next((self.places[k] for k in holders if k in self.places), self.source)

    def error(self, key: Key, cause: str) -> InputError:
        key = (*self.aliases[key[0]], *key[1:]) if key and key[0] in self.aliases else key
        return InputError(": ".join(filter(None, (self.place(key), show_key(key), cause))))

    def get(self, key: Key) -> Any:
        """Return the value under a key, or None if there is none."""
        value = self.data
        for step in key:
            if isinstance(value, list):
                value = dict(enumerate(value))
            value = value.get(step) if isinstance(value, dict) else None
        return value

    def part(self, *key: str | int) -> "Document":
        """Return the value under a key, as a document of its own."""
        depth = len(key)
        places = {k[depth:]: at for k, at in self.places.items() if k[:depth] == key and k[depth:]}
        return Document(self.get(key), self.place(key), places)

    def updated(self, changes: "Document", under: Key = ()) -> "Document":
        """Return a copy with `changes` merged in: mappings key by key, all else whole."""
        try:
            data = _merge(self.data, under, changes.data)
        except LookupError as error:
            raise InputError(f"{changes.source}: {show_key(under)}: {error.args[0]}") from None
        replaced = {under + key for key in _list_leaf_keys(changes.data)}
        places = {
            key: at
            for key, at in self.places.items()
            if not any(key[:length] in replaced for length in range(len(key) + 1))
        }
        for key in replaced:
            for length in range(1, len(key) + 1):
                places.setdefault(key[:length], changes.place(key[len(under) :]))
        places |= {under + key: at for key, at in changes.places.items()}
        return Document(data, self.source, places)


def _list_leaf_keys(value: Any) -> list[Key]:
    if not isinstance(value, dict):
        return [()]
    return [(name, *key) for name, inner in value.items() for key in _list_leaf_keys(inner)]


def _merge(old: Any, key: Key, new: Any) -> Any:
    # Copies on the way down, because a YAML alias makes several keys share one value.
    if not key:
        if isinstance(old, dict) and isinstance(new, dict):
            return old | {name: _merge(old.get(name), (), value) for name, value in new.items()}
        return new
    step, rest = key[0], key[1:]
    if isinstance(old, list):
        if not isinstance(step, int) or step >= len(old):
            raise LookupError(f"the list has items 0 to {len(old) - 1}, got {quote(step)}")
        return [*old[:step], _merge(old[step], rest, new), *old[step + 1 :]]
    if isinstance(step, int):
        raise LookupError("there is no list here to change an item of; give the whole list")
    mapping = old if isinstance(old, dict) else {}
    return mapping | {step: _merge(mapping.get(step), rest, new)}
