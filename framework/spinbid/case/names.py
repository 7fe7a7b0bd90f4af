"""Check the names that a user gives to units and to products, which head rows of tables."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import AfterValidator

from spinbid.errors import quote
from spinbid.io.table_keys import Text
from spinbid.io.tables.header import tidy
from spinbid.io.validation import FieldError


def name_key(name: str) -> str:
    """Return the form in which names are compared, so that a table can tell any two apart.

    It ignores case, and the apostrophe that stops a spreadsheet from reading a name as a formula.
    """
    return tidy(name).lstrip("'").casefold()


def _check_name(name: str) -> str:
    if not name_key(name) or not name.isprintable():
        raise ValueError(f"must be one line of text, got {quote(name)}")
    return name


Name = Annotated[Text, AfterValidator(_check_name)]


def check_repeated_names(key: str, names: Sequence[str]) -> None:
    """Refuse a name that an earlier item of the list under `key` has."""
    firsts = dict[str, int]()
    for index, name in enumerate(names):
        if (first := firsts.setdefault(name_key(name), index)) != index:
            cause = f"{quote(name)} is already the name of {key}[{first}]; each needs its own"
            raise FieldError((index, "name"), cause)
