"""Cache each kernel's machine code, in the installed package or in numba's own cache.

The first is filled once, by `spinbid.prebuild`. The second serves whatever that does not: another
numba, an older processor, or an edited source. A file that is damaged, or a disk that is full,
costs a compilation and no more.

This rests on numba's private parts. If it cannot be imported, numba's own cache serves alone.
"""

import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FunctionType
from typing import Any, ClassVar, NamedTuple, Self

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUTargetOptions
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from spinbid.jit.dependencies import digest_dependencies

PREBUILT = Path(__file__).with_name("prebuilt")

_TOOLCHAIN = (
    sys.implementation.cache_tag,
    numba.__version__,
    llvmlite.__version__,
    np.__version__,
    Path(__file__).with_name("__init__.py").read_text("utf-8"),  # which has the compiler's options
)


class Processor(NamedTuple):
    platform: str
    features: frozenset[str]  # such as +avx2

    @classmethod
    def of(cls, codegen: Any) -> Self:
        platform, model, features = codegen.magic_tuple()
        present = [feature for feature in features.split(",") if feature.startswith("+")]
        return cls(platform, frozenset(present or [model]))

    def can_run(self, built_for: Self) -> bool:
        return self.platform == built_for.platform and self.features >= built_for.features


class KernelCache(NullCache):  # type: ignore[misc]
    """numba looks in this cache before it compiles a kernel, and saves to it afterwards."""

    _prebuilding: ClassVar[set[Path] | None] = None  # the files that a build has used so far

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    @classmethod
    @contextmanager
    def prebuilding(cls) -> Iterator[None]:
        """Leave in the package the kernels that are first called meanwhile, and no others."""
        PREBUILT.mkdir(exist_ok=True)
        cls._prebuilding = used = set[Path]()
        try:
            yield
        finally:
            cls._prebuilding = None
        for file in set(PREBUILT.iterdir()) - used:
            file.unlink()

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._name(signature)
        if self._prebuilding is not None:
            self._prebuilding.add(PREBUILT / name)
        with suppress(Exception):  # a damaged pickle may raise anything
            built_for, code = pickle.loads((PREBUILT / name).read_bytes())
            if Processor.of(context.codegen()).can_run(built_for):
                _prepare_to_load(context, code)
                return CompileResult._rebuild(context, *pickle.loads(code))
        if self._prebuilding is None:
            with suppress(Exception):
                return self._open_numba_cache(name).load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        name = self._name(signature)
        if self._prebuilding is not None:
            with suppress(AttributeError):  # numba's private parts have moved
                kept = Processor.of(result.codegen), dumps(result._reduce())
                (PREBUILT / name).write_bytes(pickle.dumps(kept))
                return
        with suppress(Exception):  # no cache folder is writable, or the disk is full
            numba_cache = self._open_numba_cache(name)
            try:
                numba_cache.save_overload(signature, result)
            except Exception:
                numba_cache.flush()  # the index, which may be what is damaged
                numba_cache.save_overload(signature, result)

    def _name(self, signature: Any) -> str:
        """Return a file name that stands for all that the code depends on, except the processor."""
        return digest_dependencies((self._kernel, _TOOLCHAIN), signature)

    def _open_numba_cache(self, name: str) -> Any:
        """Return numba's own cache, for a copy of the function with `name` added to its name.

        numba files machine code under the function's name.
        """
        function = self._kernel.py_func
        copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        copy.__qualname__ += f"_{name}"
        return FunctionCache(copy)


def _prepare_to_load(context: Any, code: bytes) -> None:
    """Start numba's runtime alone. All that it needs to compile takes most of a second to load."""
    rtsys.initialize(context)
    if b"hashsecret" in code:  # code with a set or a dict needs a symbol that comes with the rest
        context.refresh()


def attach_cache(kernel: Any) -> bool:
    """Give a kernel a `KernelCache`, and tell whether this version of numba allows that."""
    if has_place := hasattr(kernel, "_cache") and hasattr(kernel, "targetoptions"):
        kernel._cache = KernelCache(kernel)
    return has_place


def has_option(option: str) -> bool:
    return hasattr(CPUTargetOptions, option)
