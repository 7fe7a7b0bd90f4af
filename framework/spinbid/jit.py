"""Compile the few loops that NumPy cannot express."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first call, and keep the machine code for later runs where that is possible.

    numba notices a change only in the function's own file, so a compiled function must not call
    a compiled function of another module.
    """
    try:
        return cast(Function, numba.njit(cache=True)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, numba.njit(function))
