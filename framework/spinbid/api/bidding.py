"""Plan, evaluate, rebid and settle one day."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spinbid.api import PathLike
from spinbid.api.reports import report_file
from spinbid.config.stacking import Source
from spinbid.errors import warn
from spinbid.io.output import write_files
from spinbid.progress import Progress, no_progress
from spinbid.results.plan import Plan
from spinbid.results.rebid import Rebid
from spinbid.results.saving import (
    REBID_FILES,
    REPORT_FILE,
    SETTLEMENT,
    SETTLEMENT_FILES,
    keep_settlement,
    outdated_by_plan,
    plan_files,
    rebid_files,
    settlement_files,
)
from spinbid.results.settled_day import SettledDay

if TYPE_CHECKING:
    from spinbid.config.run import Config


def plan(
    *config: Source,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Plan:
    """Plan a day's bids, and when the unit runs.

    Some solvers use global random generators, so make several plans at once in processes, and not
    in threads.

    Args:
        *config: What the command line takes: config files, built-in configs and `key=value`
            overrides. Also mappings, OmegaConf's included. Later ones win.
        out: A folder for the offers, a report and the config that repeats the run.
        progress: Called as `progress(task, done, total)` while the work goes on.
        **settings: More overrides, such as `case="my.yaml"` or `seed=1`.

    Returns:
        The `Plan`. With no arguments, it is of the paper's day, by the paper's solver.

    Raises:
        InputError: If the input is bad, no plan is feasible, or `out` cannot be written.
        SolverError: If a solver crashes, or misses a bid that the plan cannot do without.

    The paper's ninth hour:

    >>> hour = plan("case.demand=[700]", solver="exact").periods[0]
    >>> hour.strategy, round(hour.energy.award), round(hour.profit)
    ('max-benefit', 65, 98)
    """
    from spinbid.config.run import load_config
    from spinbid.planning.planner import plan_day

    return _plan_and_save(plan_day, load_config(config, settings), out, progress)


def evaluate(
    *config: Source,
    bids: PathLike | Plan | Iterable[Any],
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Plan:
    """Score given bids on a case.

    Args:
        *config: As for `plan`.
        bids: A plan or its folder; or a table with the columns of a plan's `bids.csv`,
            `step_offers.csv` or `blocks.csv`, as a file, a data frame or a list of rows. A row of
            lines is a mapping, or the bare numbers: the period, energy's intercept and slope, and
            then reserve's. Without the period, such rows count from 1. A period with no bid, or
            with None, is off.
        out: A folder for the same files as a plan's.
        progress: As for `plan`.
        **settings: As for `plan`.

    Returns:
        A `Plan` with those bids. Its `gap` is what the best bids would earn on top.

    Raises:
        InputError: If the config or the table is bad, or the bids leave reserve short with no
            price cap.

    The paper's ninth hour, with an energy bid alone:

    >>> evaluate("case.demand=[700]", bids=[(1.85, 0.05)]).periods[0].reserve.award
    0.0
    """
    from spinbid.config.block_tables import are_blocks
    from spinbid.config.run import load_config
    from spinbid.config.step_tables import are_steps
    from spinbid.planning.planner import evaluate_day

    tests = ("blocks", are_blocks), ("steps", are_steps)
    kind = [f"offers.kind={name}" for name, is_kind in tests if is_kind(bids)]
    loaded = load_config([*config, *kind], settings)
    return _plan_and_save(partial(evaluate_day, bids), loaded, out, progress)


def rebid(
    *config: Source,
    awards: PathLike,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Rebid:
    """Search the reserve bids again, once the energy auction has cleared.

    Args:
        *config: As for `plan`.
        awards: A table of `period` and `energy_award`, in MW; for a fleet, also `unit`.
        out: A folder for `rebid.json` and `reserve_bids.csv`.
        progress: As for `plan`.
        **settings: As for `plan`.

    Returns:
        A `Rebid`: each period's headroom and reserve bid, with the profit of the reserve alone.

    Raises:
        InputError: If the config or the table is bad, or the case has no reserve market.
        SolverError: If the solver crashes.
    """
    from spinbid.case.combinations import Feature
    from spinbid.config.run import load_config
    from spinbid.config.unit_tables import unit_column
    from spinbid.planning.planner import rebid_day

    loaded = load_config(config, settings, Feature.REBID)
    if out is not None:
        REBID_FILES.check(Path(out))
    result = rebid_day(loaded, Path(awards), progress)
    if out is not None:
        write_files(Path(out), rebid_files(result, unit_column(loaded.case)))
    return result


def settle(folder: PathLike) -> SettledDay:
    """Settle a saved plan's offers against its day, once the history has that day.

    The result is saved beside the plan, where `after` finds it. An earlier result that differs is
    kept under another name.

    Args:
        folder: The `out` of a plan that was made from a history.

    Returns:
        A `SettledDay`: what the offers sold and earned, and the state in which each unit ended.

    Raises:
        InputError: If the folder has no sound plan, or the history lacks any period of its day.
    """
    from spinbid.study.settling import settle_plan

    folder = Path(folder)
    day = settle_plan(folder)
    SETTLEMENT_FILES.check(folder)
    files = settlement_files(day)
    kept = keep_settlement(folder)
    if files[SETTLEMENT] in kept.values():
        kept = {}
    elif kept:
        warn(
            f"{day.date} was settled otherwise before; that is kept as {folder / next(iter(kept))}"
        )
    write_files(folder, files | kept)
    return day


def _plan_and_save(
    make: "Callable[[Config, Progress, bool], Plan]",
    config: "Config",
    out: PathLike | None,
    progress: Progress,
) -> Plan:
    from spinbid.config.saved import config_yaml
    from spinbid.config.unit_tables import unit_column

    if out is None:
        return make(config, progress, False)
    points = config.offers.point_grid
    outdated = outdated_by_plan(Path(out), config.offers.kind, has_points=points is not None)
    kept = keep_settlement(Path(out))
    REPORT_FILE.check(Path(out))
    result = make(config, progress, True)
    files = plan_files(result, config_yaml(config), unit_column(config.case), points)
    write_files(Path(out), files | report_file(result) | kept, outdated)
    return result
