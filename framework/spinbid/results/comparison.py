"""These records hold a comparison's results, as tidy tables: tuples of flat rows."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from spinbid.io.records import Result

# `day` is both stages together. `hourly` is the solver's bids with their exact commitment, and
# `commitment` is the solver's schedule for the reference's bids. Where ramps bind, there is only
# `day`.
Part = Literal["day", "hourly", "commitment"]
PARTS: tuple[Part, ...] = get_args(Part)

# The gaps that an ECDF counts, as shares of the reference: five to a decade, from 100% to 0.001%.
ECDF_TARGETS = tuple(10 ** (-step / 5) for step in range(26))

LEVEL = 0.05  # the significance level, as the family-wise error rate of one table's tests


@dataclass(frozen=True)
class Run:
    """A run is one solver on one case with one seed. One that did not finish has no figures.

    Attributes:
        case: The label of the case.
        solver: The label of the solver.
        seed: The seed of the run.
        status: How it ended: `ok`, `failed` or `timeout`.
        total_profit: The profit of the day; or its case's `objective`, or the front's hypervolume.
        gap: The reference profit less the run's, in money; negative if the run beat the reference.
        evaluations: The evaluations spent on all the run's searches.
        hourly_gap: The gap of the solver's bids, with their exact commitment.
        commitment_gap: The gap of the solver's schedule for the reference's bids.
        evaluations_to_target: The evaluations spent until it was on target; None if it never was.
        seconds: The time spent inside searches, on one thread. A process's first run also pays for
            importing the solver's library.
        seconds_to_target: The time in searches until the run was on target; None if it never was.
        cause: Why the run did not finish.
        hypervolume: That of the run's front, if there are several objectives.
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
    hypervolume: float | None = None


@dataclass(frozen=True)
class Summary:
    """A summary gives the statistics of one solver's runs.

    Gaps are over the runs that finished, as shares of the reference profit's size, or of 1 if that
    is 0.

    Attributes:
        case: The label of the case, or None for all cases together.
        stage: The part that is scored: `day`, `hourly` or `commitment`.
        solver: The label of the solver.
        rank: 1, plus the number of solvers that are shown to be better.
        wins: The chance that a run beats one of another solver; None if it is alone.
        runs: The number of runs.
        failed: The number of runs that did not finish.
        on_target: The share of all runs that are on target.
        median: The median gap.
        lower_quartile: The lower quartile of the gaps.
        upper_quartile: The upper quartile of the gaps.
        worst: The largest gap.
        evaluations_to_target: The expected evaluations to reach the target, with restarts; None if
            no run is on target.
        seconds_to_target: The expected seconds to reach the target, with restarts; None if no run
            is on target.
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
    """A pair is a statistical test between two solvers.

    Attributes:
        case: The label of the case, or None for all cases together.
        stage: The part that is scored: `day`, `hourly` or `commitment`.
        solver: The solver that did no worse.
        other: The solver that did no better.
        effect: Vargha and Delaney's A: the chance that a run of `solver` beats one of `other`.
        p_value: The p-value, after Holm's correction.
        shown: Whether the difference is statistically significant.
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
    """A curve point gives the runs' gaps, had every search been cut at a share of its budget.

    On the `day` curve, the schedule is the one that the commitment search held at that share,
    though that search saw the final bids' profits.

    Attributes:
        case: The label of the case.
        stage: The part that is scored: `day`, `hourly` or `commitment`.
        solver: The label of the solver.
        budget_share: The share of the budget: one of 31, from 0.1% to 100%.
        evaluations: The median of the evaluations spent by then.
        seconds: The median of the seconds spent by then.
        median: The median gap; None where there is no plan yet.
        lower_quartile: The lower quartile of the gaps; None where there is no plan yet.
        upper_quartile: The upper quartile of the gaps; None where there is no plan yet.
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
class AnytimePoint:
    """An anytime point is what one run held at a share of its budget.

    Attributes:
        case: The label of the case.
        solver: The label of the solver.
        seed: The seed of the run.
        stage: The part that is scored: `day`, `hourly` or `commitment`.
        budget_share: As in a `CurvePoint`.
        evaluations: The evaluations spent by then.
        seconds: The seconds spent by then.
        value: The best `total_profit` so far; None where there is no plan yet.
        relative_gap: Its gap, as a share of the reference; None where there is no plan yet.
    """

    case: str
    solver: str
    seed: int
    stage: Part
    budget_share: float
    evaluations: int
    seconds: float
    value: float | None
    relative_gap: float | None


@dataclass(frozen=True)
class EcdfPoint:
    """This is a step of the empirical distribution of the evaluations that targets took.

    The 26 targets are gaps from 100% down to 0.001%, five to a decade.

    Attributes:
        case: The label of the case, or None for all cases together.
        solver: The label of the solver.
        evaluations: The evaluations spent.
        reached: The share of all pairs of a run and a target that were reached by then.
    """

    case: str | None
    solver: str
    evaluations: int
    reached: float


@dataclass(frozen=True)
class MissingEntry:
    """This solver has runs on this case in a baseline, but none in the comparison.

    Attributes:
        case: The label of the case.
        solver: The label of the solver.
    """

    case: str
    solver: str

    def describe(self) -> str:
        return f"'{self.solver}' on '{self.case}' is in the baseline, but was not run"


@dataclass(frozen=True)
class Regression:
    """A regression is a fall in profit against a baseline.

    Attributes:
        case: The label of the case.
        solver: The label of the solver.
        stage: The part that is scored: `day`, `hourly` or `commitment`.
        baseline_profit: The baseline's mean profit, over the shared seeds.
        profit: This comparison's mean profit, over the same seeds.
        loss: The fall in profit, as a share of the reference profit.
    """

    case: str
    solver: str
    stage: Part
    baseline_profit: float
    profit: float
    loss: float


@dataclass(frozen=True)
class ComparedCase:
    """A compared case is one case of a comparison, with its reference profit.

    Attributes:
        case: The label of the case.
        reference_profit: The profit of the reference plan, which is not always a proved optimum;
            None if no run finished. With an `objective`, it is the best run's `total_profit`.
        objective: The name of the user's objective, or None.
        reference_point: What hypervolumes are measured from, with several objectives; else empty.
    """

    case: str
    reference_profit: float | None
    objective: str | None = None
    reference_point: tuple[float, ...] = ()

    @property
    def measure(self) -> str:
        """Name what the runs are ranked by."""
        if self.reference_point:
            return "hypervolume"
        return "objective" if self.objective else "profit"


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """A comparison, from `compare`, holds solvers' runs on cases and their ranking.

    Attributes:
        passed: Whether every run finished, none regressed, and none is `missing`.
        target: The gap, as a share of the reference profit, within which a run is on target.
        tolerance: The loss that was allowed against a baseline; None if none was checked.
        references: The solvers that may ask a problem for its reference solution.
        warnings: The warnings, as sentences whose wording may change.
        cases: A `ComparedCase` for each case.
        regressions: A `Regression` for each solver and case that fell short of the baseline.
        runs: A `Run` for each case, solver and seed.
        summary: A `Summary` for each case, stage and solver, the best solver first.
        pairs: A `Pair` for each two solvers.
        curves: A `CurvePoint` for each case, stage, solver and share of the budget.
        ecdf: The `EcdfPoint` steps of each solver, on each case and on all together.
        missing: A `MissingEntry` for each that a `strict` check lacked.
        anytime: An `AnytimePoint` for each run, stage and share of the budget. The JSON leaves
            these out.
    """

    _TABLES = ("runs", "summary", "pairs", "curves", "ecdf", "anytime")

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
    ecdf: tuple[EcdfPoint, ...] = ()
    missing: tuple[MissingEntry, ...] = ()
    anytime: tuple[AnytimePoint, ...] = field(default=(), compare=False, repr=False)

    def _rows_to_show(self) -> list[Summary]:
        return [row for row in self.summary if row.case is None and row.stage == "day"]
