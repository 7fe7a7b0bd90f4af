"""The last step of the paper's Section 2: bid for reserve again, once energy has cleared."""

from functools import partial

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.market.rows import RESERVE
from spinbid.planning import advice
from spinbid.planning.accounts import offered_line
from spinbid.planning.bid_searches import each_period
from spinbid.planning.day import Day
from spinbid.planning.outcomes import mean_outcome, settle_rows
from spinbid.planning.tidy_bids import tidy_bid
from spinbid.planning.warm_start import starting_bid
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.joint.limits import DayLimits
from spinbid.progress import Progress
from spinbid.results.plan import OfferedLine
from spinbid.results.rebid import Rebid, RebidPeriod


def rebid_day(config: Config, awards: Floats, progress: Progress) -> Rebid:
    """With its energy sold, a period is the usual problem, for the reserve's profit alone."""
    whole = config.forecast.periods(config.case)
    tops = DayLimits.of(config.case.only_unit, whole).tops(
        awards > 0, awards
    )  # that the ramps leave
    running = [
        period.after_selling(award, top)
        for period, award, top in zip(whole, awards.tolist(), tops.tolist(), strict=True)
        if award
    ]
    no_offer = OfferedLine(None, None, 0.0, None)
    periods = [
        RebidPeriod(index + 1, 0.0, 0.0, 0.0, no_offer)
        for index in range(config.forecast.period_count)
    ]
    day, make_day = Day.of(config, progress, running), partial(Day.of, config, periods=running)
    for rebid in each_period(day, "Searching reserve bids", _rebid_period, make_day):
        periods[rebid.period - 1] = rebid
    pivotal = [period.index for period in running if period.reserve.pivotal]
    return Rebid(
        total_profit=sum(period.profit for period in periods),
        warnings=(advice.pivotal(config, "reserve", pivotal),) if pivotal else (),
        periods=tuple(periods),
    )


def _rebid_period(problem: HourlyBid, config: Config) -> RebidPeriod:
    period, start = problem.period, starting_bid(problem, config)
    found = config.hourly.solve(problem, config.seed, "rebid", period.index, start=start)
    bid = tidy_bid(problem, found.best.x.copy())
    headroom = float(period.reserve_reach.max)
    if not headroom or (problem.profit(bid) < 0 and not period.reserve.pivotal):
        bid[RESERVE] = np.nan
    (settled,) = settle_rows(problem, bid[None], config.forecast)
    outcome = mean_outcome(problem, bid, settled, config)
    offer = offered_line(bid[RESERVE], outcome.reserve, period.reserve)
    return RebidPeriod(period.index + 1, period.sold, headroom, outcome.profit + 0.0, offer)
