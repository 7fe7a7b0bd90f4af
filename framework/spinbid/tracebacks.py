"""Say where in a plugin an error arose, and keep its traceback for those who ask."""

import inspect
import logging
import sysconfig
from functools import partial
from pathlib import Path
from traceback import format_exception, walk_tb

from spinbid.errors import describe

log = logging.getLogger("spinbid")  # tracebacks go here, at the level DEBUG

_CALLERS = {"spinbid", "importlib", "pluggy"}  # whose frames lead to a plugin's own
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


def is_installed(file: str) -> bool:
    """Tell whether a source file is Python's or a library's, and so not one that the user edits."""
    path = Path(file)
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_packages or path.is_relative_to(_STANDARD_LIBRARY) or file.startswith("<frozen")


def describe_with_location(error: BaseException) -> str:
    """Describe an error on one line, with its file and line number."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{type(error).__name__}: {error.msg}{_place(error.filename, error.lineno)}"
    return describe(error) + place_in_plugin(error)


def place_in_plugin(error: BaseException) -> str:
    """Return the plugin's last line as ` (mine.py, line 7)`, even if a library then raised."""
    frames = [
        (package, frame.f_code.co_filename, line)
        for frame, line in walk_tb(error.__traceback__)
        if (package := frame.f_globals.get("__name__", "").partition(".")[0]) not in _CALLERS
    ]
    edited = [(file, line) for _, file, line in frames if not is_installed(file)]
    of_first_package = [(file, line) for package, file, line in frames if package == frames[0][0]]
    own = edited or of_first_package
    return _place(*own[-1]) if own else ""


def place_of_function(function: object) -> str:
    """Return where a user's function is defined, as ` (mine.py, line 7)`, if that is known."""
    if isinstance(function, partial):
        return place_of_function(function.func)
    for candidate in (function, getattr(type(function), "__call__", None)):  # noqa: B004
        if callable(candidate) and (code := getattr(inspect.unwrap(candidate), "__code__", None)):
            is_ours = Path(code.co_filename).is_relative_to(Path(__file__).parent)
            return "" if is_ours else _place(code.co_filename, code.co_firstlineno)
    return ""


def traceback_of(error: BaseException) -> str:
    """Format an error's traceback, or that of the plugin's error if spinbid has wrapped one."""
    return "".join(format_exception(error.__cause__ or error)).rstrip()


def _place(file: str, line: int | None) -> str:
    path = Path(file)
    shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return f" ({shown}, line {line})"
