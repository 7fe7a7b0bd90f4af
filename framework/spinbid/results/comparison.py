"""A comparison's results, as users get them. Each field is a tidy table: a tuple of flat rows."""

from dataclasses import dataclass
from typing import Literal, get_args

from spinbid.io.records import Result

# `day` is both stages together. `hourly` is the solver's bids with their exact commitment, and
# `commitment` is the solver's schedule for the exact bids. Where ramps bind, there is only `day`.
Part = Literal["day", "hourly", "commitment"]
PARTS: tuple[Part, ...] = get_args(Part)

LEVEL = 0.05  # the most that one table risks of showing a difference where there is none


@dataclass(frozen=True)
class Run:
    """Gaps are in money. A run that did not finish has a cause, and no figures."""

    case: str
    solver: str
    seed: int
    status: Literal["ok", "failed", "timeout"]
    total_profit: float | None = None
    gap: float | None = None
    evaluations: int | None = None
    hourly_gap: float | None = None
    commitment_gap: float | None = None
    evaluations_to_target: int | None = None
    seconds: float | None = None
    seconds_to_target: float | None = None
    cause: str | None = None


@dataclass(frozen=True)
class Summary:
    """One solver's runs. Gaps are shares of the reference profit, over the runs that finished."""

    case: str | None  # None for all cases together
    stage: Part
    solver: str
    rank: int  # 1, plus the solvers that are shown to be better
    wins: float | None  # the chance that a run beats one of another solver; None if it is alone
    runs: int
    failed: int
    on_target: float  # as a share of all runs
    median: float | None
    lower_quartile: float | None
    upper_quartile: float | None
    worst: float | None
    evaluations_to_target: float | None  # expected, with restarts; None if no run is on target
    seconds_to_target: float | None


@dataclass(frozen=True)
class Pair:
    """A test between two solvers. `solver` is the one that did no worse."""

    case: str | None
    stage: Part
    solver: str
    other: str
    effect: float  # Vargha and Delaney's A: the chance that a run of `solver` beats one of `other`
    p_value: float  # after Holm's correction
    shown: bool  # whether a difference is shown


@dataclass(frozen=True)
class CurvePoint:
    """The runs' gaps, had every search been cut at a share of its budget. None is no plan yet."""

    case: str
    stage: Part
    solver: str
    budget_share: float
    evaluations: float
    seconds: float
    median: float | None
    lower_quartile: float | None
    upper_quartile: float | None


@dataclass(frozen=True)
class Regression:
    case: str
    solver: str
    stage: Part
    baseline_profit: float
    profit: float
    loss: float  # as a share of the reference profit


@dataclass(frozen=True)
class ComparedCase:
    case: str
    reference_profit: float | None  # None if no run finished


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """Solvers' runs on cases, and their ranking, from `compare`.

    Attributes:
        passed: Whether every run finished, and none regressed.
        target: The gap, as a share of the reference profit, within which a run is on target.
        tolerance: The loss that was allowed against a baseline; None if none was checked.
        references: The solvers that may ask a problem for its optimum.
        warnings: Sentences, whose wording may change.
        cases: Each one's reference profit.
        regressions: The solvers and cases that fell short of the baseline.
        runs: A row for each case, solver and seed.
        summary: A row for each case, stage and solver, the best solver first.
        pairs: The test between each two solvers.
        curves: The gaps, had the searches stopped at a share of their budget.
    """

    _TABLES = ("runs", "summary", "pairs", "curves")

    passed: bool
    target: float
    tolerance: float | None
    references: tuple[str, ...]
    warnings: tuple[str, ...]
    cases: tuple[ComparedCase, ...]
    regressions: tuple[Regression, ...]
    runs: tuple[Run, ...]
    summary: tuple[Summary, ...]
    pairs: tuple[Pair, ...]
    curves: tuple[CurvePoint, ...]

    def _rows_to_show(self) -> list[Summary]:
        return [row for row in self.summary if row.case is None and row.stage == "day"]
