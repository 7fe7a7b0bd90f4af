"""Run frontiers, equilibria, sweeps, comparisons and back-tests, and list and check solvers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from spinbid.api import PathLike, SolverLike
from spinbid.api.reports import report_file
from spinbid.config.grid import Over
from spinbid.config.stacking import Source
from spinbid.config.stages import Stage, find_solver, read_options
from spinbid.errors import InputError
from spinbid.io.document import Document
from spinbid.io.output import write_files
from spinbid.progress import Progress, no_progress
from spinbid.report.comparison import format_comparison
from spinbid.report.latex import format_latex
from spinbid.results.backtest import Backtest
from spinbid.results.checkup import Checkup
from spinbid.results.comparison import Comparison
from spinbid.results.equilibrium import Equilibrium
from spinbid.results.frontier import WEIGHTS, Frontier
from spinbid.results.saving import (
    BACKTEST_FILES,
    EQUILIBRIUM_FILES,
    REPORT_FILE,
    backtest_files,
    comparison_files,
    equilibrium_files,
    frontier_files,
    outdated_by_frontier,
    sweep_files,
)
from spinbid.results.sweep import Sweep
from spinbid.search.solver import Solver, installed_solvers


def frontier(
    *config: Source,
    weights: Sequence[float | str] = WEIGHTS,
    points: int = 50,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Frontier:
    """Trade expected profit against CVaR, under the scenario model.

    With a multi-objective solver or an `objective`, one search finds the Pareto front: by default
    that of the day's expected profit and the day's CVaR. Otherwise it plans for each weight.

    Args:
        *config: Configs and overrides, as for `plan`, but the solver defaults to `exact`, or with
            an `objective` to `pymoo-nsga2`.
        weights: The values of `risk.cvar_weight` to plan for, each from 0 to 1.
        points: The most points of a Pareto front to report, from 1 to 1,000. Those that add least
            to its hypervolume are left out.
        out: A folder for the results, a report, and a table of each point's bids.
        progress: A callback for progress, as for `plan`.
        **settings: Overrides as keywords, as for `plan`.

    Returns:
        A `Frontier`: the day's risks at each point, out of sample, and its bids.

    Raises:
        InputError: If the input is bad, no plan is feasible, or `out` cannot be written.
        SolverError: If a solver fails, as for `plan`.
    """
    from spinbid.config.saved import config_yaml
    from spinbid.study.frontier import load_frontier, plan_each_weight, search_front

    loaded, keys = load_frontier(config, settings, weights, points)
    most = keys.points if loaded.own_objective else len(keys.weights)
    outdated = [] if out is None else outdated_by_frontier(Path(out), most)
    if out is not None:
        REPORT_FILE.check(Path(out))
    if loaded.own_objective:
        result = search_front(loaded, keys.points, progress)
    else:
        result = plan_each_weight(loaded, keys.weights, progress)
    if out is not None:
        files = frontier_files(result, config_yaml(loaded)) | report_file(result)
        write_files(Path(out), files, [name for name in outdated if name not in files])
    return result


def equilibrium(
    *config: Source, out: PathLike | None = None, progress: Progress = no_progress, **settings: Any
) -> Equilibrium:
    """Let every supplier bid for its own profit, by best responses in turn.

    Each period stands alone, and all intercepts are at cost. Every rival needs a `cost`.

    Args:
        *config: Configs and overrides, as for `plan`, but the solver defaults to `exact`.
        out: A folder for the results and a report.
        progress: A callback for progress, as for `plan`.
        **settings: Overrides as keywords, as for `plan`.

    Returns:
        An `Equilibrium`, with each supplier's regret. Finding none raises nothing: see `converged`.

    Raises:
        InputError: If the input is bad, or `out` cannot be written.
        SolverError: If the solver crashes.
    """
    from spinbid.study.equilibrium.runner import find_equilibrium, load_equilibrium

    loaded, keys = load_equilibrium(config, settings)
    if out is not None:
        EQUILIBRIUM_FILES.check(Path(out))
        REPORT_FILE.check(Path(out))
    result = find_equilibrium(loaded, keys, progress)
    if out is not None:
        write_files(Path(out), equilibrium_files(result) | report_file(result))
    return result


def sweep(
    *config: Source,
    over: Over,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Sweep:
    """Plan the day for each combination of some keys' values.

    Args:
        *config: Configs and overrides, as for `plan`. `compare.workers`, `scheduler` and `timeout`
            say where the sweep runs.
        over: Each key with its values, as in `{"case.unit.capacity": [80, 100]}`, or words such
            as `"case.unit.capacity=80,100"`. Several keys multiply.
        out: A folder for the table and a report. Finished plans are kept there, and not repeated.
        progress: A callback for progress, as for `plan`.
        **settings: Overrides as keywords, as for `plan`.

    Returns:
        A `Sweep`, with a row for each plan. A plan that fails raises nothing: see `passed`.

    Raises:
        InputError: If the config or a value is bad, no row has a feasible plan, a file cannot be
            written, or the cluster is lost.
    """
    from spinbid.study.sweep import Sweeper, open_store

    sweeper = Sweeper(config, settings, over)
    store = None if out is None else open_store(Path(out))
    result = sweeper.run(store, progress)
    if store:
        store.publish(sweep_files(result) | report_file(result))
    return result


def compare(
    *config: Source,
    over: Over = (),
    out: PathLike | None = None,
    check: PathLike | None = None,
    strict: bool = False,
    save_baseline: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Comparison:
    """Run `compare.solvers` × `compare.cases` × `compare.seeds`, and rank the solvers.

    With an `objective` there is no reference, and so gaps are against the best run. With several
    objectives, a run's value is the hypervolume of its front.

    Args:
        *config: Configs and overrides, as for `plan`.
        over: The keys to vary, as for `sweep`. A stage's options or budget become labelled entries,
            and keys of the case become labelled cases.
        out: A folder for the tables and a report. Finished runs are kept there, and not repeated.
        check: A baseline to check the profits against.
        strict: Whether that check also fails if a solver or a case of the baseline was not run.
        save_baseline: A file to save the profits in, if the comparison passes.
        progress: A callback for progress, as for `plan`.
        **settings: Overrides as keywords, as for `plan`.

    Returns:
        A `Comparison` of all runs. A failed run or a regression raises nothing: see `passed`.

    Raises:
        InputError: If the config or the baseline is bad, a file cannot be written, or the cluster
            is lost.
    """
    from spinbid.study.compare import baseline
    from spinbid.study.compare.best_runs import refer_to_best_runs
    from spinbid.study.compare.runner import open_store, run_study
    from spinbid.study.compare.settings import load_study
    from spinbid.study.compare.summary import summarise

    if strict and check is None:
        raise InputError("strict: needs a baseline to check against; give one with --check")
    study = load_study(config, settings, over)
    earlier = None if check is None else baseline.Baseline(Path(check), study)
    store = None if out is None else open_store(Path(out))
    if save_baseline is not None:
        baseline.check_baseline_path(Path(save_baseline))

    finished = list(refer_to_best_runs(run_study(study, store, progress)))
    comparison = summarise(study, finished, earlier.check(finished, strict) if earlier else None)
    warnings = [*comparison.warnings, *(store.warnings if store else ())]
    if save_baseline is not None and comparison.passed:
        baseline.save_baseline(Path(save_baseline), finished)
    elif save_baseline is not None:
        warnings.append(f"{save_baseline} was not saved, because the comparison did not pass")
    comparison = replace(comparison, warnings=tuple(warnings))
    if store:
        markdown = format_comparison(comparison, markdown=True)
        tables = comparison_files(comparison, markdown, format_latex(comparison))
        store.publish(tables | report_file(comparison))
    return comparison


def backtest(
    *config: Source, out: PathLike | None = None, progress: Progress = no_progress, **settings: Any
) -> Backtest:
    """Trade a case's history day by day, beside simpler strategies and perfect foresight.

    Args:
        *config: Configs and overrides, as for `plan`, but the case defaults to `sample-history`.
        out: A folder for the results and a report. Traded days are kept there, and not repeated.
        progress: A callback for progress, as for `plan`.
        **settings: Overrides as keywords, as for `plan`.

    Returns:
        A `Backtest`: what each strategy would have earned, and the forecasters' errors.

    Raises:
        InputError: If the input is bad, the case has no history or that has no day to trade, or
            `out` cannot be written.
        SolverError: If a solver fails, as for `plan`.

    >>> days = backtest("backtest.start=2025-05-25", solver="exact").days
    >>> [(day.date, day.planned.profit <= day.foresight.profit) for day in days]
    [('2025-05-25', True)]
    """
    from spinbid.study.backtest.replay import run_backtest
    from spinbid.study.backtest.settings import load_backtest

    loaded, replays = load_backtest(config, settings, progress)
    folder = None if out is None else Path(out)
    if folder:
        BACKTEST_FILES.check(folder)
        REPORT_FILE.check(folder)
    result = run_backtest(loaded, replays, folder, progress)
    if folder:
        write_files(folder, backtest_files(result) | report_file(result))
    return result


def check_solver(
    name: SolverLike, options: Mapping[str, Any] | None = None, *, timeout: float = 30
) -> Checkup:
    """Try a solver on small problems, in another process, to see that it keeps the rules.

    These are the checks, and what each asks of the solver:

    - *runs*: evaluate a point of a plain problem, and not crash.
    - *budget*: cope with budgets of 1, 7 and 333, stop when told, and score only by `evaluate`.
    - *bounds*: stay inside a lopsided box whose best point is a corner.
    - *repeatability*: try the same points again with the same seed.
    - *one variable* and *fixed variables*: take the number of variables from `search.lower`.
    - *nothing feasible*: finish when every point has a violation.
    - *bit strings*: cope with strings of 1 and 24 bits.
    - *beats random*: beat uniform sampling on a bowl in 6 variables, over 8 seeds of 5,000
      evaluations, with p < 0.001.
    - *plateau*: nothing, but one that quits early where all points score the same gets a remark.

    A multi-objective solver gets two objectives in all of these, and must beat uniform sampling in
    hypervolume. It gets a remark under *objectives* if it cannot take one, or three.

    A solver that only runs out of time is "not decided", and needs a longer `timeout`. One that
    stops scoring points under *runs* or *budget* has hung, and fails.

    Args:
        name: The solver: a name, an address such as `my_file.py:mine`, a function or a `Solver`.
        options: The solver's options, where they are not to be the defaults.
        timeout: The seconds that each check may take.

    Returns:
        A `Checkup`. It is true if all checks passed, so a test can be `assert check_solver(...)`.

    Raises:
        InputError: If there is no such solver, or the options or the timeout are bad.
    """
    from spinbid.study.check.checkup import check_up

    given = Document({}, "check-solver")
    solver = find_solver(name, given, ())
    if not 0 < timeout <= 1e6:
        raise given.error(("timeout",), f"must be above 0 and at most 1e6, got {timeout:g}")
    chosen = read_options(solver, dict(options or {}), given, ())
    return check_up(Stage("check", solver, chosen, budget=1), timeout)


def solvers() -> list[Solver]:
    """List the installed solvers. A plugin that fails to load is left out.

    Returns:
        The solvers, in the order of their names.

    >>> [solver.name for solver in solvers() if solver.reference]
    ['exact']
    """
    return list(installed_solvers().items.values())
