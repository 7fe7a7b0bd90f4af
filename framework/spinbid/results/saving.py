"""Say which files each result is saved as, and whose files those may replace."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from spinbid.errors import InputError
from spinbid.io.output import check_replaceable
from spinbid.io.records import JSON_MARK, Result, flat, strip_noise
from spinbid.io.tables.csv_text import format_csv, format_records
from spinbid.io.text import read_text
from spinbid.io.validation import read_result
from spinbid.results.backtest import Backtest
from spinbid.results.comparison import Comparison, CurvePoint, Pair, Run, Summary
from spinbid.results.plan import Plan, Step, rows_by_unit, unit_plans
from spinbid.results.rebid import Rebid, unit_rebids
from spinbid.results.sweep import Sweep
from spinbid.results.wording import name_value

ENERGY_COLUMNS = ("energy_intercept", "energy_slope")
RESERVE_COLUMNS = ("reserve_intercept", "reserve_slope")
BID_COLUMNS = (*ENERGY_COLUMNS, *RESERVE_COLUMNS)
CORRIDOR_COLUMNS = ("energy_min", "energy_max")
BLOCK_COLUMNS = ("block", "limit_price")
UNIT = "unit"  # the column of names, for a fleet

BIDS, BLOCKS = "bids.csv", "blocks.csv"
CONFIG, PLAN, STEPS, SURVEY = "config.yaml", "plan.json", "step_offers.json", "survey.json"
COMPARISON, BACKTEST, REPORT = "comparison.json", "backtest.json", "report.html"
SWEEP = "sweep.json"

_CONFIG_HEADER = "# Saved by spinbid. Give this file as the config to repeat the run."


class FileSet(NamedTuple):
    """These files are written together. The first begins with `mark`, and vouches for the rest."""

    names: tuple[str, ...]
    mark: str

    def check(self, folder: Path) -> None:
        """Check a folder before the work, so that none is lost to one that cannot take it."""
        paths = [folder / name for name in self.names]
        check_replaceable(paths, lambda path: read_text(path).startswith(self.mark))

    def of(self, *texts: str) -> dict[str, str]:
        return dict(zip(self.names, texts, strict=True))


PLAN_FILES = FileSet((CONFIG, BIDS, PLAN, "step_offers.csv", STEPS, SURVEY), _CONFIG_HEADER)
BLOCK_FILES = FileSet((CONFIG, BLOCKS, PLAN, SURVEY), _CONFIG_HEADER)
REBID_FILES = FileSet(("rebid.json", "reserve_bids.csv"), JSON_MARK)
BACKTEST_FILES = FileSet((BACKTEST, "days.csv"), JSON_MARK)
COMPARISON_FILES = FileSet(
    (COMPARISON, "runs.csv", "summary.csv", "pairs.csv", "curves.csv", "summary.md"), JSON_MARK
)
SWEEP_FILES = FileSet((SWEEP, "sweep.csv"), JSON_MARK)
REPORT_FILE = FileSet((REPORT,), "<!doctype html><!-- A report of spinbid's.")


def mw_columns(periods: int) -> list[str]:
    return [f"mw_{number}" for number in range(1, periods + 1)]


def holds_blocks(folder: Path) -> bool:
    """Tell whether the plan that was last saved there is one of blocks."""
    with suppress(InputError):
        return read_result(Plan, folder / PLAN).blocks is not None
    return False


def outdated_by_plan(folder: Path, of_blocks: bool) -> list[str]:
    """Check that a plan may be saved there, and name the files of another kind's that must go."""
    own, other = (BLOCK_FILES, PLAN_FILES) if of_blocks else (PLAN_FILES, BLOCK_FILES)
    own.check(folder)
    if not (folder / PLAN).exists() or holds_blocks(folder) == of_blocks:
        return []
    not_vouched_for = [folder / name for name in own.names if name not in other.names]
    check_replaceable(not_vouched_for, lambda _: False)
    return [name for name in other.names if name not in own.names]


def plan_files(plan: Plan, config_yaml: str, unit_column: Sequence[str]) -> dict[str, str]:
    """Return the files' texts. `unit_column` is that which the case needs in a table of bids."""
    assert plan.survey
    config = f"{_CONFIG_HEADER}\n{config_yaml}"
    if plan.blocks is not None:
        titles = *BLOCK_COLUMNS, *unit_column, *mw_columns(len(plan.periods))
        return BLOCK_FILES.of(
            config,
            _format_columns(titles, plan.blocks),
            _format_json(plan),
            _format_json(plan.survey),
        )
    assert plan.steps
    of_steps = [field.name for field in fields(Step) if field.name != UNIT or plan.units]
    return PLAN_FILES.of(
        config,
        _format_columns(
            ("period", *unit_column, *BID_COLUMNS, *CORRIDOR_COLUMNS),
            rows_by_unit(unit_plans(plan)),
        ),
        _format_json(plan),
        _format_columns(of_steps, plan.steps.steps),
        _format_json(plan.steps),
        _format_json(plan.survey),
    )


def rebid_files(rebid: Rebid, unit_column: Sequence[str]) -> dict[str, str]:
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


def comparison_files(comparison: Comparison, markdown: str) -> dict[str, str]:
    return COMPARISON_FILES.of(
        _format_json(comparison),
        format_records(Run, strip_noise(comparison.runs)),
        format_records(Summary, strip_noise(comparison.summary)),
        format_records(Pair, strip_noise(comparison.pairs)),
        format_records(CurvePoint, strip_noise(comparison.curves)),
        markdown + "\n",
    )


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
