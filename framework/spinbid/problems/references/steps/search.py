"""Find the reference for step offers. docs/method/step-offers.md says what is proved."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.step_rows import with_step_count
from spinbid.problems.assets.asset import ProductMarkets
from spinbid.problems.proof import Reference, meets_bound
from spinbid.problems.references.steps.price_takers import relax_price_taker
from spinbid.problems.references.steps.responses import StepResponse
from spinbid.problems.steps.problem import StepDayProblem
from spinbid.progress import Progress

_TURNS = 2  # of each unit of a fleet


def find_step_reference(
    problem: StepDayProblem,
    markets: ProductMarkets | None,
    list_starts: Callable[[], Iterable[Floats]],
    progress: Progress,
) -> Reference[Floats]:
    """Return the best day that is found, which is never worse than any of the starts.

    Those take long to find, and are asked for only where there is no proof without them.
    `markets` has the prices, if the units do not move them.
    """
    unit, periods = problem.units[0], problem.periods
    report = partial(_report, progress, len(periods))
    is_alone, bound = len(problem.units) == 1 and np.isinf(periods.max_sales).all(), None
    relaxed = relax_price_taker(unit, markets) if is_alone and markets else None
    if relaxed:
        start, bound = relaxed.bids[:, None], relaxed.bound
        # With a linear cost and no ramp or reserve, a step at cost is best at unseen prices too.
        is_linear = not unit.list_cost_cuts(most_equal_steps=2)
        is_plain = is_linear and not (unit.has_binding_ramps or unit.limits.most_reserve.any())
        if is_plain and _attains(problem, start, bound):
            return Reference(start, bound)
    day = with_step_count(problem.rows(problem.space.lower), unit.rules.max_steps)
    if relaxed:
        filled = StepResponse(problem, 0, start, report).fill(start[:, 0])
        day = problem.pick_best_day(filled[:, None], day)
        if _attains(problem, day, bound):
            return Reference(day, bound)
    response = StepResponse(problem, 0, day, report)
    if is_alone and response.is_exhaustive:
        day = response.respond()[:, None]
        return Reference(day, float(problem.score_day(day).value[0]))
    repaired = (problem.repair(start) for start in list_starts())
    starts = (with_step_count(own, unit.rules.max_steps) for own in repaired if own is not None)
    day = problem.pick_best_day(day, *starts)
    for _ in range(1 if len(problem.units) == 1 else _TURNS):
        before = day
        for place in range(len(problem.units)):
            changed = day.copy()
            changed[:, place] = StepResponse(problem, place, day, report).respond()
            day = changed if _is_no_worse(problem, changed, day) else day
        if _is_no_worse(problem, before, day):
            break
    return Reference(day, bound)


def _report(progress: Progress, count: int, period: int) -> None:
    progress("Finding the best steps", period, count)


def _attains(problem: StepDayProblem, day: Floats, bound: float | None) -> bool:
    scores = problem.score_day(day)
    return not scores.violation[0] and meets_bound(float(scores.value[0]), bound)


def _is_no_worse(problem: StepDayProblem, day: Floats, other: Floats) -> bool:
    own, others = problem.score_day(day), problem.score_day(other)
    if own.violation[0] or others.violation[0]:
        return bool(own.violation[0] <= others.violation[0])
    return bool(own.value[0] >= others.value[0] - 1e-8 * abs(others.value[0]))
