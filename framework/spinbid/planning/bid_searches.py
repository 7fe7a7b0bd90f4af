"""Search each period's bid. The periods are independent, so workers can share them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.planning.day import Day
from spinbid.planning.warm_start import starting_bid
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.references.hourly import has_proof
from spinbid.processes.pool import open_pool
from spinbid.search.solving import SearchResult

MAX_BENEFIT = "max-benefit"  # names a period's main search, and so seeds it

Found = TypeVar("Found")


class BidSearch(NamedTuple):
    """The searches of one period, and the better of their bids."""

    results: tuple[SearchResult, ...]
    bid: Floats
    profit: float  # NaN if the bid is not feasible


class SolvedPeriod(NamedTuple):
    best_bid: Floats  # of the reference
    best_profit: float  # NaN if no bid is feasible
    has_proof: bool
    found: BidSearch


def solve_periods(day: Day) -> list[SolvedPeriod]:
    return each_period(day, "Searching bids", _solve_period, partial(Day.of, day.config))


def each_period(
    day: Day, task: str, work: Callable[[HourlyBid, Config], Found], make_day: Callable[[], Day]
) -> list[Found]:
    """In order, on the config's workers. Each of those makes the day for itself."""
    count = len(day.problems)
    with open_pool(max(min(day.config.workers, count), 1), day, make_day) as pool:
        results = pool.each(partial(_on_period, work, place) for place in range(count))
        found = []
        for done in range(count):
            day.progress(task, done, count)
            found.append(next(results))
    return found


def search_bid(problem: HourlyBid, config: Config, best_profit: float) -> BidSearch:
    """The maximum-benefit bid, or in a loss hour the better of it and the minimum-output bid.

    The reference's profit tells a loss hour, so that all solvers get the same searches.
    """
    variants, start = {MAX_BENEFIT: problem}, starting_bid(problem, config)
    if np.isnan(best_profit) or best_profit < 0:
        variants["min-stable"] = replace(problem, min_stable=True)
    results = tuple(
        config.hourly.solve(variant, config.seed, name, problem.period.index, start=start)
        for name, variant in variants.items()
    )
    bids = np.array([result.best.x for result in results])
    profits = problem.profits(bids)
    best = np.argmax(np.nan_to_num(profits, nan=-np.inf))
    return BidSearch(results, bids[best], float(profits[best]))


def _solve_period(problem: HourlyBid, config: Config) -> SolvedPeriod:
    best_profit = problem.profit(problem.optimum)
    found = search_bid(problem, config, best_profit)
    return SolvedPeriod(problem.optimum, best_profit, has_proof(problem), found)


def _on_period(work: Callable[[HourlyBid, Config], Found], place: int, day: Day) -> Found:
    return work(day.problems[place], day.config)
