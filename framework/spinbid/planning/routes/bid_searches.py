"""Search each period's bid, which is the first of the paper's two stages."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.planning.routes.warm_start import find_starting_bid
from spinbid.planning.sharing import search_periods
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.references.hourly import has_proof
from spinbid.search.solving import SearchResult

MAX_BENEFIT = "max-benefit"  # names a period's main search, and so seeds it


class BestBid(NamedTuple):
    """This is the reference's bid for one period."""

    bid: Floats
    profit: float  # NaN if no bid is feasible
    has_proof: bool

    @classmethod
    def of(cls, problem: HourlyBid) -> "BestBid":
        return cls(problem.optimum, problem.profit(problem.optimum), has_proof(problem))


class BidSearch(NamedTuple):
    """These are the solver's searches of one period, and the better of their bids."""

    results: tuple[SearchResult, ...]
    bid: Floats
    profit: float  # NaN if the bid is not feasible


class SolvedPeriod(NamedTuple):
    best: BestBid
    found: BidSearch


def solve_periods(day: UnitDay) -> list[SolvedPeriod]:
    """Find each period's reference, and search its bid. No state of the unit bears on either."""
    config = day.config
    return search_periods(
        work=partial(_solve_period, config),
        periods=day.hourly_problems,
        make_periods=lambda: UnitDay.of(config).hourly_problems,
        workers=config.workers,
        report=partial(day.progress, "Searching bids"),
    )


def search_bid(problem: HourlyBid, config: Config, best_profit: float) -> BidSearch:
    """Search the maximum-benefit bid, and in a period that makes a loss the minimum-output one too.

    The reference's profit tells such a period, so that all solvers get the same searches.
    """
    variants, start = {MAX_BENEFIT: problem}, find_starting_bid(problem, config)
    if is_loss(best_profit):
        variants["min-stable"] = replace(problem, min_stable=True)
    results = tuple(
        config.hourly.solve(variant, config.seed, name, problem.period.index, start=start)
        for name, variant in variants.items()
    )
    bids = np.array([result.best.x for result in results])
    profits = problem.profits(bids)
    best = np.argmax(np.nan_to_num(profits, nan=-np.inf))
    return BidSearch(results, bids[best], float(profits[best]))


def is_loss(best_profit: float) -> bool:
    return not best_profit >= 0  # which counts NaN, for no feasible bid


def _solve_period(config: Config, problem: HourlyBid) -> SolvedPeriod:
    best = BestBid.of(problem)
    return SolvedPeriod(best, search_bid(problem, config, best.profit))
