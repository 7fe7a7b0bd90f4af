"""Hash a user's solver or objective so that any edit shows, and pickle its code for workers.

Both follow all that it refers to, until they reach an installed library.
"""

import dis
import marshal
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from functools import lru_cache
from hashlib import sha256
from importlib.machinery import PathFinder
from io import BytesIO
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from spinbid.search.solver import installed_solvers
from spinbid.search.unpackaged import read_source
from spinbid.tracebacks import is_installed

_CACHED_FUNCTION = type(lru_cache(int))


class OwnCode:
    """This class collects the user's code that a solver or an objective reaches.

    A pickle would not do for the digest: it holds file names, line numbers and random ids.
    """

    def __init__(self, value: object, function: object) -> None:
        """Begin at `value`, whose work is done by `function`."""
        self._hash = sha256()
        self._seen: dict[int, Any] = {}  # holds each value, so that no other can get its id
        self._modules: set[str] = set()  # the user's own
        self._files = {_file_of(function)}  # whose text counts too
        self._add(value)

    @property
    def digest(self) -> str:
        sources = (read_source(Path(file)) or b"" for file in self._files if file)
        texts = sorted(source.replace(b"\r\n", b"\n") for source in sources)
        return sha256(self._hash.digest() + b"".join(texts)).hexdigest()[:12]

    def dumps(self, value: Any) -> bytes:
        """Pickle a value with the user's code inside, since a worker may not have the files."""
        registered = cloudpickle.list_registry_pickle_by_value()
        with ExitStack() as undo:
            for name in (self._modules & sys.modules.keys()) - registered:
                cloudpickle.register_pickle_by_value(sys.modules[name])
                undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
            _Pickler(data := BytesIO()).dump(value)
        return data.getvalue()

    def _add(self, value: Any) -> None:
        if value is None or isinstance(value, str | bytes | int | float | complex):
            self._hash.update(repr(value).encode(errors="replace"))
        elif isinstance(value, tuple | list):
            self._hash.update(f"[{len(value)}".encode())
            for item in value:
                self._add(item)
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            try:
                self._add(self._parts(value))
            except Exception:  # such as a lock or an open file, which holds no code
                self._add(type(value).__qualname__)

    def _parts(self, value: Any) -> Any:
        match value:
            case dict():
                return list(value.items())
            case set() | frozenset():
                return sorted(value, key=repr)
            case CodeType():
                self._files.update(_find_imported_files(value))
                return value.co_code, value.co_consts, value.co_names, value.co_varnames
            case FunctionType():
                return self._function_parts(value)
            case type() if self._is_own(value.__module__, _file_of(value)):
                return value.__qualname__, value.__bases__, _list_members(value)
            case type():
                return value.__module__, value.__qualname__
            case ModuleType():
                is_own = self._is_own(value.__name__, getattr(value, "__file__", None))
                return _list_members(value) if is_own else value.__name__
            case _ if hasattr(value, "__wrapped__"):  # cached, compiled or static
                return value.__wrapped__
            case property():
                return value.fget
            case _:
                return value.__reduce_ex__(2)  # all that pickle would need to make it again

    def _function_parts(self, function: FunctionType) -> Any:
        code, names = function.__code__, function.__globals__
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        if not self._is_own(names.get("__name__", ""), names.get("__file__")):
            return function.__module__, function.__qualname__, cells
        used = [(name, names[name]) for name in _names_in(code) if name in names]
        return code, function.__defaults__, function.__kwdefaults__, cells, used

    def _is_own(self, module: str, file: str | None) -> bool:
        """Tell whether a module is the user's, and if so record it and its file."""
        if module == "__main__":  # its text is also the study's, which may change freely
            return True
        if not file:
            return module not in sys.modules
        if is_installed(file) or module.partition(".")[0] in _list_shared_packages():
            return False
        self._modules.add(module)
        self._files.add(file)
        return True


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file name that errors give
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, _CACHED_FUNCTION):  # it would send a name that a worker may not find
            return _rebuild_cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _rebuild_cached(function: FunctionType, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _list_shared_packages() -> set[str]:
    """Return the packages that every worker has, even if they are installed from a checkout."""
    plugins = installed_solvers().plugins.values()
    return {"spinbid", *(plugin.module.partition(".")[0] for plugin in plugins)}


def _file_of(value: Any) -> str | None:
    if (module := getattr(value, "__module__", "__main__")) == "__main__":
        return None
    return getattr(sys.modules.get(module), "__file__", None)


def _list_members(holder: type | ModuleType) -> list[tuple[str, Any]]:
    """List a class's or module's members, without those that Python and pydantic keep there."""
    return [
        (name, member)
        for name, member in vars(holder).items()
        if not name.startswith("__") or isinstance(member, FunctionType)
    ]


def _names_in(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _names_in(instruction.argval)


def _find_imported_files(code: CodeType) -> Iterator[str]:
    """Yield the files of the user's modules that a function imports only when it runs."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            top = instruction.argval.partition(".")[0]
            spec = PathFinder.find_spec(top) if top and top not in _list_shared_packages() else None
            if spec and spec.origin and not is_installed(spec.origin):
                folders = map(Path, spec.submodule_search_locations or ())
                yield spec.origin
                yield from (str(file) for folder in folders for file in folder.rglob("*.py"))
