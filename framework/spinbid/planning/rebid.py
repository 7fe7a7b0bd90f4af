"""The last step of the paper's Section 2: bid for reserve again, once energy has cleared."""

from dataclasses import replace

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.market.period import RESERVE
from spinbid.planning import advice
from spinbid.planning.day import Day
from spinbid.planning.outcomes import period_plan, settle_rows
from spinbid.planning.warm_start import starting_bid
from spinbid.problems.hourly import HourlyBid
from spinbid.progress import Progress
from spinbid.results.plan import OfferedLine, Rebid, RebidPeriod


def rebid_day(config: Config, awards: Floats, progress: Progress) -> Rebid:
    """With its energy sold, a period is the usual problem, for the reserve's profit alone."""
    running = [
        replace(period, sold=float(award))
        for period, award in zip(config.forecast.periods(config.case), awards, strict=True)
        if award
    ]
    no_offer = OfferedLine(None, None, 0.0, None)
    periods = [
        RebidPeriod(index + 1, 0.0, 0.0, 0.0, no_offer)
        for index in range(config.forecast.period_count)
    ]
    for problem in Day.of(config, progress, running).each("Searching reserve bids"):
        periods[problem.period.index] = _rebid_period(problem, config)
    pivotal = [period.index for period in running if period.reserve.pivotal]
    return Rebid(
        total_profit=sum(period.profit for period in periods),
        warnings=(advice.pivotal("reserve", pivotal),) if pivotal else (),
        periods=tuple(periods),
    )


def _rebid_period(problem: HourlyBid, config: Config) -> RebidPeriod:
    period, start = problem.period, starting_bid(problem, config)
    bid = config.hourly.solve(
        problem, config.seed, "rebid", period.index, start=start
    ).best.x.copy()
    headroom = float(period.reserve_reach.max)
    if not headroom or (problem.profit(bid) < 0 and not period.reserve.pivotal):
        bid[RESERVE] = np.nan
    (settled,) = settle_rows(problem, bid[None], config.forecast)
    outcome = period_plan(problem, bid, settled, config)
    return RebidPeriod(
        period.index + 1, period.sold, headroom, outcome.profit + 0.0, outcome.reserve
    )
