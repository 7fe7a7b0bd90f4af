"""Say which files each result is saved as, and whose files those may replace."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from spinbid.errors import InputError
from spinbid.io.output import check_replaceable
from spinbid.io.records import JSON_MARK, Result, flat, strip_noise
from spinbid.io.tables.csv_text import format_csv, format_records
from spinbid.io.text import read_text
from spinbid.io.validation import read_result
from spinbid.results.backtest import Backtest
from spinbid.results.comparison import (
    AnytimePoint,
    Comparison,
    CurvePoint,
    EcdfPoint,
    Pair,
    Run,
    Summary,
)
from spinbid.results.curve_points import PriceGrid, list_curve_points
from spinbid.results.equilibrium import Equilibrium, list_supplier_rows
from spinbid.results.frontier import Frontier
from spinbid.results.plan import OfferKind, Plan, kind_of, rows_by_unit, unit_plans
from spinbid.results.rebid import Rebid, unit_rebids
from spinbid.results.settled_day import SettledDay
from spinbid.results.sweep import Sweep
from spinbid.results.wording import name_value

ENERGY_COLUMNS = ("energy_intercept", "energy_slope")
RESERVE_COLUMNS = ("reserve_intercept", "reserve_slope")
BID_COLUMNS = (*ENERGY_COLUMNS, *RESERVE_COLUMNS)
CORRIDOR_COLUMNS = ("energy_min", "energy_max")
BLOCK_COLUMNS = ("block", "limit_price")
_STEP_COLUMNS = ("period", "market", "step", "price", "mw", "cumulative_mw")
UNIT = "unit"  # the column of names, for a fleet

BIDS, BLOCKS, STEP_TABLE = "bids.csv", "blocks.csv", "step_offers.csv"
CONFIG, PLAN, STEPS, SURVEY = "config.yaml", "plan.json", "step_offers.json", "survey.json"
COMPARISON, BACKTEST, REPORT = "comparison.json", "backtest.json", "report.html"
SWEEP, SETTLEMENT, FRONTIER = "sweep.json", "settlement.json", "frontier.json"
EQUILIBRIUM = "equilibrium.json"

_CONFIG_HEADER = "# Saved by spinbid. Give this file as the config to repeat the run."


class FileSet(NamedTuple):
    """These files are written together. The first begins with `mark`, and vouches for the rest."""

    names: tuple[str, ...]
    mark: str

    def check(self, folder: Path) -> None:
        """Check a folder before the work, so that none is lost to one that cannot take it."""
        paths = [folder / name for name in self.names]
        check_replaceable(paths, lambda path: read_text(path).startswith(self.mark))

    def is_saved_in(self, folder: Path) -> bool:
        first = folder / self.names[0]
        return first.is_file() and read_text(first).startswith(self.mark)

    def of(self, *texts: str) -> dict[str, str]:
        return dict(zip(self.names, texts, strict=True))


PLAN_FILES: dict[OfferKind, FileSet] = {
    "curves": FileSet((CONFIG, BIDS, PLAN, STEP_TABLE, STEPS, SURVEY), _CONFIG_HEADER),
    "steps": FileSet((CONFIG, PLAN, STEP_TABLE, STEPS, SURVEY), _CONFIG_HEADER),
    "blocks": FileSet((CONFIG, BLOCKS, PLAN, SURVEY), _CONFIG_HEADER),
}
POINTS_FILE = FileSet(("nordpool_curves.csv",), "period,price,volume")
SETTLEMENT_FILES = FileSet((SETTLEMENT, "settlement.csv"), JSON_MARK)
REBID_FILES = FileSet(("rebid.json", "reserve_bids.csv"), JSON_MARK)
BACKTEST_FILES = FileSet((BACKTEST, "days.csv"), JSON_MARK)
COMPARISON_FILES = FileSet(
    (COMPARISON, "runs.csv", "summary.csv", "pairs.csv", "curves.csv", "summary.md"), JSON_MARK
)
# An earlier store lacks these, and so does not vouch for files of their names.
ANYTIME_FILE = FileSet(("anytime.csv",), "case,solver,seed,stage,")
ECDF_FILE = FileSet(("ecdf.csv",), "case,solver,evaluations,reached")
LATEX_FILE = FileSet(("summary.tex",), "% A table of spinbid's.")
PAPER_FILES = ANYTIME_FILE, ECDF_FILE, LATEX_FILE
FRONTIER_FILES = FileSet((FRONTIER, "frontier.csv", "frontier.yaml"), JSON_MARK)
EQUILIBRIUM_FILES = FileSet((EQUILIBRIUM, "equilibrium.csv", "rounds.csv"), JSON_MARK)
SWEEP_FILES = FileSet((SWEEP, "sweep.csv"), JSON_MARK)
REPORT_FILE = FileSet((REPORT,), "<!doctype html><!-- A report of spinbid's.")


def mw_columns(periods: int) -> list[str]:
    return [f"mw_{number}" for number in range(1, periods + 1)]


def find_saved_kind(folder: Path) -> OfferKind:
    """Return the kind of the plan that was last saved there, which by default is curves."""
    with suppress(InputError):
        return kind_of(read_result(Plan, folder / PLAN))
    return "curves"


def outdated_by_plan(folder: Path, kind: OfferKind, has_points: bool) -> list[str]:
    """Check that a plan may be saved there, and name the files of an earlier one that must go."""
    (own := PLAN_FILES[kind]).check(folder)
    if has_points:
        POINTS_FILE.check(folder)
    if not (folder / PLAN).exists():
        return []
    other = PLAN_FILES[find_saved_kind(folder)]
    if not_vouched_for := [folder / name for name in own.names if name not in other.names]:
        check_replaceable(not_vouched_for, lambda _: False)
    outdated = [name for name in other.names if name not in own.names]
    for extra in (SETTLEMENT_FILES, *([] if has_points else [POINTS_FILE])):
        outdated += extra.names if extra.is_saved_in(folder) else ()
    return outdated


def plan_files(
    plan: Plan, config_yaml: str, unit_column: Sequence[str], points: PriceGrid | None
) -> dict[str, str]:
    """Return the files' texts. `unit_column` is that which the case needs in a table of bids.

    With the grid of their `points`, the steps are written as Nord Pool's curves too.
    """
    assert plan.survey
    texts = {
        CONFIG: f"{_CONFIG_HEADER}\n{config_yaml}",
        PLAN: _format_json(plan),
        SURVEY: _format_json(plan.survey),
    }
    if plan.blocks is not None:
        titles = *BLOCK_COLUMNS, *unit_column, *mw_columns(len(plan.periods))
        return texts | {BLOCKS: _format_columns(titles, plan.blocks)}
    assert plan.steps
    named, dated = [UNIT] if plan.units else [], ["start", "end"] if plan.date else []
    sided = ["side"] if plan.stores else []
    texts[STEP_TABLE] = _format_columns([*_STEP_COLUMNS, *sided, *named, *dated], plan.steps.steps)
    texts[STEPS] = _format_json(plan.steps)
    if kind_of(plan) == "curves":
        titles = "period", *unit_column, *BID_COLUMNS, *CORRIDOR_COLUMNS
        texts[BIDS] = _format_columns(titles, rows_by_unit(unit_plans(plan)))
    if points:
        rows = list_curve_points(plan.steps.steps, points)
        texts |= POINTS_FILE.of(
            _format_columns(["period", "price", "volume", *sided, *named, *dated], rows)
        )
    return texts


def settlement_files(day: SettledDay) -> dict[str, str]:
    rows = rows_by_unit(day.units) if day.units else [dict(flat(row)) for row in day.periods]
    return SETTLEMENT_FILES.of(_format_json(day), _format_columns(list(rows[0]), rows))


def keep_settlement(folder: Path) -> dict[str, str]:
    """Return a folder's settlement under names that the next one leaves alone."""
    if not SETTLEMENT_FILES.is_saved_in(folder):
        return {}
    day = re.sub(r"[^\d-]", "", read_result(SettledDay, folder / SETTLEMENT).date)
    stems = (f"settlement-{day}" + (f"-{n}" if n > 1 else "") for n in count(1))
    stem = next(stem for stem in stems if not any(folder.glob(f"{stem}.*")))
    saved = (folder / name for name in SETTLEMENT_FILES.names)
    return {stem + path.suffix: read_text(path) for path in saved if path.is_file()}


def rebid_files(rebid: Rebid, unit_column: Sequence[str]) -> dict[str, str]:
    if rebid.steps is not None:
        columns = *_STEP_COLUMNS, *unit_column, *(("start", "end") if rebid.date else ())
        return REBID_FILES.of(_format_json(rebid), _format_columns(columns, rebid.steps))
    rows = rows_by_unit(unit_rebids(rebid))
    bids = [row | {"reserve_max": strip_noise(row["headroom"])} for row in rows]
    titles = "period", *unit_column, *RESERVE_COLUMNS, "reserve_max"
    return REBID_FILES.of(_format_json(rebid), _format_columns(titles, bids))


def backtest_files(backtest: Backtest) -> dict[str, str]:
    rows = [
        {"date": day.date, "strategy": name, **dict(flat(getattr(day, name)))}
        for day in backtest.days
        for name in backtest.strategies.names
    ]
    return BACKTEST_FILES.of(_format_json(backtest), _format_columns(list(rows[0]), rows))


def comparison_files(comparison: Comparison, markdown: str, latex: str) -> dict[str, str]:
    tables = COMPARISON_FILES.of(
        _format_json(comparison),
        format_records(Run, strip_noise(comparison.runs)),
        format_records(Summary, strip_noise(comparison.summary)),
        format_records(Pair, strip_noise(comparison.pairs)),
        format_records(CurvePoint, strip_noise(comparison.curves)),
        markdown + "\n",
    )
    anytime = ANYTIME_FILE.of(format_records(AnytimePoint, strip_noise(comparison.anytime)))
    ecdf = ECDF_FILE.of(format_records(EcdfPoint, strip_noise(comparison.ecdf)))
    return tables | anytime | ecdf | LATEX_FILE.of(f"{LATEX_FILE.mark}\n{latex}\n")


def outdated_by_frontier(folder: Path, most_points: int) -> list[str]:
    """Check that a frontier may be saved there, and name the tables of an earlier one's points."""
    FRONTIER_FILES.check(folder)
    earlier = (
        len(read_result(Frontier, folder / FRONTIER).points)
        if FRONTIER_FILES.is_saved_in(folder)
        else 0
    )
    if new := [folder / _name_point(n) for n in range(earlier + 1, most_points + 1)]:
        check_replaceable(new, lambda _: False)
    return [_name_point(n) for n in range(1, earlier + 1)]


def frontier_files(frontier: Frontier, config_yaml: str) -> dict[str, str]:
    """Return the files' texts. Each point's bids are a table that `evaluate` takes."""
    rows = [{"point": n, **dict(flat(p))} for n, p in enumerate(strip_noise(frontier.points), 1)]
    table, config = _format_columns(list(rows[0]), rows), f"{_CONFIG_HEADER}\n{config_yaml}"
    points = {_name_point(n): _format_bids(bids) for n, bids in enumerate(frontier.bids, 1)}
    return FRONTIER_FILES.of(_format_json(frontier), table, config) | points


def _name_point(number: int) -> str:
    return f"point_{number}.csv"


def _format_bids(rows: Sequence[dict[str, Any]]) -> str:
    titles = list(dict.fromkeys(title for row in rows for title in row))
    return format_csv([titles, *([row.get(title) for title in titles] for row in rows)])


def equilibrium_files(result: Equilibrium) -> dict[str, str]:
    rows = list_supplier_rows(tidy := strip_noise(result))
    rounds = ((p.period, n, regret) for p in tidy.periods for n, regret in enumerate(p.regrets))
    table = format_csv([("period", "round", "regret"), *rounds])
    return EQUILIBRIUM_FILES.of(_format_json(result), _format_columns(list(rows[0]), rows), table)


def sweep_files(sweep: Sweep) -> dict[str, str]:
    rows = [dict(flat(row)) for row in strip_noise(sweep.rows)]
    cells = (
        [name_value(v) if isinstance(v, list | dict) else v for v in row.values()] for row in rows
    )
    return SWEEP_FILES.of(_format_json(sweep), format_csv([rows[0], *cells]))


def _format_columns(titles: Sequence[str], rows: Iterable[Any]) -> str:
    """Write some columns of records, or of their flat forms."""
    cells = (row if isinstance(row, dict) else dict(flat(row)) for row in rows)
    return format_csv([titles, *([row[title] for title in titles] for row in cells)])


def _format_json(result: Result) -> str:
    return result.to_json() + "\n"
