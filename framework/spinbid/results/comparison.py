"""A comparison's results, as users get them. Each field is a tidy table: a tuple of flat rows."""

from dataclasses import dataclass
from typing import Literal, get_args

from spinbid.io.records import Result

# `day` is both stages together. `hourly` is the solver's bids with their exact commitment, and
# `commitment` is the solver's schedule for the reference's bids. Where ramps bind, there is only
# `day`.
Part = Literal["day", "hourly", "commitment"]
PARTS: tuple[Part, ...] = get_args(Part)

LEVEL = 0.05  # the most that one table risks of showing a difference where there is none


@dataclass(frozen=True)
class Run:
    """One solver on one case with one seed. A run that did not finish has no figures.

    Attributes:
        case: Its label.
        solver: Its label.
        seed: The run's own.
        status: `ok`, `failed` or `timeout`.
        total_profit: Of the day.
        gap: The reference profit less that, in money. It is negative if the run beat the reference.
        evaluations: Spent on all its searches.
        hourly_gap: The gap of the solver's bids, with their exact commitment.
        commitment_gap: The gap of its schedule for the reference's bids.
        evaluations_to_target: Spent until it was on target; None if it never was.
        seconds: Spent inside searches, on one thread. A process's first run also pays for importing
            the solver's library.
        seconds_to_target: Of those, until it was on target.
        cause: Why it did not finish.
    """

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
    """One solver's runs.

    Gaps are over the runs that finished, as shares of the reference profit's size, or of 1 if that
    is 0.

    Attributes:
        case: None for all cases together.
        stage: `day`, `hourly` or `commitment`.
        solver: Its label.
        rank: 1, plus the solvers that are shown to be better.
        wins: The chance that a run beats one of another solver; None if it is alone.
        runs: How many there were.
        failed: How many did not finish.
        on_target: As a share of all runs.
        median: Of the gaps.
        lower_quartile: Of the gaps.
        upper_quartile: Of the gaps.
        worst: The largest gap.
        evaluations_to_target: Expected, with restarts; None if no run is on target.
        seconds_to_target: Likewise.
    """

    case: str | None
    stage: Part
    solver: str
    rank: int
    wins: float | None
    runs: int
    failed: int
    on_target: float
    median: float | None
    lower_quartile: float | None
    upper_quartile: float | None
    worst: float | None
    evaluations_to_target: float | None
    seconds_to_target: float | None


@dataclass(frozen=True)
class Pair:
    """A test between two solvers.

    Attributes:
        case: None for all cases together.
        stage: `day`, `hourly` or `commitment`.
        solver: The one that did no worse.
        other: The other.
        effect: Vargha and Delaney's A: the chance that a run of `solver` beats one of `other`.
        p_value: After Holm's correction.
        shown: Whether a difference is shown.
    """

    case: str | None
    stage: Part
    solver: str
    other: str
    effect: float
    p_value: float
    shown: bool


@dataclass(frozen=True)
class CurvePoint:
    """The runs' gaps, had every search been cut at a share of its budget.

    On the `day` curve, the schedule is the one that the commitment search held at that share,
    though that search saw the final bids' profits.

    Attributes:
        case: Its label.
        stage: `day`, `hourly` or `commitment`.
        solver: Its label.
        budget_share: One of 31, from 0.1% to 100%.
        evaluations: The median spent by then.
        seconds: Likewise.
        median: Of the gaps; None where there is no plan yet.
        lower_quartile: Likewise.
        upper_quartile: Likewise.
    """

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
    """A fall in profit against a baseline.

    Attributes:
        case: Its label.
        solver: Its label.
        stage: `day`, `hourly` or `commitment`.
        baseline_profit: The baseline's mean, over the shared seeds.
        profit: The mean now.
        loss: The fall, as a share of the reference profit.
    """

    case: str
    solver: str
    stage: Part
    baseline_profit: float
    profit: float
    loss: float


@dataclass(frozen=True)
class ComparedCase:
    """One case of a comparison.

    Attributes:
        case: Its label.
        reference_profit: That of the reference plan, which is not always a proved optimum; None
            if no run finished.
    """

    case: str
    reference_profit: float | None


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """Solvers' runs on cases, and their ranking, from `compare`.

    Attributes:
        passed: Whether every run finished, and none regressed.
        target: The gap, as a share of the reference profit, within which a run is on target.
        tolerance: The loss that was allowed against a baseline; None if none was checked.
        references: The solvers that may ask a problem for its reference solution.
        warnings: Sentences, whose wording may change.
        cases: A `ComparedCase` for each.
        regressions: A `Regression` for each solver and case that fell short of the baseline.
        runs: A `Run` for each case, solver and seed.
        summary: A `Summary` for each case, stage and solver, the best solver first.
        pairs: A `Pair` for each two solvers.
        curves: A `CurvePoint` for each case, stage, solver and share of the budget.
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
