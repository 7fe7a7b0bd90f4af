"""This module prints the commands' results, warnings, errors, progress and tracebacks."""

import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from typing import TypeVar

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from spinbid.errors import InputError, InputWarning, SpinbidError
from spinbid.results.backtest import Backtest
from spinbid.results.comparison import Comparison
from spinbid.results.equilibrium import Equilibrium
from spinbid.results.frontier import Frontier
from spinbid.results.plan import Plan
from spinbid.results.rebid import Rebid
from spinbid.results.settled_day import SettledDay
from spinbid.results.sweep import Sweep
from spinbid.search.solver import installed_solvers
from spinbid.tracebacks import log, traceback_of

AnyResult = TypeVar(
    "AnyResult", Plan, Rebid, SettledDay, Frontier, Sweep, Comparison, Backtest, Equilibrium
)


class _TracebackHandler(logging.Handler):
    """This handler prints each traceback once, since every seed may meet the same fault."""

    def __init__(self) -> None:
        super().__init__()
        self._printed = {""}

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._printed:
            self._printed.add(text)
            print(text, file=sys.stderr)


def print_tracebacks(context: typer.Context, asked: bool) -> None:
    """Print logged tracebacks until the command ends, if `--verbose` was given."""
    if asked and not log.handlers:
        log.addHandler(handler := _TracebackHandler())
        log.setLevel(logging.DEBUG)
        context.call_on_close(partial(log.removeHandler, handler))
        context.call_on_close(partial(log.setLevel, logging.NOTSET))


def exit_with(faults: Iterable[str], passed: bool) -> None:
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    raise typer.Exit(0 if passed else 1)


def show(
    make: Callable[..., AnyResult], as_text: Callable[[AnyResult], str], as_json: bool
) -> AnyResult:
    """Make a result under a progress bar, print it with its warnings, and return it."""
    with reporting(), _progress_bar() as progress:
        result: AnyResult = make(progress=progress)
    emit(result.to_json() if as_json else as_text(result))
    warn([*result.warnings, *installed_solvers().faults])
    return result


def emit(text: str) -> None:
    """Print a result. A failure to write it, as to a full disk, is an error like any other."""
    with _reporting_errors():
        try:
            print(text, flush=True)
        except BrokenPipeError:
            raise  # the reader has seen enough, and the command ends in silence
        except OSError as error:
            # What is left in the buffer would fail again as Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise InputError(f"standard output: cannot be written: {error.strerror}") from None


def warn(messages: Iterable[str]) -> None:
    for warning in messages:
        print(f"warning: {warning}", file=sys.stderr)


@contextmanager
def reporting() -> Iterator[None]:
    """Show errors and warnings as single lines, and keep plugins' prints out of results."""
    with _reporting_errors(), redirect_stdout(sys.stderr), warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_: warn([str(message)])
        yield


@contextmanager
def _reporting_errors() -> Iterator[None]:
    try:
        yield
    except SpinbidError as error:
        log.debug(traceback_of(error))
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    console = Console(stderr=True)
    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        row = bar.add_task("Preparing", total=None)
        yield lambda task, done, total: bar.update(
            row, description=task, completed=done, total=total
        )
