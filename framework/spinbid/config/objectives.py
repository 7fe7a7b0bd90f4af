"""Define a user's objective, and find it: by a plugin's name, at an address, or as the code."""

import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any

import numpy as np

from spinbid.config.own_code import OwnCode
from spinbid.errors import InputError, describe, quote
from spinbid.hooks import Registry, discover
from spinbid.io.document import Document
from spinbid.search.unpackaged import address_of, load_object, name_function, read_function_address


@dataclass(frozen=True)
class Objective:
    """An objective is a named way to value a day's bids, in place of the expected profit.

    Pass it as `objective=`, or return it from the hook `spinbid_objectives`. A bare function serves
    too, and takes its name from Python.

    Attributes:
        name: What users write after `objective=`.
        function: It is called with the `Outcomes` of a batch of points, and must value each point
            on its own. It returns the values to maximise, or a tuple of values and violations.
            Either has an entry for each point, or a row for several objectives or constraints. A
            violation at or below 0 is a constraint that is kept.
        summary: A line that says what it values.

    >>> Objective("cautious", lambda outcomes: outcomes.profit.min(axis=1)).name
    'cautious'
    """

    name: str
    function: Callable[[Any], Any]
    _: KW_ONLY
    summary: str = ""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the function with its code, since a worker may not have the files."""
        try:
            pickled = OwnCode(self.function, self.function).dumps(self.function)
        except Exception as error:
            raise InputError(
                f"objective '{self.name}' cannot be sent to a worker: {describe(error)}; "
                "make that object inside the function"
            ) from error
        return _unpickle_objective, (self.name, pickled)


def _unpickle_objective(name: str, pickled: bytes) -> Objective:
    return Objective(name, pickle.loads(pickled))


def _value_profit_and_cvar(outcomes: Any) -> Any:
    # A matrix product's last digit would depend on the size of the batch.
    return np.column_stack([(outcomes.profit * outcomes.weights).sum(axis=1), outcomes.cvar()])


PROFIT_CVAR = Objective(
    "profit-cvar", _value_profit_and_cvar, summary="The day's expected profit, and its CVaR"
)


@cache
def installed_objectives() -> Registry[Objective]:
    found = discover("spinbid_objectives", "objective", _as_objective)
    found.items[PROFIT_CVAR.name] = PROFIT_CVAR
    return found


def find_objective(given: object, settings: Document) -> Objective:
    try:
        return _find_by_name(given) if isinstance(given, str) else _as_objective(given)
    except ValueError as error:
        raise settings.error(("objective",), str(error)) from error.__cause__


def name_for_config(objective: Objective) -> str:
    """Return the text by which a later run may find an objective."""
    function, installed = objective.function, installed_objectives().items.get(objective.name)
    if installed and installed.function is function:
        return objective.name

    def is_it(value: Any) -> bool:
        return (value.function if isinstance(value, Objective) else value) is function

    return str(address_of(function, objective.name, is_it))


def digest_objective(objective: Objective) -> str:
    """Return a digest that any edit changes. A built-in one changes only with spinbid."""
    if objective.function is PROFIT_CVAR.function:
        return objective.name
    return OwnCode(objective.function, objective.function).digest


def _find_by_name(name: str) -> Objective:
    installed = installed_objectives()
    if objective := installed.get(name):
        return objective
    if address := read_function_address(name):
        return _as_objective(load_object(address, "objective"), address.name)
    raise ValueError(f"{installed.explain_unknown(name)}; your own is given as my_file.py:mine")


def _as_objective(given: object, name: str | None = None) -> Objective:
    if not isinstance(given, Objective):
        if not callable(given):
            raise ValueError(f"must be a name, a function or an Objective, got {quote(given)}")
        given = Objective(name or name_function(given), given)
    if not isinstance(given.name, str) or not callable(given.function):
        raise ValueError("an Objective takes its name first, and then the function")
    try:
        with suppress(ValueError):  # compiled code may have no signature
            inspect.signature(given.function).bind("outcomes")
    except TypeError:
        raise ValueError(f"'{given.name}' must take (outcomes)") from None
    return given
