"""Hash all that a kernel's machine code depends on, so that any edit of it shows.

numba builds into a kernel the functions that it calls, the constants that those read, and the
order of each named tuple's fields, wherever they are defined. Yet it notices an edit only of the
kernel's own file. So the names that the code uses are followed here, to the values behind them.
"""

import sys
from collections.abc import Iterable, Iterator
from enum import EnumMeta
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted
from numba.types import Type

_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}  # for which their versions stand


def digest_dependencies(kernel: Any, signature: Iterable[Any]) -> str:
    """Return the digest of a kernel for a signature, which holds numba's types of the arguments."""
    lines = _describe((kernel, *map(_expand_type, signature)), seen=set())
    return sha256("\n".join(lines).encode()).hexdigest()[:20]


def _expand_type(kind: Any) -> tuple[Any, ...]:
    """Add to the name of one of numba's types the classes in it, whose fields the name omits."""
    parts = *getattr(kind, "types", ()), getattr(kind, "dtype", None)  # of a tuple; of a list
    inner = (_expand_type(part) for part in parts if isinstance(part, Type))
    return str(kind), getattr(kind, "instance_class", None), *inner


def _describe(value: Any, seen: set[Any]) -> Iterator[str]:
    """Yield lines that describe a value, and are the same for it in every process."""
    parts: Iterable[Any] = ()
    if is_jitted(value):
        yield repr(sorted(value.targetoptions.items()))
        parts = [value.py_func]
    elif isinstance(value, FunctionType | type):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and not _is_library(value.__module__):
            seen.add(value)
            parts = _class_parts(value) if isinstance(value, type) else _function_parts(value)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames, value.co_argcount))
        parts = value.co_consts
    elif isinstance(value, tuple):
        yield f"{len(value)} items"
        parts = [type(value), *value]
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif callable(value) or isinstance(value, ModuleType):  # whose repr has an address or a path
        yield getattr(value, "__name__", type(value).__name__)
    else:
        yield repr(value)
    for part in parts:
        yield from _describe(part, seen)


def _class_parts(kind: type) -> Iterable[Any]:
    if isinstance(kind, EnumMeta):
        return kind
    return getattr(kind, "_fields", None), *getattr(kind, "_field_defaults", {}).items()


def _function_parts(function: FunctionType) -> Iterator[Any]:
    yield from (function.__code__, function.__defaults__)
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    names = list(dict.fromkeys(_names_in(function.__code__)))
    scopes = [function.__globals__]
    for scope in scopes:  # it grows by each module whose attributes may be read, as in `rows.LOW`
        for name in filter(scope.__contains__, names):
            yield name, (value := scope[name])
            is_own_module = isinstance(value, ModuleType) and not _is_library(value.__name__)
            if is_own_module and all(vars(value) is not known for known in scopes):
                scopes.append(vars(value))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # a comprehension or a nested function
            yield from _names_in(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
