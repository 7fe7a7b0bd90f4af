"""Compile the loops that NumPy cannot express."""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from spinbid.jit.machine_code import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """A kernel. Its first call loads its machine code, or compiles that and keeps it."""
    # numba notices a change only in the function's own file, but files its cache by this name.
    function.__qualname__ += f"_{_source_digest()}"
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def specialised(kernel: Function, *like: Any) -> Function:
    """A kernel for arguments of just those types, which it then takes on trust. It tries them once.

    On a small batch, telling the types of nested tuples takes as long as the work itself.
    """
    kernel(*like)
    variants = list(getattr(kernel, "overloads", {}).values())  # none under NUMBA_DISABLE_JIT
    return cast(Function, variants[0].entry_point) if len(variants) == 1 else kernel


def inner(function: Function) -> Function:
    """A part of compiled functions, never to be called from Python.

    It cannot make arrays, and so counts no references to them, which would double its cost.
    """
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """An `inner` function of the hottest loops, worth a copy in each caller."""
    options = {"no_cpython_wrapper": True, "_nrt": False, "forceinline": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def formula(function: Function) -> Function:
    """Arithmetic for compiled code and for Python alike, where it takes arrays too."""
    return cast(Function, register_jitable(forceinline=True)(function))


@cache
def _source_digest() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return sha256(b"".join(text for text in sources if b"spinbid.jit" in text)).hexdigest()[:8]
