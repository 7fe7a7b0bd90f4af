"""This module defines the failures that spinbid reports, each as one message for a user."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from unicodedata import category

BACKSLASHES = (
    "between double quotes a backslash begins an escape, so write a Windows path with forward "
    "slashes or in single quotes"
)


class SpinbidError(Exception):
    """Every error that spinbid raises on purpose derives from this. Its text is fit for a user."""


class InputError(SpinbidError):
    """Input cannot be used as it stands, or output cannot be written. The exit status is 2.

    Its text names the file, the place and the cause.

    >>> import spinbid
    >>> spinbid.plan("seed=-1")
    Traceback (most recent call last):
    spinbid.errors.InputError: override 'seed=-1': seed: must be greater than or equal to 0, got -1
    """


class SolverError(SpinbidError):
    """A solver crashed, broke the rules of the search or found no plan. The exit status is 1.

    Its text names the solver, and its `__cause__` is what that raised, if it did. The tracebacks of
    workers go to the logger `spinbid`, at the level `DEBUG`.
    """


class InputWarning(UserWarning):
    """Input was read, but in a way that the user should know of."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def describe(error: BaseException) -> str:
    """Describe another library's exception on one line."""
    return ": ".join(filter(None, (type(error).__name__, " ".join(str(error).split()))))


def suggest(mistyped: str, valid: Iterable[str]) -> str:
    """Name the nearest valid word, and all of them when none is close."""
    words = sorted(valid)
    if not words:
        return "there is none to choose from"
    if close := get_close_matches(mistyped.lower(), lowered := {w.lower(): w for w in words}, n=1):
        return f"did you mean '{lowered[close[0]]}'?"
    return f"choose from {', '.join(words)}"


def path_error(path: object, cause: str) -> InputError:
    """Make an error about a path, with a hint if the path has a tab or a line break in it.

    Such a path was most likely `"C:\\temp\\new.yaml"` in YAML.
    """
    if not any(map(_is_escaped, text := str(path))):
        return InputError(f"{text}: {cause}")
    shown = "".join(repr(char)[1:-1] if _is_escaped(char) else char for char in text)
    return InputError(f"{shown}: {cause}; {BACKSLASHES}")


def _is_escaped(char: str) -> bool:
    return category(char) in ("Cc", "Zl", "Zp")


def quote(value: object) -> str:
    """Show what a user gave, on one short line."""
    if value is None:
        return "nothing"
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    text = str(value)
    if len(text) > 60:
        text = text[:57] + "..."
    try:
        float(text)
    except ValueError:
        return repr(text)
    return text
