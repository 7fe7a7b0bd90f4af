"""Run one solver on one case, and read its anytime curves."""

from collections.abc import Iterable, Sequence

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.config.run import Config
from spinbid.planning.bid_searches import BidSearch
from spinbid.planning.day import Day
from spinbid.planning.kinds import one_search
from spinbid.planning.planner import feasible_reference, search_day
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid
from spinbid.search.solving import SearchResult
from spinbid.study.compare.outcome import SHARES, Curve, Outcome, Reference


def measure_reference(config: Config) -> Reference:
    if config.is_one_search:
        return Reference((), one_search(Day.of(config)).feasible_problem().best_value or 0.0)
    exact = feasible_reference(Day.of(config))
    assert exact.best_value is not None
    profits = np.where(exact.can_run, exact.profits, np.nan)
    return Reference(tuple(profits.tolist()), exact.best_value)


def measure(config: Config, reference: Reference) -> Outcome:
    day = Day.of(config)
    if config.is_one_search:
        curve = _one_search_curve(one_search(day).search(), config.day.budget)
        return Outcome(reference_profit=reference.total, curves={"day": curve})
    exact = day.commitment(np.array(reference.profits))
    found = search_day(day, exact)
    alone = config.commitment.solve(exact, config.seed)

    bid_marks, schedule_marks = _marks(config.hourly.budget), _marks(config.commitment.budget)
    periods = zip(day.problems, found.periods, strict=True)
    profits = np.array([_profits_after(bid_marks, *period) for period in periods]).T
    days = [day.commitment(row) for row in profits]
    schedules = found.commitment.repair(found.schedule.best_after(schedule_marks))
    schedules_alone = exact.repair(alone.best_after(schedule_marks))

    bidding = [(result, bid_marks) for period in found.periods for result in period.results]
    return Outcome(
        reference_profit=reference.total,
        curves={
            "day": _curve(
                [*bidding, (found.schedule, schedule_marks)],
                map(Commitment.profit, days, schedules),
            ),
            "hourly": _curve(bidding, (commitment.best_value for commitment in days)),
            "commitment": _curve([(alone, schedule_marks)], map(exact.profit, schedules_alone)),
        },
    )


def _one_search_curve(found: SearchResult, budget: int) -> Curve:
    marks = _marks(budget)
    held = [found.held_after(mark) for mark in marks]
    return _curve([(found, marks)], (None if best.violation else best.value for best in held))


def _marks(budget: int) -> Indices:
    return np.array([max(round(budget * share), 1) for share in SHARES])


def _profits_after(marks: Indices, problem: HourlyBid, search: BidSearch) -> Floats:
    profits = [problem.profits(result.best_after(marks)) for result in search.results]
    return np.asarray(np.fmax.reduce(profits))


def _curve(
    searches: Sequence[tuple[SearchResult, Indices]], profits: Iterable[float | None]
) -> Curve:
    spent = [np.minimum(marks, result.evaluations) for result, marks in searches]
    seconds = [result.seconds_after(marks) for result, marks in searches]
    return Curve(
        evaluations=np.sum(spent, axis=0).tolist(),
        seconds=np.sum(seconds, axis=0).tolist(),
        profits=tuple(profits),
    )
