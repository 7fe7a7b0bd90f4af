"""The `spinbid` command: a thin shell over the public functions."""

import io
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

import spinbid
from spinbid.config.overrides import read_override
from spinbid.errors import InputError, InputWarning, SpinbidError
from spinbid.io.validation import FORMAT
from spinbid.report.backtest import format_backtest
from spinbid.report.comparison import faults, format_comparison
from spinbid.report.imports import format_fitted, format_imported
from spinbid.report.terminal import (
    format_checkup,
    format_frontier,
    format_plan,
    format_rebid,
    format_solvers,
)
from spinbid.results.backtest import Backtest
from spinbid.results.comparison import Comparison
from spinbid.results.plan import Frontier, Plan, Rebid
from spinbid.search.solver import installed_solvers

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Shown = TypeVar("Shown", Plan, Rebid, Frontier, Comparison, Backtest)
Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[CONFIG.yaml] [KEY=VALUE]...",
        help="Config files, then overrides such as case=my.yaml, solver=exact or seed=1.",
        show_default=False,
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Save the bids, a report, and the config that repeats them."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")]


def _print_version(asked: bool) -> None:
    if asked:
        _print(f"spinbid {version('spinbid')}")
        raise typer.Exit


@app.callback()
def main(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Build a generator's bids for day-ahead energy and spinning-reserve auctions."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal that lacks a sign still gets the rest
        sys.stdout.reconfigure(errors="replace")


@app.command()
def plan(words: Words = None, out: Out = None, as_json: AsJson = False) -> None:
    """Plan a day's bids. With no arguments, plan the paper's day with the paper's solver."""
    _show(partial(spinbid.plan, *words or (), out=out), format_plan, as_json)


@app.command()
def evaluate(
    bids: Annotated[Path, typer.Option(metavar="FILE", help="A CSV file of bids by period.")],
    words: Words = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Score given bids on a case."""
    _show(partial(spinbid.evaluate, *words or (), bids=bids, out=out), format_plan, as_json)


@app.command()
def rebid(
    awards: Annotated[
        Path, typer.Option(metavar="FILE", help="A CSV file of period and energy_award.")
    ],
    words: Words = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save reserve_bids.csv and rebid.json.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Bid for reserve again, given the energy awards that cleared."""
    _show(partial(spinbid.rebid, *words or (), awards=awards, out=out), format_rebid, as_json)


@app.command()
def frontier(
    words: Words = None,
    weights: Annotated[
        str, typer.Option(metavar="LIST", help="The CVaR weights, from 0 to 1.")
    ] = "0,0.25,0.5,0.75,1",
    as_json: AsJson = False,
) -> None:
    """Tabulate expected profit against CVaR."""
    listed = weights.strip("[]").split(",")
    _show(partial(spinbid.frontier, *words or (), weights=listed), format_frontier, as_json)


@app.command()
def compare(
    words: Words = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Keep each run here, with tables and a report; resume there."
        ),
    ] = None,
    check: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fail if worse than this baseline.")
    ] = None,
    save_baseline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the results as a baseline.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Rank solvers on cases, with statistics.

    For example: 'compare.solvers=[rga,random]' compare.cases=tight-market compare.seeds=10
    """
    make = partial(spinbid.compare, *words or (), out=out, check=check, save_baseline=save_baseline)
    result = _show(make, format_comparison, as_json)
    for fault in faults(result):
        print(f"error: {fault}", file=sys.stderr)
    raise typer.Exit(0 if result.passed else 1)


@app.command()
def backtest(
    words: Words = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the results and a report.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Trade a case's past curves day by day. With no arguments, trade a made-up sample."""
    _show(partial(spinbid.backtest, *words or (), out=out), format_backtest, as_json)


@app.command()
def check_solver(
    name: Annotated[str, typer.Argument(help="An installed solver.")],
    options: Annotated[list[str] | None, typer.Argument(metavar="[OPTION=VALUE]...")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="For each check.")] = 30,
    as_json: AsJson = False,
) -> None:
    """Check that a solver keeps the rules and beats random search."""
    with _reporting():
        given = {name: value.data for name, value in map(read_override, options or ())}
        result = spinbid.check_solver(name, given, timeout=timeout)
    _print(result.to_json() if as_json else format_checkup(result))
    _warn(installed_solvers().faults)
    raise typer.Exit(0 if result.passed else 1)


@app.command("import")
def import_system(
    file: Annotated[Path, typer.Argument(help="A pglib-uc or MATPOWER file.")],
    changes: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="Changes to the case.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="NAME", help="Ours. Leave out to list them.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write the case.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Turn a test system into a case."""
    with _reporting():
        result = spinbid.import_system(file, *changes or (), unit=unit, out=out)
    text = format_imported(result)
    if result.case:
        text = (
            f"{text}\n\nWrote {out}. Run: spinbid plan case={out}" if out else result.case.rstrip()
        )
    _print(result.to_json() if as_json else text)


@app.command()
def fit(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE... [KEY=VALUE]...", help="Tidy tables, or YAML that maps others."
        ),
    ],
    own: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A supplier to leave out as ours.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write the rivals.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Estimate rivals from their past offers."""
    with _reporting():
        result = spinbid.fit(*sources, out=out, **({"own": own} if own else {}))
    done = f"Wrote {out}. In a case, set rivals: {out}" if out else "Save them with --out FILE.yaml"
    _print(result.to_json() if as_json else f"{format_fitted(result)}\n\n{done}")


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(help="The --out of plan, compare or backtest.")],
    period: Annotated[
        int | None, typer.Option(metavar="N", help="The period whose offer a plan shows.")
    ] = None,
    images: Annotated[
        Literal["svg", "png"] | None, typer.Option(help="Save each figure as a file too.")
    ] = None,
) -> None:
    """Build report.html anew from stored results."""
    with _reporting():
        written = spinbid.write_report(folder, period=period, images=images)
    _print("\n".join(f"Wrote {path}" for path in written))


@app.command()
def solvers(as_json: AsJson = False) -> None:
    """List the installed solvers and their options."""
    with _reporting():
        found = spinbid.solvers()
    listed = [{"name": solver.name, "summary": solver.summary} for solver in found]
    _print(json.dumps({"format": FORMAT, "solvers": listed}) if as_json else format_solvers(found))
    _warn(installed_solvers().faults)


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path()) -> None:
    """Write a commented case and config to edit."""
    with _reporting():
        case, config = spinbid.init(folder)
    _print(f"Wrote {case} and {config}. Edit them, then run: spinbid plan {config}")


def _show(make: Callable[..., Shown], as_text: Callable[[Shown], str], as_json: bool) -> Shown:
    with _reporting(), _progress_bar() as progress:
        result: Shown = make(progress=progress)
    _print(result.to_json() if as_json else as_text(result))
    _warn([*result.warnings, *installed_solvers().faults])
    return result


def _print(text: str) -> None:
    """A result that cannot be written, as to a full disk, is an error like any other."""
    with _reporting_errors():
        try:
            print(text, flush=True)
        except BrokenPipeError:
            raise  # the reader has seen enough, and the command ends in silence
        except OSError as error:
            # What is left in the buffer would fail again as Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise InputError(f"standard output: cannot be written: {error.strerror}") from None


def _warn(messages: Iterable[str]) -> None:
    for warning in messages:
        print(f"warning: {warning}", file=sys.stderr)


@contextmanager
def _reporting() -> Iterator[None]:
    """Show errors and warnings as single lines, and keep plugins' prints out of results."""
    with _reporting_errors(), redirect_stdout(sys.stderr), warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_: _warn([str(message)])
        yield


@contextmanager
def _reporting_errors() -> Iterator[None]:
    try:
        yield
    except SpinbidError as error:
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
