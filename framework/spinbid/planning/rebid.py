"""The last step of the paper's Section 2: bid for reserve again, once energy has cleared."""

from dataclasses import replace

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import BidRanges
from spinbid.config.run import Config
from spinbid.market.auction import Auction
from spinbid.market.period import RESERVE, Period
from spinbid.planning import advice
from spinbid.planning.assessment import assess_bid
from spinbid.planning.day import Day, day_periods
from spinbid.problems.hourly import HourlyBid
from spinbid.progress import Progress
from spinbid.results.plan import OfferedLine, Rebid, RebidPeriod


def rebid_day(config: Config, awards: Floats, progress: Progress) -> Rebid:
    case = config.case
    bidding = case.bidding.model_copy(update={"energy": BidRanges(intercept=0.0, slope=0.0)})
    config = replace(config, case=case.model_copy(update={"bidding": bidding}))
    running = [_after_energy(p, awards[p.index]) for p in day_periods(config) if awards[p.index]]

    no_offer = OfferedLine(None, None, 0.0, None)
    periods = [RebidPeriod(index + 1, 0.0, 0.0, 0.0, no_offer) for index in range(config.periods)]
    for problem in Day.of(config, progress, running).each("Searching reserve bids"):
        periods[problem.period.index] = _rebid_period(problem, config)
    pivotal = [period.index for period in running if period.reserve.pivotal]
    return Rebid(
        total_profit=sum(period.profit for period in periods),
        warnings=(advice.pivotal("reserve", pivotal),) if pivotal else (),
        periods=tuple(periods),
    )


def _after_energy(period: Period, award: float) -> Period:
    """The period with an energy market that buys just the award, and whose money is all settled.

    That leaves the usual problem, with the reserve's own profit as its value.
    """
    cost, price = period.unit.cost, min(period.energy.price_cap or 0.0, 0.0)  # of the bid of 0
    settled = (price - cost.linear - cost.quadratic * award) * award
    rest = cost.model_copy(update={"fixed": settled})
    unit = period.unit.model_copy(update={"min_output": float(award), "cost": rest})
    return replace(period, unit=unit, energy=Auction(award, {}, period.energy.price_cap))


def _rebid_period(problem: HourlyBid, config: Config) -> RebidPeriod:
    period = problem.period
    bid = config.hourly.solve(problem, config.seed, "rebid", period.index).best.x.copy()
    headroom = float(period.reserve_reach.max)
    if not headroom or (problem.profit(bid) < 0 and not period.reserve.pivotal):
        bid[RESERVE] = np.nan
    outcome = assess_bid(problem, bid, config)
    return RebidPeriod(
        period.index + 1, period.unit.min_output, headroom, outcome.profit + 0.0, outcome.reserve
    )
