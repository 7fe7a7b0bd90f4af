"""Steps (I) to (IV) of the paper's Section 2."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from spinbid.errors import SolverError
from spinbid.market.rows import LINES
from spinbid.planning import advice
from spinbid.planning.assessment import assess
from spinbid.planning.bid_searches import BidSearch, SolvedPeriod, search_bid, solve_periods
from spinbid.planning.day import Day
from spinbid.planning.reference import as_rows, check_reachable, must_run, no_plan, staged_reference
from spinbid.planning.warm_start import on_warm_start, starting_schedule
from spinbid.problems.commitment import Commitment
from spinbid.results.plan import Effort, Plan
from spinbid.search.solving import SearchResult


class DaySearch(NamedTuple):
    periods: Sequence[BidSearch]
    commitment: Commitment  # over the profits of the bids that were found
    schedule: SearchResult


def plan_in_stages(day: Day, solved: Sequence[SolvedPeriod] | None = None) -> Plan:
    """The periods may have been `solved` beforehand, since no state of the unit bears on that."""
    _check_start(day)
    config, solved = day.config, solved or solve_periods(day)
    reference = _feasible(day, day.commitment(np.array([period.best_profit for period in solved])))
    periods, commitment, schedule = _search_schedule(day, [period.found for period in solved])
    running = commitment.repair(schedule.best.x[None])[0]
    bids = as_rows([period.bid for period in periods], running)
    best_bids, proofs = [p.best_bid for p in solved], [p.has_proof for p in solved]
    plan = assess(day, bids, staged_reference(day, best_bids, reference, proofs))
    spent = sum(result.evaluations for period in periods for result in period.results)
    return replace(
        plan,
        hourly=Effort(config.hourly.solver.name, spent),
        commitment=Effort(config.commitment.solver.name, schedule.evaluations),
        warnings=(
            *plan.warnings,
            *on_warm_start(day),
            *advice.on_search(day, bids[:, LINES], commitment, reference),
        ),
    )


def feasible_reference(day: Day) -> Commitment:
    check_reachable(day)
    return _feasible(day, day.exact_commitment())


def search_day(day: Day, reference: Commitment) -> DaySearch:
    best_profits = np.where(reference.can_run, reference.profits, np.nan)
    periods = [
        search_bid(problem, day.config, best_profits[problem.period.index])
        for problem in day.each("Searching bids")
    ]
    return _search_schedule(day, periods)


def _check_start(day: Day) -> None:
    """Before any search: only a period that the unit cannot stop before can leave it no plan."""
    check_reachable(day)
    locked = day.limits.earliest_stop
    assert isinstance(locked, int)
    if any(np.isnan(problem.profit(problem.optimum)) for problem in islice(day.problems, locked)):
        feasible_reference(day)


def _feasible(day: Day, reference: Commitment) -> Commitment:
    if reference.best_value is None:
        raise no_plan(day, reference.can_run)
    return reference


def _search_schedule(day: Day, periods: Sequence[BidSearch]) -> DaySearch:
    config = day.config
    commitment = day.commitment(np.array([period.profit for period in periods]))
    day.progress("Searching the commitment", 0, config.forecast.period_count)
    schedule = config.commitment.solve(commitment, config.seed, start=starting_schedule(day))
    if schedule.best.violation > 0:
        where, why = must_run(day, commitment.can_run)
        raise SolverError(
            f"solver '{config.hourly.solver.name}' found no feasible bid for {where}, though there "
            f"is one and {why}; raise hourly.budget or choose another solver"
        )
    return DaySearch(periods, commitment, schedule)
