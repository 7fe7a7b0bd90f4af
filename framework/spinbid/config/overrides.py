"""The one reader of `key=value` words, for configs, cases, `fit` and a solver's options."""

import os
from typing import Any, NamedTuple

from spinbid.errors import InputError, quote, warn
from spinbid.io import numbers
from spinbid.io.document import Document, Key, parse_key
from spinbid.io.tables.header import tidy
from spinbid.io.yaml_text import NULLS, parse_yaml


class Override(NamedTuple):
    name: str  # as it was typed
    value: Document

    @property
    def key(self) -> Key:
        return parse_key(self.name)


def is_override(word: object) -> bool:
    """A file may have an equals sign in its name, and then the word is that file."""
    return isinstance(word, str) and "=" in word and not os.path.isfile(word)  # noqa: PTH113


def read_override(word: str) -> Override:
    """Only brackets and quotes in the value are YAML; all else is plain text.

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
    """On a command line, `60,80` is more often a list without its brackets than a number."""
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _warn_of_commas(inner, source)
    elif value and "," in value and len(marks := numbers.marks(text := tidy(value))) == 1:
        warn(
            f"{source}: {value} is read as the one number {numbers.parse(text, min(marks)):.15g}; "
            f"write a list as [{value}]"
        )
