"""What a day's bids earn, and how safely. Planned bids and a user's own go the same way."""

from dataclasses import replace

import numpy as np

from spinbid.market.auction import Auction
from spinbid.market.clearing import Floats
from spinbid.market.period import ENERGY, RESERVE, Period, Sale
from spinbid.market.sampling import dispatch_probability
from spinbid.planning import advice
from spinbid.planning.config import Config
from spinbid.planning.day import Day
from spinbid.planning.plan import Offer, PeriodPlan, Plan, Strategy
from spinbid.problems.commitment import Commitment
from spinbid.search.seeds import generator

_NEAR_MINIMUM = 0.01  # of capacity: the paper's "equal to or a little larger than" the minimum


def assess(day: Day, bids: Floats, reference: Commitment) -> Plan:
    """`bids` has a row for each period, of NaN where none is made."""
    outcomes = [
        _assess_period(problem.period, bid, day.config)
        for problem, bid in zip(day.each("Sampling rivals"), bids, strict=True)
    ]
    running = np.array([[outcome.running for outcome in outcomes]])
    commitment = day.commitment(np.array([outcome.profit for outcome in outcomes]))
    startups = commitment.startup_costs(running)[0]
    total, best = float(commitment.value(running)[0]), reference.best_value
    periods = tuple(
        replace(outcome, startup_cost=float(cost))
        for outcome, cost in zip(outcomes, startups, strict=True)
    )
    return Plan(
        total_profit=total,
        startup_cost=float(startups.sum()),
        reference_profit=best,
        gap=None if best is None else best - total,
        hourly=None,
        commitment=None,
        warnings=(*commitment.breaches(running[0]), *advice.on_plan(day, periods)),
        periods=periods,
    )


def _assess_period(period: Period, bid: Floats, config: Config) -> PeriodPlan:
    energy, reserve, profit, dispatched, _ = period.settle(bid[None])
    if not dispatched[0]:  # the prices are those of a market without the unit
        energy, reserve, *_ = period.settle(np.full_like(bid, np.nan)[None])
    elif np.isnan(reserve.price[0]):
        raise config.case_document.error(
            ("reserve_requirement",),
            f"period {period.index + 1} is {period.reserve.unmet - reserve.award[0]:g} MW short "
            "of reserve with these bids; set price_cap to clear a shortage at that price",
        )

    strategy: Strategy = "max-benefit" if dispatched[0] else "off"
    unit = period.unit
    if profit[0] < 0 and energy.award[0] <= unit.min_output + _NEAR_MINIMUM * unit.capacity:
        strategy = "min-stable"

    probability = 0.0
    if not np.isnan(bid[0]):
        rng = generator(config.seed, "dispatch", period.index)
        probability = dispatch_probability(period.energy, period.energy_offers(bid[None]), rng)
    return PeriodPlan(
        period=period.index + 1,
        running=bool(dispatched[0]),
        strategy=strategy,
        profit=float(profit[0]),
        startup_cost=0.0,
        dispatch_probability=probability,
        energy=_offer(bid[ENERGY], energy, period.energy),
        reserve=_offer(bid[RESERVE], reserve, period.reserve),
    )


def _offer(bid: Floats, sale: Sale, auction: Auction) -> Offer:
    if not auction.is_open:
        return Offer(None, None, 0.0, None)
    intercept, slope, price = (None if np.isnan(x) else float(x) for x in (*bid, sale.price[0]))
    return Offer(intercept, slope, float(sale.award[0]), price)
