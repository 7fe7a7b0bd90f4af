"""Load a solver or an objective that no plugin offers, from an address such as `my_file.py:mine`.

This is the one place where spinbid runs code that a user's text names.
"""

import importlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from spinbid.errors import quote, suggest
from spinbid.search.solver import Options, Solver, checked_solver
from spinbid.tracebacks import describe_with_location, is_installed

_FILE_MODULE = "_spinbid_solver_file"  # so that a user's `random.py` shadows no module


class Address(NamedTuple):
    module: str  # a dotted name, or the path of a file
    name: str

    @property
    def is_file(self) -> bool:
        return self.module.lower().endswith(".py")

    def __str__(self) -> str:
        return f"{self.module}:{self.name}"


class _LoadedFile(NamedTuple):
    module: ModuleType
    sources: dict[Path, bytes | None]  # of the file and the user's modules that it imported


_loaded: dict[Path, _LoadedFile] = {}


def read_address(text: str) -> Address | None:
    """Split an address at its last colon, as a Windows path has one too, or return None.

    >>> read_address("C:/work/my_file.py:mine")
    Address(module='C:/work/my_file.py', name='mine')
    """
    module, _, name = text.strip().rpartition(":")
    return Address(module, name) if module else None


def read_function_address(text: str) -> Address | None:
    """Read an address as `read_address` does, but raise a ValueError for a file's bare name."""
    if text.lower().endswith(".py"):
        raise ValueError(f"name the function too, as in {text}:mine")
    return read_address(text)


def address_of(function: Callable[..., Any], name: str, is_it: Callable[[Any], bool]) -> Address:
    """Return where a later run may find a solver or an objective, or else an address in `__main__`.

    `is_it` tells whether a value in the module of its `function` gives the same one again.
    """
    names = getattr(inspect.unwrap(function), "__globals__", {})
    found = [own for own, value in names.items() if is_it(value)]
    module, file = names.get("__name__"), names.get("__file__")
    if not (found and file) or module == "__main__":  # to load a script would be to run it
        return Address("__main__", found[0] if found else name)
    in_package = names.get("__package__") or is_installed(file)
    return Address(str(module) if in_package else file, found[0])


def address_of_solver(solver: Solver) -> Address:
    def is_it(value: Any) -> bool:
        return value is solver or (value is solver.run and as_solver(value) == solver)

    return address_of(solver.run, solver.name, is_it)


def load_object(address: Address, noun: str) -> Any:
    """Load what is at an address, or raise a ValueError with the cause in words."""
    if address.is_file and not (path := Path(address.module).expanduser()).is_file():
        raise ValueError(f"there is no file {quote(address.module)}")
    try:
        module = _load_file(path.resolve()) if address.is_file else _import(address.module)
    except (Exception, SystemExit) as error:
        cause = describe_with_location(error)
        raise ValueError(f"{address.module} failed to load: {cause}") from error
    if hasattr(module, address.name):
        return getattr(module, address.name)
    if address.module == "__main__":
        raise ValueError(
            f"'{address.name}' was defined in a script or a notebook; give it again as the {noun}"
        )
    own = [name for name, value in vars(module).items() if _is_candidate(value, module)]
    raise ValueError(f"{address.module} has no '{address.name}'; {suggest(address.name, own)}")


def as_solver(given: object, name: str | None = None) -> Solver:
    """Return a checked Solver. A function's options are the class of its third parameter."""
    if not isinstance(given, Solver):
        if not callable(given):
            raise ValueError(f"must be a name, a function or a Solver, got {quote(given)}")
        given = Solver(name or name_function(given), given, options=_annotated_options(given))
    try:
        solver = checked_solver(given)
    except TypeError as error:
        raise ValueError(str(error)) from None
    try:
        with suppress(ValueError):  # compiled code may have no signature
            inspect.signature(solver.run).bind("search", "rng", "options")
    except TypeError:
        raise ValueError(f"'{solver.name}' must take (search, rng, options)") from None
    return solver


def name_function(function: Callable[..., Any]) -> str:
    if isinstance(function, partial):
        return name_function(function.func)
    return getattr(function, "__name__", type(function).__name__).strip("<>")


def _annotated_options(function: Callable[..., Any]) -> type[Options]:
    with suppress(ValueError, IndexError):
        kind = list(inspect.signature(function).parameters.values())[2].annotation
        if isinstance(kind, str):  # under `from __future__ import annotations`
            kind = getattr(function, "__globals__", {}).get(kind)
        if isinstance(kind, type) and issubclass(kind, Options):
            return kind
    return Options


def _is_candidate(value: object, module: ModuleType) -> bool:
    is_own_function = inspect.isfunction(value) and value.__module__ == module.__name__
    return is_own_function or isinstance(value, Solver)


def _import(name: str) -> ModuleType:
    _add_to_path(Path.cwd())  # as under `python -m`
    return importlib.import_module(name)


def _load_file(path: Path) -> ModuleType:
    """Load a file once, and again only if it or a user's module that it imports is edited."""
    known = _loaded.get(path)
    if not known or any(read_source(file) != source for file, source in known.sources.items()):
        known = _loaded[path] = _run_file(path)
    return known.module


def _run_file(path: Path) -> _LoadedFile:
    """Run a file as a module, and record the sources that it depends on.

    Its modules leave `sys.modules` again, since two folders may each have a `helpers.py`.
    """
    module, source, before = ModuleType(_FILE_MODULE), path.read_bytes(), set(sys.modules)
    module.__file__ = str(path)
    _add_to_path(path.parent)
    sys.path.insert(0, str(path.parent))
    sys.modules[_FILE_MODULE] = module
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    finally:
        sys.path.remove(str(path.parent))
        beside = [name for name in sys.modules.keys() - before if _is_beside(name, path.parent)]
        files = [getattr(sys.modules.pop(name), "__file__", None) for name in beside]
        del sys.modules[_FILE_MODULE]
    helpers = {Path(file): read_source(Path(file)) for file in files if file}
    return _LoadedFile(module, helpers | {path: source})


def _is_beside(module: str, folder: Path) -> bool:
    top = folder / module.partition(".")[0]
    found = sys.modules[module]
    file = getattr(found, "__file__", None) or next(iter(getattr(found, "__path__", ())), "")
    return Path(file).is_relative_to(top) or file == f"{top}.py"


def _add_to_path(folder: Path) -> None:
    """Add a folder to `sys.path` for good, since a function may import only when it runs."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def read_source(file: Path) -> bytes | None:
    with suppress(OSError):
        return file.read_bytes()
    return None
