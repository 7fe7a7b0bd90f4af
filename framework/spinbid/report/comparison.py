"""Format a comparison for the terminal, and for a CI job summary."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import comb, isclose
from textwrap import fill

from spinbid.report.tables import WIDTH, Heading, TextTable, escape
from spinbid.results.comparison import LEVEL, ComparedCase, Comparison, Summary

_SHARES = (0.001, 0.01, 0.1)  # of the budget: where tables show the anytime curves
_STAGES = {"day": "", "hourly": " of the bids alone", "commitment": " of the schedule alone"}

_Block = Heading | TextTable | str


def format_comparison(comparison: Comparison, *, markdown: bool = False) -> str:
    """Lay a comparison out as `spinbid compare` prints it.

    Args:
        comparison: The result of `compare`.
        markdown: Whether it is for a CI job summary, which also lists what failed.

    Returns:
        Tables of gaps and effort for each case, and then the ranking.
    """

    def show(block: _Block) -> str:
        if isinstance(block, TextTable):
            return block.as_markdown() if markdown else block.as_text()
        if isinstance(block, Heading):
            return f"### {escape(block.text)}" if markdown else block.text
        return escape(block) if markdown else fill(block, WIDTH, break_on_hyphens=False)

    return "\n\n".join(map(show, _blocks(comparison, markdown)))


def faults(comparison: Comparison) -> Iterator[str]:
    """Yield a line for each reason why a comparison did not pass."""
    failed = (run for run in comparison.runs if run.status != "ok")
    for (case, solver, cause), runs in groupby(failed, lambda r: (r.case, r.solver, r.cause)):
        seeds = [str(run.seed) for run in runs]
        which = f"seeds {', '.join(seeds)}" if len(seeds) > 1 else f"seed {seeds[0]}"
        yield f"'{solver}' failed on '{case}', {which}: {cause}"
    yield from (entry.describe() for entry in comparison.missing)
    measures = {case.case: case.measure for case in comparison.cases}
    for each in comparison.regressions:
        measure = measures[each.case] + _STAGES[each.stage]
        yield (
            f"'{each.solver}' regressed on '{each.case}': the mean {measure} "
            f"fell from {each.baseline_profit:.2f} to {each.profit:.2f}, which is "
            f"{format_share(each.loss)} of the reference; the tolerance is "
            f"{comparison.tolerance:.3%}"
        )


def _blocks(comparison: Comparison, with_faults: bool) -> Iterator[_Block]:
    if with_faults and not comparison.passed:  # a terminal gets them as errors
        yield Heading("Failed")
        yield from faults(comparison)
    for case in comparison.cases:
        yield from case_blocks(comparison, case)
    yield case_legend(comparison)
    yield from ranking_blocks(comparison)
    if comparison.tolerance is not None and not (comparison.regressions or comparison.missing):
        yield f"No regression against the baseline, at a tolerance of {comparison.tolerance:.3%}."


def case_blocks(comparison: Comparison, case: ComparedCase) -> Iterator[_Block]:
    yield Heading(name_case(case))
    yield _gap_table(comparison, case.case)
    yield _effort_table(comparison, case.case)


def name_case(case: ComparedCase) -> str:
    """Name a case, with what its gaps are measured against."""
    if (best := case.reference_profit) is None:
        return case.case
    if not case.objective:
        return f"{case.case}: reference profit {best:.2f}"
    measure = f"hypervolume in {case.objective}" if case.reference_point else case.objective
    return f"{case.case}: no reference; the best run's {measure} is {best:.7g}"


def describe_gaps(comparison: Comparison) -> Iterator[str]:
    if not all(case.objective for case in comparison.cases):
        yield "Gaps are shares of the reference profit, and negative where a run beat it."
    if any(case.objective for case in comparison.cases):
        yield (
            "With an objective there is no reference, so gaps are shares of the best run's value, "
            "which need not be the best there is."
        )
    if any(case.reference_point for case in comparison.cases):
        yield "Hypervolumes are measured from a little below the worst values of all final fronts."


def case_legend(comparison: Comparison) -> str:
    return (
        f"{' '.join(describe_gaps(comparison))} Bids and "
        "Schedule are the median gaps of each stage alone, where the day is searched in two. A "
        "run is on target within "
        f"{100 * comparison.target:g}%; evaluations and seconds to target are expected values, "
        "with missed runs counted as restarts. "
        "At 10% is the median gap had each search stopped at a tenth of its budget."
    )


def ranking_blocks(comparison: Comparison) -> Iterator[_Block]:
    if len(ranking := summary_rows(comparison, None)) > 1:
        yield Heading("Ranking")
        yield _ranking_table(comparison, ranking)
        yield " ".join(_ranking_notes(comparison, ranking))


def summary_rows(comparison: Comparison, case: str | None, stage: str = "day") -> list[Summary]:
    """Return a stage's summary rows for a case, or for all cases together if `case` is None."""
    return [row for row in comparison.summary if (row.case, row.stage) == (case, stage)]


def _gap_table(comparison: Comparison, case: str) -> TextTable:
    bids, schedule = (
        {row.solver: row.median for row in summary_rows(comparison, case, stage)}
        for stage in ("hourly", "commitment")
    )
    rows = [
        [
            str(row.rank),
            row.solver,
            format_share(row.median),
            "-"
            if row.median is None
            else f"{format_share(row.lower_quartile)} to {format_share(row.upper_quartile)}",
            *map(format_share, (row.worst, bids.get(row.solver), schedule.get(row.solver))),
            f"{row.runs - row.failed} of {row.runs}",
        ]
        for row in summary_rows(comparison, case)
    ]
    header = ["Rank", "Solver", "Median gap", "Quartiles", "Worst", "Bids", "Schedule", "Finished"]
    return TextTable(header, rows, {"Solver"})


def _effort_table(comparison: Comparison, case: str) -> TextTable:
    curves = {
        (point.solver, share): point.median
        for point in comparison.curves
        for share in _SHARES
        if (point.case, point.stage) == (case, "day") and isclose(point.budget_share, share)
    }
    rows = [
        [
            row.solver,
            f"{row.on_target:.0%}",
            "-" if row.evaluations_to_target is None else f"{row.evaluations_to_target:,.0f}",
            "-" if row.seconds_to_target is None else f"{row.seconds_to_target:.2f}",
            *(format_share(curves.get((row.solver, share))) for share in _SHARES),
        ]
        for row in summary_rows(comparison, case)
    ]
    header = ["Solver", "On target", "Evaluations to target", "Seconds to target"]
    return TextTable([*header, *(f"At {100 * share:g}%" for share in _SHARES)], rows, {"Solver"})


def _ranking_table(comparison: Comparison, ranking: Sequence[Summary]) -> TextTable:
    pairs = {
        frozenset((pair.solver, pair.other)): pair
        for pair in comparison.pairs
        if (pair.case, pair.stage) == (None, "day")
    }
    bids, schedule = (
        {row.solver: str(row.rank) for row in summary_rows(comparison, None, stage)}
        for stage in ("hourly", "commitment")
    )

    def verdict(row: Summary, below: Summary | None) -> str:
        if below is None:
            return ""
        pair = pairs[frozenset((row.solver, below.solver))]
        ahead = pair.solver == row.solver
        words = ("better" if ahead else "worse") if pair.shown else "no difference shown"
        effect = pair.effect if ahead else 1 - pair.effect
        return f"{words} (A = {effect:.2f}, p = {pair.p_value:.2g})"

    rows = [
        [
            str(row.rank),
            row.solver,
            f"{row.wins:.0%}",
            f"{row.on_target:.0%}",
            bids.get(row.solver, "-"),
            schedule.get(row.solver, "-"),
            verdict(row, below),
        ]
        for row, below in zip(ranking, [*ranking[1:], None], strict=True)
    ]
    header = ["Rank", "Solver", "Wins", "On target", "Bids", "Schedule", "Against the next"]
    return TextTable(header, rows, {"Solver", "Against the next"})


def _ranking_notes(comparison: Comparison, ranking: Sequence[Summary]) -> Iterator[str]:
    yield (
        "A rank is 1 plus the solvers shown to be better; Bids and Schedule rank each stage alone. "
        "A is the chance that a run beats one of the next solver, and Wins that of beating any "
        "other. p is from Mann-Whitney tests, with Holm's correction."
    )
    seeds, tests = ranking[0].runs // len(comparison.cases), comb(len(ranking), 2)
    needed = next(n for n in range(1, 99) if 2 * tests / comb(2 * n, n) < LEVEL)
    if seeds < needed:
        yield f"It takes at least {needed} seeds to show a difference among these solvers."
    if comparison.references:
        yield (
            f"Not a search: {', '.join(comparison.references)}. A reference may ask the problem "
            "for its own solution, which counts as one evaluation."
        )


def format_share(share: float | None) -> str:
    return "-" if share is None else f"{share:z.3%}"
