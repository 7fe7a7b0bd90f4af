"""Where a kernel's machine code is kept: with the installed package, or in numba's own cache.

The first is filled once, by `spinbid.prebuild`. The second serves whatever that does not: another
numba, an older processor, or an edited source. A file that is damaged, or a disk that is full,
costs a compilation and no more.
"""

import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

PREBUILT = Path(__file__).with_name("prebuilt")

_TOOLS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__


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
    """What numba asks before it compiles a kernel, and tells after."""

    _prebuilding: ClassVar[set[Path] | None] = None  # the files that a build has used so far

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._users = NullCache()
        with suppress(RuntimeError):  # no cache folder is writable
            self._users = FunctionCache(function)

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
        if self._prebuilding is not None:
            self._prebuilding.add(self._file(signature))
        with suppress(Exception):  # a damaged pickle may raise anything
            built_for, code = pickle.loads(self._file(signature).read_bytes())
            if Processor.of(context.codegen()).can_run(built_for):
                context.refresh()
                return CompileResult._rebuild(context, *pickle.loads(code))
        if self._prebuilding is None:
            with suppress(Exception):
                return self._users.load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._prebuilding is not None:
            kept = Processor.of(result.codegen), dumps(result._reduce())
            self._file(signature).write_bytes(pickle.dumps(kept))
            return
        try:
            self._users.save_overload(signature, result)
        except Exception:
            with suppress(OSError):
                self._users.flush()  # the index, which may be what is damaged
                self._users.save_overload(signature, result)

    def _file(self, signature: Any) -> Path:
        """The name holds all that the code depends on, but for the processor."""
        types = [str(argument) for argument in signature]
        return PREBUILT / sha256(repr((self._name, types, _TOOLS)).encode()).hexdigest()[:20]
