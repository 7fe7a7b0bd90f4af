"""Compile the loops that NumPy cannot express."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from spinbid.jit.interpreted import with_attributes, with_numpy_floats
from spinbid.notices import tell_once

try:
    from spinbid.jit import machine_code
except (ImportError, AttributeError):  # numba's private parts have moved
    machine_code = None  # type: ignore[assignment]

Function = TypeVar("Function", bound=Callable[..., Any])

_COMPILING = "note: compiling spinbid's kernels, which may take a minute; later runs reuse them"
_kernels = set[Any]()  # a plugin may compile functions of its own, which get no notice


def compiled(function: Function) -> Function:
    """Make a kernel, whose first call loads its machine code, or compiles and caches it."""
    if numba.config.DISABLE_JIT:
        return cast(Function, np.errstate(all="ignore")(with_numpy_floats(function)))
    options = {"nogil": True, **_options()}
    kernel = numba.njit(**options)(function)
    if not (machine_code and machine_code.attach_cache(kernel)):
        # numba notices an edit only of the function's own file, but files its cache by this name.
        function.__qualname__ += f"_{_source_digest()}"
        with suppress(RuntimeError):  # no cache folder is writable
            kernel = numba.njit(cache=True, **options)(function)
    _kernels.add(kernel)
    return cast(Function, kernel)


def specialised(kernel: Function, *like: Any) -> Function:
    """Return a kernel's entry point for arguments of the types of `like`, with no type checks.

    The kernel is called once with `like`. On a small batch, checking the types of nested tuples
    takes as long as the work itself.
    """
    kernel(*like)
    variants = list(getattr(kernel, "overloads", {}).values())  # none under NUMBA_DISABLE_JIT
    return getattr(variants[0], "entry_point", kernel) if len(variants) == 1 else kernel


def inner(function: Function) -> Function:
    """Compile a function that only compiled code may call, and never Python.

    It cannot make arrays, and so counts no references to them, which would double its cost.
    """
    return _compile_inner(function)


def inlined(function: Function) -> Function:
    """Compile an `inner` function of the hottest loops, and inline it in each caller."""
    return _compile_inner(function, forceinline=True)


def formula(function: Function) -> Function:
    """Let both compiled code and Python call a function. From Python it takes arrays too."""
    return cast(Function, register_jitable(forceinline=True)(function))


def record_type(fields: list[tuple[str, Any]], align: bool = False) -> np.dtype[Any]:
    """Return the dtype of records whose fields kernels read as attributes."""
    kind = np.dtype(fields, align=align)
    return with_attributes(kind) if numba.config.DISABLE_JIT else kind


def prebuilding() -> AbstractContextManager[None]:
    """Keep the kernels that are first called meanwhile in the package, or else in numba's cache."""
    return machine_code.KernelCache.prebuilding() if machine_code else nullcontext()


def _compile_inner(function: Function, **public: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return cast(Function, with_numpy_floats(function))
    options = _options(no_cpython_wrapper=True, _nrt=False)
    return cast(Function, numba.njit(**options, **public)(function))


def _options(**private: bool) -> dict[str, Any]:
    """Leave out the private options that numba no longer has. They only save time."""
    private["no_cfunc_wrapper"] = True
    known = {
        name: on for name, on in private.items() if machine_code and machine_code.has_option(name)
    }
    return {"error_model": "numpy", **known}


@cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


with suppress(ImportError, AttributeError):  # another numba may only cost the notice
    from numba.core import event

    class _CompileListener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if started.data.get("dispatcher") in _kernels:
                tell_once(_COMPILING)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", _CompileListener())
