"""Run one solver on one case, and read its anytime curves."""

from collections.abc import Iterable, Sequence

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.planning.routes.bid_searches import BidSearch, search_bid
from spinbid.planning.routes.choice import choose_route
from spinbid.planning.routes.two_stage import TwoStageRoute
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid
from spinbid.search.search import explain_one_objective
from spinbid.search.solving import SearchResult
from spinbid.study.compare.outcome import BUDGET_SHARES, Curve, Outcome, Reference


def measure_reference(config: Config, single_objective: Sequence[str]) -> Reference:
    """Find a case's reference, and check that it suits those solvers that take one objective."""
    (route := choose_route(config)).check_feasible()
    if config.own_objective:
        if (count := route.count_objectives()) > 1 and single_objective:
            raise InputError(
                f"compare.solvers: {explain_one_objective(single_objective[0], count)}"
            )
        return Reference((), 0.0)
    if not isinstance(route, TwoStageRoute):
        return Reference((), route.problem.best_value or 0.0)
    profits = tuple(best.profit for best in route.best_bids)
    return Reference(profits, route.exact_commitment.best_value or 0.0)


def measure(config: Config, reference: Reference) -> Outcome:
    route = choose_route(config)
    if isinstance(route, TwoStageRoute):
        return _measure_stages(route, reference).shifted(route.value_contracts())
    found, marks = route.solve(), _list_checkpoints(config.day.budget)
    held = [found.incumbent_after(mark) for mark in marks]
    curve = _make_curve([(found, marks)], (None if best.violation else best.value for best in held))
    fronts = [found.archive.front_after(mark).tolist() for mark in marks] if found.archive else []
    outcome = Outcome(reference_profit=reference.total, curves={"day": curve}, fronts=tuple(fronts))
    return outcome.shifted(route.value_contracts())


def _measure_stages(route: TwoStageRoute, reference: Reference) -> Outcome:
    """Trace the whole plan, and each stage alone with the other one solved exactly."""
    config, day = route.config, route.day
    pairs = zip(day.hourly_problems, reference.profits, strict=True)
    searches = [search_bid(problem, config, best_profit) for problem, best_profit in pairs]
    commitment, schedule = route.search_schedule(searches)
    exact = day.commitment_problem(np.array(reference.profits))
    alone = config.commitment.solve(exact, config.seed)

    bid_marks, schedule_marks = (
        _list_checkpoints(config.hourly.budget),
        _list_checkpoints(config.commitment.budget),
    )
    periods = zip(day.hourly_problems, searches, strict=True)
    profits = np.array([_find_profits_after(bid_marks, *period) for period in periods]).T
    days = [day.commitment_problem(row) for row in profits]
    schedules = commitment.repair(schedule.best_after(schedule_marks))
    schedules_alone = exact.repair(alone.best_after(schedule_marks))

    bidding = [(result, bid_marks) for period in searches for result in period.results]
    return Outcome(
        reference_profit=reference.total,
        curves={
            "day": _make_curve(
                [*bidding, (schedule, schedule_marks)],
                map(Commitment.profit, days, schedules),
            ),
            "hourly": _make_curve(bidding, (each.best_value for each in days)),
            "commitment": _make_curve(
                [(alone, schedule_marks)], map(exact.profit, schedules_alone)
            ),
        },
    )


def _list_checkpoints(budget: int) -> Indices:
    return np.array([max(round(budget * share), 1) for share in BUDGET_SHARES])


def _find_profits_after(marks: Indices, problem: HourlyBid, search: BidSearch) -> Floats:
    profits = [problem.profits(result.best_after(marks)) for result in search.results]
    return np.asarray(np.fmax.reduce(profits))


def _make_curve(
    searches: Sequence[tuple[SearchResult, Indices]], profits: Iterable[float | None]
) -> Curve:
    spent = [np.minimum(marks, result.evaluations) for result, marks in searches]
    seconds = [result.seconds_after(marks) for result, marks in searches]
    return Curve(
        evaluations=np.sum(spent, axis=0).tolist(),
        seconds=np.sum(seconds, axis=0).tolist(),
        profits=tuple(profits),
    )
