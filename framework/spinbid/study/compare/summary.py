"""Summarise finished runs as the tables of a comparison."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import inf

import numpy as np

from spinbid.arrays import Floats
from spinbid.processes.sandbox import Failure
from spinbid.results.comparison import (
    PARTS,
    ComparedCase,
    Comparison,
    CurvePoint,
    EcdfPoint,
    Pair,
    Part,
    Run,
    Summary,
)
from spinbid.study.compare import ranking
from spinbid.study.compare.anytime import list_anytime_points, list_ecdf_points
from spinbid.study.compare.baseline import Verdict
from spinbid.study.compare.outcome import BUDGET_SHARES, Outcome
from spinbid.study.compare.runner import Finished
from spinbid.study.compare.settings import Study
from spinbid.study.compare.trial import Trial

Results = Sequence[Outcome | Failure]


def summarise(study: Study, finished: Sequence[Finished], verdict: Verdict | None) -> Comparison:
    target = study.settings.target
    cases = [instance.label for instance in study.instances]
    solvers = [setup.label for setup in study.setups]
    results: dict[tuple[str, str], list[Outcome | Failure]] = {}
    for trial, result, _ in finished:
        results.setdefault((trial.instance.label, trial.setup.label), []).append(result)

    summary: list[Summary] = []
    pairs: list[Pair] = []
    ecdf: list[EcdfPoint] = []
    for case in [*cases, None]:
        for part in PARTS:
            chosen = [
                v.label for v in study.instances if case in (None, v.label) and part in v.parts
            ]
            if not chosen:
                continue
            own = {solver: [r for c in chosen for r in results[c, solver]] for solver in solvers}
            gaps = {solver: _gaps(own[solver], part).reshape(len(chosen), -1) for solver in solvers}
            tests = ranking.compare_pairs(gaps)
            pairs += [Pair(case, part, *test, test.shown) for test in tests]
            summary += [
                _summarise_solver(case, part, standing, own[standing.solver], target)
                for standing in ranking.rank_solvers(solvers, tests)
            ]
            for solver in solvers if part == "day" else ():
                ecdf += list_ecdf_points(case, solver, own[solver])

    runs = tuple(_make_run(each, target) for each in finished)
    regressions, warnings, missing = verdict or Verdict()
    # A run that finished stands for its case, if there is one.
    by_case = sorted(finished, key=lambda run: isinstance(run.result, Outcome))
    compared = {run.trial.instance.label: _describe_case(run) for run in by_case}
    return Comparison(
        passed=not (regressions or missing) and all(run.status == "ok" for run in runs),
        target=target,
        tolerance=None if verdict is None else study.settings.tolerance,
        references=tuple(dict.fromkeys(t.setup.label for t, *_ in finished if _is_reference(t))),
        warnings=(*study.warnings, *warnings, *_describe_beaten_references(results)),
        cases=tuple(compared[case] for case in cases),
        regressions=regressions,
        runs=runs,
        summary=tuple(summary),
        pairs=tuple(pairs),
        curves=tuple(
            point
            for (case, solver), group in results.items()
            for part in PARTS
            for point in _make_curve(case, part, solver, _outcomes(group))
        ),
        ecdf=tuple(ecdf),
        missing=missing,
        anytime=tuple(list_anytime_points(finished)),
    )


def _describe_case(run: Finished) -> ComparedCase:
    instance, objective = run.trial.instance, run.trial.instance.config.own_objective
    return ComparedCase(
        instance.label,
        reference_profit=run.result.reference_profit if isinstance(run.result, Outcome) else None,
        objective=objective.name if objective else None,
        reference_point=() if run.reference_point is None else tuple(run.reference_point.tolist()),
    )


def _describe_beaten_references(results: Mapping[tuple[str, str], Results]) -> Iterator[str]:
    """Yield a warning for each solver and case where a run, or one stage, beat the reference."""
    for (case, solver), group in results.items():
        if not (outcomes := _outcomes(group)):
            continue
        reference = outcomes[0].reference_profit
        best = max(outcome.profit(part) for outcome in outcomes for part in outcome.curves)
        if (share := (best - reference) / outcomes[0].scale) > ranking.PRECISION:
            in_percent = f" ({round(100 * share, 4):g}%)" if reference else ""
            yield (
                f"the reference of '{case}' was beaten, so it is no optimum: '{solver}' earned up "
                f"to {best:.2f}, which is {best - reference:.2f} more{in_percent}"
            )


def _is_reference(trial: Trial) -> bool:
    return any(solver.reference for solver in trial.config.solvers)


def _make_run(finished: Finished, target: float) -> Run:
    trial, outcome, _ = finished
    names = trial.instance.label, trial.setup.label, trial.seed
    if isinstance(outcome, Failure):
        return Run(*names, outcome.status, cause=outcome.cause)
    curve, hit = outcome.curves["day"], _find_first_hit(outcome, "day", target)
    gaps = {part: outcome.reference_profit - outcome.profit(part) for part in outcome.curves}
    return Run(
        *names,
        "ok",
        total_profit=outcome.profit("day"),
        gap=gaps["day"],
        evaluations=curve.evaluations[-1],
        hourly_gap=gaps.get("hourly"),
        commitment_gap=gaps.get("commitment"),
        evaluations_to_target=None if hit is None else curve.evaluations[hit],
        seconds=curve.seconds[-1],
        seconds_to_target=None if hit is None else curve.seconds[hit],
        hypervolume=outcome.profit("day") if outcome.fronts else None,
    )


def _summarise_solver(
    case: str | None, part: Part, standing: ranking.Standing, results: Results, target: float
) -> Summary:
    outcomes = _outcomes(results)
    gaps = _gaps(outcomes, part)
    hits = [_find_first_hit(outcome, part, target) for outcome in outcomes]
    on_target = sum(hit is not None for hit in hits)

    def find_expected_cost(cost: str) -> float | None:
        """Return COCO's expected running time: a miss costs its whole run, and is tried again."""
        spent = (getattr(outcome.curves[part], cost) for outcome in outcomes)
        total = sum(s[-1 if hit is None else hit] for s, hit in zip(spent, hits, strict=True))
        return float(total / on_target) if on_target else None

    median, lower, upper, worst = _quantiles(gaps, (0.5, 0.25, 0.75, 1))
    return Summary(
        case,
        part,
        *standing,
        runs=len(results),
        failed=len(results) - len(outcomes),
        on_target=on_target / len(results),
        median=median,
        lower_quartile=lower,
        upper_quartile=upper,
        worst=worst,
        evaluations_to_target=find_expected_cost("evaluations"),
        seconds_to_target=find_expected_cost("seconds"),
    )


def _make_curve(
    case: str, part: Part, solver: str, outcomes: list[Outcome]
) -> Iterator[CurvePoint]:
    if not outcomes or part not in outcomes[0].curves:
        return
    gaps = np.array([outcome.gaps(part) for outcome in outcomes]).T
    evaluations = np.median([outcome.curves[part].evaluations for outcome in outcomes], axis=0)
    seconds = np.median([outcome.curves[part].seconds for outcome in outcomes], axis=0)
    for step, share in enumerate(BUDGET_SHARES):
        spent = float(evaluations[step]), float(seconds[step])
        quartiles = _quantiles(gaps[step], (0.5, 0.25, 0.75))
        yield CurvePoint(case, part, solver, share, *spent, *quartiles)


def _find_first_hit(outcome: Outcome, part: Part, target: float) -> int | None:
    """Return the first step of the curve that is on target, or None if the run ends off target."""
    hits = [gap <= max(target, ranking.PRECISION) for gap in outcome.gaps(part)]
    return hits.index(True) if hits[-1] else None


def _outcomes(results: Results) -> list[Outcome]:
    return [result for result in results if isinstance(result, Outcome)]


def _gaps(results: Results, part: Part) -> Floats:
    return np.array([r.gaps(part)[-1] if isinstance(r, Outcome) else inf for r in results])


def _quantiles(gaps: Floats, levels: Iterable[float]) -> list[float | None]:
    """Return the quantiles. One is None if there is no run, or it falls among runs with no plan."""
    finite = np.minimum(gaps, 1e300)  # NumPy cannot interpolate next to infinity
    return [
        float(np.quantile(finite, level))
        if len(gaps) and np.quantile(gaps, level, method="higher") < inf
        else None
        for level in levels
    ]
