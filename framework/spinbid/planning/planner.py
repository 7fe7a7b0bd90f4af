"""Steps (I) to (IV) of the paper's Section 2."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.errors import SolverError
from spinbid.market.rows import LINES
from spinbid.planning import advice
from spinbid.planning.assessment import assess
from spinbid.planning.day import Day
from spinbid.planning.reference import as_rows, check_reachable, exact_stages, must_run, no_plan
from spinbid.planning.warm_start import on_warm_start, starting_bid, starting_schedule
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid
from spinbid.results.plan import Effort, Plan
from spinbid.search.solving import SearchResult

MAX_BENEFIT = "max-benefit"  # names a period's main search, and so seeds it


class BidSearch(NamedTuple):
    """The searches of one period, and the better of their bids."""

    results: tuple[SearchResult, ...]
    bid: Floats
    profit: float  # NaN if the bid is not feasible


class DaySearch(NamedTuple):
    periods: tuple[BidSearch, ...]
    commitment: Commitment  # over the profits of the bids that were found
    schedule: SearchResult


def plan_in_stages(day: Day) -> Plan:
    config, reference = day.config, feasible_reference(day)
    periods, commitment, schedule = search_day(day, reference)
    running = commitment.repair(schedule.best.x[None])[0]
    bids = as_rows([period.bid for period in periods], running)
    plan = assess(day, bids, exact_stages(day, reference))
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
    reference = day.exact_commitment()
    if reference.best_value is None:
        raise no_plan(day, reference.can_run)
    return reference


def search_day(day: Day, reference: Commitment) -> DaySearch:
    """The reference tells the loss periods, so that all solvers get the same searches."""
    config, losing = day.config, ~reference.can_run | (reference.profits < 0)
    periods = tuple(
        _search_bid(problem, config, losing[problem.period.index])
        for problem in day.each("Searching bids")
    )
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


def _search_bid(problem: HourlyBid, config: Config, loses: bool) -> BidSearch:
    """The maximum-benefit bid, or in a loss hour the better of it and the minimum-output bid."""
    variants, start = {MAX_BENEFIT: problem}, starting_bid(problem, config)
    if loses:
        variants["min-stable"] = replace(problem, min_stable=True)
    results = tuple(
        config.hourly.solve(variant, config.seed, name, problem.period.index, start=start)
        for name, variant in variants.items()
    )
    bids = np.array([result.best.x for result in results])
    profits = problem.profits(bids)
    best = np.argmax(np.nan_to_num(profits, nan=-np.inf))
    return BidSearch(results, bids[best], float(profits[best]))
