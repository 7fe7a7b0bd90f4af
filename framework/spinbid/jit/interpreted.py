"""Make kernels behave as compiled code when they run as Python under NUMBA_DISABLE_JIT."""

from collections.abc import Callable
from functools import wraps
from operator import itemgetter
from typing import Any

import numpy as np


class _AttributeRecord(np.void):  # type: ignore[misc]
    """This record has its fields as attributes.

    NumPy's own `record` would not do: its `min`, `max` and `flat` hide fields of those names.
    """

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def with_attributes(kind: np.dtype[Any]) -> np.dtype[Any]:
    """Return the same type of record, with fields that are attributes too."""
    for name in kind.names or ():
        setattr(_AttributeRecord, name, property(itemgetter(name)))
    return np.dtype((_AttributeRecord, kind))


def with_numpy_floats(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a division by zero give an infinity or NaN, where Python's own floats would raise."""

    @wraps(function)
    def run(*arguments: Any, **named: Any) -> Any:
        return function(*_as_numpy(arguments), **named)

    return run


def _as_numpy(values: tuple[Any, ...]) -> list[Any]:
    converted = list(values)
    for place, value in enumerate(values):
        if type(value) is float:
            converted[place] = np.float64(value)
        elif isinstance(value, tuple):
            converted[place] = tuple.__new__(type(value), _as_numpy(value))
    return converted
