"""The functions behind the commands.

Some modules are imported on first use: they bring in numba, SciPy or matplotlib, which are slow
to start.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from spinbid.config.run import Config, load_config
from spinbid.config.stacking import Source
from spinbid.config.stages import Stage, find_solver, read_options
from spinbid.errors import InputError, quote
from spinbid.importers.summaries import Fitted, Imported
from spinbid.io.builtin import builtin
from spinbid.io.document import Document
from spinbid.io.output import check_replaceable, write_files
from spinbid.io.records import JSON_MARK
from spinbid.io.text import read_text
from spinbid.io.validation import number
from spinbid.progress import Progress, no_progress
from spinbid.report import folder as reports
from spinbid.report.backtest import backtest_files
from spinbid.report.comparison import comparison_files
from spinbid.results.backtest import Backtest
from spinbid.results.checkup import Checkup
from spinbid.results.comparison import Comparison
from spinbid.results.plan import Frontier, Plan, Rebid
from spinbid.search.registry import installed
from spinbid.search.solver import Solver
from spinbid.study.check.checkup import check_up

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from spinbid.planning.day import Day

PathLike = str | os.PathLike[str]


def plan(
    *config: Source,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Plan:
    """Plan a day's bids.

    `config` takes what the command line does (config files, built-in configs and `key=value`
    overrides) and also mappings. `settings` are overrides too: `plan(case="my.yaml", seed=1)`.
    With `out`, the plan is saved in that folder. `progress(task, done, total)` follows the work.
    """
    from spinbid.planning.planner import plan_day

    return _planned(plan_day, load_config(config, settings), out, progress)


def evaluate(
    *config: Source,
    bids: PathLike,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Plan:
    """Score the bids in a CSV file. The other arguments are those of `plan`."""
    from spinbid.planning.assessment import assess
    from spinbid.planning.bid_files import read_bids

    loaded = load_config(config, settings)
    given = read_bids(Path(bids), loaded)
    return _planned(lambda day: assess(day, given, day.exact_commitment()), loaded, out, progress)


def _planned(
    make: "Callable[[Day], Plan]", config: Config, out: PathLike | None, progress: Progress
) -> Plan:
    from spinbid.planning.day import Day
    from spinbid.planning.steps_and_bands import with_steps_and_bands
    from spinbid.planning.store import check_folder, plan_files

    if out is None:
        return make(Day.of(config, progress))
    check_folder(Path(out), config)
    reports.check_report(Path(out))
    day = Day.of(config, progress)
    result = with_steps_and_bands(day, make(day))
    write_files(Path(out), plan_files(result, config) | reports.report_file(result))
    return result


def rebid(
    *config: Source,
    awards: PathLike,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Rebid:
    """Search the reserve bids again, for the energy awards in a CSV file."""
    from spinbid.planning import store
    from spinbid.planning.bid_files import read_awards
    from spinbid.planning.rebid import rebid_day

    loaded = load_config(config, settings)
    if not loaded.has_reserve:
        raise loaded.case_document.error(("reserve_requirement",), "is required to bid for reserve")
    cleared = read_awards(Path(awards), loaded)
    return store.saved_rebid(lambda: rebid_day(loaded, cleared, progress), out)


def frontier(
    *config: Source,
    weights: Sequence[float | str] = (0, 0.25, 0.5, 0.75, 1),
    progress: Progress = no_progress,
    **settings: Any,
) -> Frontier:
    """Plan under the scenario model for each CVaR weight. The solver defaults to `exact`."""
    from spinbid.study.frontier import trace_frontier

    loaded = load_config([{"solver": "exact"}, *config], settings | {"model": "scenarios"})
    try:
        checked = [number(weight, high=1) for weight in weights]
    except ValueError as error:
        raise InputError(f"weights: each {error}") from None
    return trace_frontier(loaded, checked, progress)


def compare(
    *config: Source,
    out: PathLike | None = None,
    check: PathLike | None = None,
    save_baseline: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Comparison:
    """Run `compare.solvers` × `compare.cases` × `compare.seeds`, and rank the solvers.

    With `out`, finished runs are kept in that folder and never repeated. `check` is a baseline to
    hold the results against. A failed run or a regression raises nothing: see `Comparison.passed`.
    """
    from spinbid.study.compare import baseline
    from spinbid.study.compare.runner import run_study
    from spinbid.study.compare.settings import load_study
    from spinbid.study.compare.store import Store
    from spinbid.study.compare.summary import summarise

    study = load_study(config, settings)
    earlier = None if check is None else baseline.Baseline(Path(check), study)
    store = None if out is None else Store(Path(out))
    if out is not None:
        reports.check_report(Path(out))
    if save_baseline is not None:
        baseline.check_replaceable(Path(save_baseline))

    finished = run_study(study, store, progress)
    comparison = summarise(study, finished, earlier.check(finished) if earlier else None)
    warnings = [*comparison.warnings, *(store.warnings if store else ())]
    if save_baseline is not None and comparison.passed:
        baseline.save_baseline(Path(save_baseline), finished)
    elif save_baseline is not None:
        warnings.append(f"{save_baseline} was not saved, because the comparison did not pass")
    comparison = replace(comparison, warnings=tuple(warnings))
    if store:
        store.publish(comparison_files(comparison) | reports.report_file(comparison))
    return comparison


def backtest(
    *config: Source, out: PathLike | None = None, progress: Progress = no_progress, **settings: Any
) -> Backtest:
    """Trade a case's history day by day, beside bidding at cost and perfect foresight.

    With `out`, traded days are kept in that folder, so that a later call resumes.
    """
    from spinbid.study.backtest.replay import run_backtest
    from spinbid.study.backtest.span import load_replay

    replay = load_replay(config, settings)
    if out is not None:
        check_replaceable(Path(out), ("backtest.json", "days.csv"), JSON_MARK)
        reports.check_report(Path(out))
    result = run_backtest(replay, None if out is None else Path(out), progress)
    if out is not None:
        write_files(Path(out), backtest_files(result) | reports.report_file(result))
    return result


def check_solver(
    name: str, options: Mapping[str, Any] | None = None, *, timeout: float = 30
) -> Checkup:
    """Try an installed solver on small problems, with `timeout` seconds for each check."""
    given = Document({}, "check-solver")
    solver = find_solver(name, given, ())
    if not 0 < timeout <= 1e6:
        raise given.error(("timeout",), f"must be above 0 and at most 1e6, got {timeout:g}")
    chosen = read_options(solver, dict(options or {}), given, ())
    return check_up(Stage("check", solver, chosen, budget=1), timeout)


def import_system(
    file: PathLike, *changes: str, unit: str | None = None, out: PathLike | None = None
) -> Imported:
    """List the units of a pglib-uc or MATPOWER file, or make a case with one of them as ours.

    `changes` are `key=value` overrides of the case, such as a load series for `demand`.
    """
    from spinbid.importers.system_case import import_case

    return import_case(Path(file), changes, unit, None if out is None else Path(out))


def fit(*sources: str | Path, out: PathLike | None = None, **settings: Any) -> Fitted:
    """Estimate rivals from past offers.

    `sources` are tidy tables, YAML files that map the columns of others, and `key=value` overrides.
    """
    from spinbid.importers import past_offers as offers
    from spinbid.importers.fit import fit_rivals
    from spinbid.io import commented_yaml as writing

    keys, document = offers.load_fit_keys(sources, settings)
    if out is not None:
        if Path(out).suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{out}: the rivals are written as YAML, so name the file .yaml")
        writing.check_unedited(Path(out))
    fitted = fit_rivals(offers.read_steps(keys), keys, document)
    if out is not None:
        writing.write_sealed(Path(out), fitted.rivals)
    return fitted


def write_report(
    out: PathLike, *, period: int | None = None, images: Literal["svg", "png"] | None = None
) -> list[Path]:
    """Build `report.html` anew from the results in an output folder, and return what was written.

    `period` is the one whose offer a plan shows. With `images`, each figure gets a file too.
    """
    from spinbid.report.charts import image_files

    if images not in (None, "svg", "png"):
        raise InputError(f"images: must be svg or png, got {quote(images)}")
    result = reports.load_result(Path(out))
    reports.check_report(Path(out))
    written = write_files(Path(out), reports.report_file(result, period))
    if images:
        drawn = figures(result, period=period)
        written += write_files(Path(out, "figures"), image_files(drawn, images))
    return written


def figures(
    result: Plan | Comparison | Backtest | PathLike, *, period: int | None = None
) -> "dict[str, Figure]":
    """The matplotlib figures of a result, or of an output folder, by name."""
    from spinbid.report.charts import charts_of

    if not isinstance(result, Plan | Comparison | Backtest):
        result = reports.load_result(Path(result))
    return {name: chart.figure for name, chart in charts_of(result, period).items()}


def solvers() -> list[Solver]:
    """The installed solvers, by name."""
    return list(installed().solvers.values())


def init(folder: PathLike = ".") -> list[Path]:
    """Write a commented case and config to edit, and return their paths."""
    texts = {path.name: read_text(path) for path in builtin("templates").values()}
    for path in (Path(folder, name) for name in texts):
        if os.path.lexists(path):
            raise InputError(f"{path}: exists already; choose another folder")
    return write_files(Path(folder), texts)
