"""What a plugin gives to spinbid."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pluggy

from spinbid.io.validation import Schema

if TYPE_CHECKING:
    from spinbid.search.search import Search

PROJECT = "spinbid"  # names both the hooks' project and the entry-point group

hookimpl = pluggy.HookimplMarker(PROJECT)


class Options(Schema):
    """The base of a solver's options: a frozen pydantic model that refuses unknown keys."""


@dataclass(frozen=True)
class Solver:
    """A named way to search. `run(search, rng, options)` calls `search.evaluate` until done."""

    name: str
    run: Callable[["Search", np.random.Generator, Any], object]
    _: KW_ONLY
    options: type[Options] = Options
    summary: str = ""
    bits: bool = False  # handles bit strings itself; otherwise they come as a unit box
    reference: bool = False  # may ask for `search.optimum()`


@pluggy.HookspecMarker(PROJECT)
def spinbid_solvers() -> list[Solver]:
    """Return the plugin's solvers."""
    return []
