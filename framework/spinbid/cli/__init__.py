"""This module defines the `spinbid` command, a thin layer over the public functions."""

import io
import json
import sys
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import spinbid
from spinbid.cli.completion import complete_config, list_case_names, list_solver_names
from spinbid.cli.console import emit, exit_with, print_tracebacks, reporting, show, warn
from spinbid.config.overrides import read_override
from spinbid.errors import InputError, suggest
from spinbid.garbage import collect_garbage_rarely
from spinbid.io.validation import FORMAT
from spinbid.report.backtest import format_backtest
from spinbid.report.comparison import faults, format_comparison
from spinbid.report.equilibrium import format_equilibrium
from spinbid.report.frontier import format_frontier
from spinbid.report.imports import format_fitted, format_imported
from spinbid.report.settled_day import format_settled_day
from spinbid.report.sweep import failed_rows, format_sweep
from spinbid.report.terminal import (
    format_cases,
    format_checkup,
    format_plan,
    format_rebid,
    format_solvers,
)
from spinbid.search.solver import installed_solvers

app = typer.Typer(
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _file(purpose: str) -> Any:
    return typer.Option(metavar="FILE", help=purpose)


def _folder(purpose: str) -> Any:
    return typer.Option(metavar="DIR", help=purpose)


Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[CONFIG.yaml] [KEY=VALUE]...",
        help="Config files, then overrides such as case=my.yaml, solver=exact or seed=1.",
        show_default=False,
        autocompletion=complete_config,
    ),
]
Out = Annotated[Path | None, _folder("Save the bids, a report, and the config that repeats them.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")]
Verbose = Annotated[
    bool,
    typer.Option(
        "--verbose", "-v", callback=print_tracebacks, help="Print the traceback of an error."
    ),
]


def _print_version(asked: bool) -> None:
    if asked:
        emit(f"spinbid {version('spinbid')}")
        raise typer.Exit


@app.callback()
def main(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    verbose: Verbose = False,
) -> None:
    """Build a generator's bids for day-ahead energy and spinning-reserve auctions."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal that lacks a sign still gets the rest
        sys.stdout.reconfigure(errors="replace")


@app.command()
def plan(
    words: Words = None, out: Out = None, as_json: AsJson = False, verbose: Verbose = False
) -> None:
    """Plan a day's bids. With no arguments, plan the paper's day with the paper's solver."""
    show(partial(spinbid.plan, *words or (), out=out), format_plan, as_json)


@app.command()
def evaluate(
    bids: Annotated[Path, _file("A table of lines, steps or blocks, or a plan's folder.")],
    words: Words = None,
    out: Out = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Score given bids on a case."""
    show(partial(spinbid.evaluate, *words or (), bids=bids, out=out), format_plan, as_json)


@app.command()
def rebid(
    awards: Annotated[Path, _file("A CSV file of period and energy_award.")],
    words: Words = None,
    out: Annotated[Path | None, _folder("Save reserve_bids.csv and rebid.json.")] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Bid for reserve again, given the energy awards that cleared."""
    show(partial(spinbid.rebid, *words or (), awards=awards, out=out), format_rebid, as_json)


@app.command()
def settle(
    folder: Annotated[Path, typer.Argument(help="The --out of a plan from a history.")],
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Settle a saved plan against its day. Go on with: spinbid plan after=FOLDER"""
    show(lambda progress: spinbid.settle(folder), format_settled_day, as_json)


@app.command()
def frontier(
    words: Words = None,
    weights: Annotated[
        str, typer.Option(metavar="LIST", help="The CVaR weights, from 0 to 1.")
    ] = "0,0.25,0.5,0.75,1",
    points: Annotated[
        int, typer.Option(metavar="N", help="The most points of a Pareto front.")
    ] = 50,
    out: Annotated[
        Path | None, _folder("Save the results, a report and each point's bids.")
    ] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Trade expected profit against CVaR. For the Pareto front, add solver=pymoo-nsga2."""
    keys: dict[str, Any] = {"weights": weights.strip("[]").split(","), "points": points, "out": out}
    show(partial(spinbid.frontier, *words or (), **keys), format_frontier, as_json)


@app.command()
def equilibrium(
    words: Words = None,
    out: Annotated[Path | None, _folder("Save the results and a report.")] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Let every supplier bid for its own profit, and compare the prices with those at cost."""
    show(partial(spinbid.equilibrium, *words or (), out=out), format_equilibrium, as_json)


@app.command()
def sweep(
    over: Annotated[
        list[str], typer.Option(metavar="KEY=A,B,C", help="A key and its values. Several multiply.")
    ],
    words: Words = None,
    out: Annotated[
        Path | None, _folder("Keep each plan here, with a table and a report; resume there.")
    ] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Plan the day for each value of some keys.

    For example: --over case.unit.capacity=80,100,120 solver=exact compare.workers=2
    """
    result = show(partial(spinbid.sweep, *words or (), over=over, out=out), format_sweep, as_json)
    exit_with(failed_rows(result), result.passed)


@app.command()
def compare(
    words: Words = None,
    over: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="A solver option or a case key, and its values."),
    ] = None,
    out: Annotated[
        Path | None, _folder("Keep each run here, with tables and a report; resume there.")
    ] = None,
    check: Annotated[Path | None, _file("Fail if worse than this baseline.")] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Also fail if its solvers or cases are missing.")
    ] = False,
    save_baseline: Annotated[Path | None, _file("Save the results as a baseline.")] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Rank solvers on cases, with statistics.

    For example: 'compare.solvers=[rga,random]' compare.cases=tight-market compare.seeds=10
    """
    make = partial(
        spinbid.compare,
        *words or (),
        over=over or (),
        out=out,
        check=check,
        strict=strict,
        save_baseline=save_baseline,
    )
    result = show(make, format_comparison, as_json)
    exit_with(faults(result), result.passed)


@app.command()
def backtest(
    words: Words = None,
    out: Annotated[Path | None, _folder("Save the results and a report.")] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Trade a case's past curves day by day. With no arguments, trade a made-up sample."""
    show(partial(spinbid.backtest, *words or (), out=out), format_backtest, as_json)


@app.command()
def check_solver(
    name: Annotated[
        str, typer.Argument(help="A name, or my_file.py:mine.", autocompletion=list_solver_names)
    ],
    options: Annotated[list[str] | None, typer.Argument(metavar="[OPTION=VALUE]...")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="For each check.")] = 30,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Check that a solver keeps the rules and beats random search."""
    with reporting():
        given = {name: value.data for name, value in map(read_override, options or ())}
        result = spinbid.check_solver(name, given, timeout=timeout)
    emit(result.to_json() if as_json else format_checkup(result))
    warn(installed_solvers().faults)
    raise typer.Exit(0 if result.passed else 1)


@app.command("import")
def import_system(
    file: Annotated[Path, typer.Argument(help="A pglib-uc or MATPOWER file.")],
    changes: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="Changes to the case.")
    ] = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Ours: a name, several or a pattern. Leave out to list them."
        ),
    ] = None,
    out: Annotated[Path | None, _file("Where to write the case.")] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Turn a test system into a case."""
    with reporting():
        result = spinbid.import_system(file, *changes or (), unit=unit, out=out)
    text = format_imported(result)
    if result.case and out:
        text += f"\n\nWrote {out}. Run: spinbid plan case={out}"
    elif result.case:
        text = result.case.rstrip()
    emit(result.to_json() if as_json else text)


@app.command()
def fit(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE... [KEY=VALUE]...", help="Tidy tables, or YAML that maps others."
        ),
    ],
    own: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Ours, to leave out: a name, several or a pattern."),
    ] = None,
    out: Annotated[Path | None, _file("Where to write the rivals.")] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Estimate rivals from their past offers."""
    with reporting():
        result = spinbid.fit(*sources, out=out, **({"own": own} if own else {}))
    done = f"Wrote {out}. In a case, set rivals: {out}" if out else "Save them with --out FILE.yaml"
    emit(result.to_json() if as_json else f"{format_fitted(result)}\n\n{done}")


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(help="The --out of a plan or of any study.")],
    period: Annotated[
        int | None, typer.Option(metavar="N", help="The period whose offer a plan shows.")
    ] = None,
    images: Annotated[
        Literal["svg", "png", "pdf"] | None, typer.Option(help="Save each figure as a file too.")
    ] = None,
) -> None:
    """Build report.html anew from stored results."""
    with reporting():
        written = spinbid.write_report(folder, period=period, images=images)
    emit("\n".join(f"Wrote {path}" for path in written))


@app.command()
def solvers(as_json: AsJson = False, verbose: Verbose = False) -> None:
    """List the installed solvers and their options."""
    with reporting():
        found = spinbid.solvers()
    listed = [{"name": solver.name, "summary": solver.summary} for solver in found]
    emit(json.dumps({"format": FORMAT, "solvers": listed}) if as_json else format_solvers(found))
    warn(installed_solvers().faults)


@app.command()
def cases(
    name: Annotated[
        str | None, typer.Argument(help="Print this one's file.", autocompletion=list_case_names)
    ] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """List the built-in cases."""
    with reporting():
        found = [case for case in spinbid.cases() if name is None or case.name == name.lower()]
        if not found:
            hint = suggest(name or "", list_case_names())
            raise InputError(f"{name}: is no built-in case; {hint}")
    listed = [{"name": case.name, "summary": case.summary} for case in found]
    text = found[0].text.rstrip() if name else format_cases(found)
    emit(json.dumps({"format": FORMAT, "cases": listed}) if as_json else text)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
    plant: Annotated[
        bool, typer.Option("--plant", help="Write a gas plant with a sample history, set to steps.")
    ] = False,
) -> None:
    """Write a commented case and config to edit."""
    with reporting():
        case, config, *data = spinbid.init(folder, plant=plant)
    samples = f", with made-up prices in {' and '.join(map(str, data))}" if data else ""
    emit(f"Wrote {case} and {config}{samples}. Edit them, then run: spinbid plan {config}")


def run() -> None:
    """Run the command as a process of its own."""
    collect_garbage_rarely()
    app(prog_name="spinbid")
