"""Bid for reserve again, once energy has cleared: the last step of the paper's Section 2."""

from collections.abc import Callable, Sequence
from functools import partial
from math import fsum
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.market.rows import RESERVE
from spinbid.planning.curves.clearing import PeriodClearing
from spinbid.planning.curves.rounding import round_period
from spinbid.planning.curves.settlement import reporting_weights, settle_period
from spinbid.planning.outcome import MeanOutcome, Shortage, shortage_error
from spinbid.planning.plan_warnings import warn_of_pivot
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.sharing import search_periods
from spinbid.planning.unit_plans import NO_MARKET, list_offers, total_offers
from spinbid.progress import Progress
from spinbid.results.accounts import add_awards
from spinbid.results.rebid import Rebid, RebidPeriod, UnitRebid
from spinbid.search.problem import Problem


class ReserveSearch(NamedTuple):
    """With its energy sold, a period is the usual problem, for the reserve's profit alone."""

    clearing: PeriodClearing
    problem: Problem
    decode: Callable[[Floats], Floats]  # from a point to units × `market.rows`
    start: Floats | None = None

    @property
    def is_pivotal(self) -> bool:
        clearing = self.clearing
        return clearing.company.reserve.pivotal and any(unit.sold for unit in clearing.units)


def rebid_reserve(
    portfolio: Portfolio, pose: Callable[[], Sequence[ReserveSearch | None]], progress: Progress
) -> Rebid:
    """Search each period that `pose` gives. It gives None where there is nothing to settle."""
    config, searches = portfolio.config, pose()
    work, report = partial(_rebid_period, config), partial(progress, "Searching reserve bids")
    by_period = [
        found or [RebidPeriod(number, 0.0, 0.0, 0.0, NO_MARKET)] * len(portfolio.names)
        for number, found in enumerate(
            search_periods(work, searches, pose, config.workers, report), 1
        )
    ]
    periods = tuple(map(total_rebid_period, by_period))
    units = list(map(UnitRebid, portfolio.names, zip(*by_period, strict=True)))
    pivotal = [index for index, search in enumerate(searches) if search and search.is_pivotal]
    return Rebid(
        total_profit=fsum(period.profit for period in periods),
        warnings=tuple(warn_of_pivot(config, "reserve", pivotal)),
        periods=periods,
        units=tuple(portfolio.as_listed(units)) if config.case.is_fleet else None,
    )


def _rebid_period(config: Config, search: ReserveSearch | None) -> list[RebidPeriod]:
    if search is None:
        return []
    clearing, company = search.clearing, search.clearing.company
    found = config.hourly.solve(
        search.problem, config.seed, "rebid", company.index, start=search.start
    )
    rows = round_period(clearing, search.decode(found.best.x))
    (settled,) = settle_period(clearing, [rows], config)
    if shortage := Shortage.find(company, settled):
        raise shortage_error([shortage], config)

    weights, units = reporting_weights(config), clearing.units
    means = MeanOutcome.stacked(
        [MeanOutcome.of(settled.of_unit(n), weights) for n in range(len(units))]
    )
    headrooms = np.array([unit.reserve_reach.max if unit.sold else 0.0 for unit in units])
    lines = np.where(headrooms[:, None] > 0, rows[:, RESERVE], np.nan)
    offers = list_offers(lines, means.reserve, np.full(len(units), company.reserve.is_open))
    profits = means.profit + 0.0  # which turns -0.0 into 0.0
    by_unit = [unit.sold for unit in units], headrooms.tolist(), profits.tolist(), offers
    return [RebidPeriod(company.index + 1, *own) for own in zip(*by_unit, strict=True)]


def total_rebid_period(units: Sequence[RebidPeriod]) -> RebidPeriod:
    return RebidPeriod(
        period=units[0].period,
        energy_award=fsum(unit.energy_award for unit in units),
        headroom=fsum(unit.headroom for unit in units),
        profit=fsum(unit.profit for unit in units),
        reserve=total_offers([unit.reserve for unit in units]),
        products=add_awards(unit.products for unit in units),
    )
