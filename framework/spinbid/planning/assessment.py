"""What a day's bids earn, and how safely. Planned bids and a user's own go the same way."""

from dataclasses import replace
from functools import partial

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.market.auction import Auction
from spinbid.market.mean_model import MeanModel
from spinbid.market.period import ENERGY, RESERVE, Period, Sale
from spinbid.market.scenarios import Outcomes
from spinbid.planning import advice
from spinbid.planning.day import Day
from spinbid.planning.fresh import dispatch_probability, fresh_outcomes
from spinbid.planning.risk import DayRisk
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.scenario_model import ScenarioModel
from spinbid.results.plan import OfferedLine, PeriodPlan, Plan, Strategy

_NEAR_MINIMUM = 0.01  # of capacity: the paper's "equal to or a little larger than" the minimum


def assess(day: Day, bids: Floats, reference: Commitment) -> Plan:
    """`bids` has a row for each period, of NaN where none is made."""
    config, schedule = day.config, reference.optimum > 0
    day_risk, outcomes = DayRisk(config), []
    exact = reference.profits.copy()  # the scenario model judges these anew, on the fresh draws
    for problem, bid in zip(day.each("Sampling rivals"), bids, strict=True):
        model, period = problem.model, problem.period
        if isinstance(model, ScenarioModel):
            own, best = fresh_outcomes(period, np.array([bid, problem.optimum]), config)
            outcomes.append(_over_draws(period, bid, own, config))
            day_risk.add(model, bid, own)
            exact[period.index] = np.average(np.nan_to_num(best.profit), weights=config.weights)
        else:
            outcomes.append(_at_the_mean(model, bid, config))

    running = np.array([[outcome.running for outcome in outcomes]])
    commitment = day.commitment(np.array([outcome.profit for outcome in outcomes]))
    startups = commitment.startup_costs(running)[0]
    total = float(commitment.value(running)[0])
    most = None if reference.best_value is None else day.commitment(exact).profit(schedule)
    periods = tuple(
        replace(outcome, startup_cost=float(cost))
        for outcome, cost in zip(outcomes, startups, strict=True)
    )
    return Plan(
        total_profit=total,
        startup_cost=float(startups.sum()),
        reference_profit=most,
        gap=None if most is None else most - total,
        hourly=None,
        commitment=None,
        risk=day_risk.risk(float(startups.sum())) if config.model == "scenarios" else None,
        warnings=(*commitment.breaches(running[0]), *advice.on_plan(day, periods)),
        periods=periods,
    )


def assess_bid(problem: HourlyBid, bid: Floats, config: Config) -> PeriodPlan:
    if isinstance(problem.model, MeanModel):
        return _at_the_mean(problem.model, bid, config)
    (drawn,) = fresh_outcomes(problem.period, bid[None], config)
    return _over_draws(problem.period, bid, drawn, config)


def _at_the_mean(model: MeanModel, bid: Floats, config: Config) -> PeriodPlan:
    period, settled = model.period, model.settle(bid[None])
    energy, reserve = (Sale(sale.award[0], sale.price[0]) for sale in settled[:2])
    if not settled.dispatched[0]:
        energy, reserve = (
            Sale(0, model.price_without_us(a)) for a in (period.energy, period.reserve)
        )
    elif np.isnan(reserve.price):
        raise _short_of_reserve(period, reserve.award, config)
    probability = 0.0 if np.isnan(bid[0]) else dispatch_probability(period, bid, config)
    return _period_plan(period, bid, energy, reserve, settled.profit[0], probability, energy.award)


def _over_draws(period: Period, bid: Floats, drawn: Outcomes, config: Config) -> PeriodPlan:
    """Awards and profit are means over all draws, and prices over those that dispatch the unit."""
    if np.isnan(drawn.profit).any():
        raise _short_of_reserve(period, drawn.reserve.award[np.isnan(drawn.profit)].min(), config)
    priced = drawn.dispatched
    if not priced.any():
        priced = ~priced
        if not np.isnan(bid[0]):
            (drawn,) = fresh_outcomes(period, np.full((1, 4), np.nan), config)  # for its prices
    mean, weights = partial(np.average, weights=config.weights), config.weights[priced]
    energy, reserve = (
        Sale(mean(sale.award), np.average(sale.price[priced], weights=weights))
        for sale in drawn[:2]
    )
    profit, chance = float(mean(drawn.profit)), float(mean(drawn.dispatched))
    return _period_plan(
        period, bid, energy, reserve, profit, chance, drawn.energy.award[priced].min()
    )


def _short_of_reserve(period: Period, award: float, config: Config) -> InputError:
    return config.case_document.error(
        ("reserve_requirement",),
        f"period {period.index + 1} is {period.reserve.unmet - award:g} MW short "
        "of reserve with these bids; set price_cap to clear a shortage at that price",
    )


def _period_plan(
    period: Period,
    bid: Floats,
    energy: Sale,
    reserve: Sale,
    profit: float,
    probability: float,
    least_output: float,
) -> PeriodPlan:
    unit, running = period.unit, bool(energy.award > 0)
    strategy: Strategy = "max-benefit" if running else "off"
    if profit < 0 and least_output <= unit.min_output + _NEAR_MINIMUM * unit.capacity:
        strategy = "min-stable"
    return PeriodPlan(
        period=period.index + 1,
        running=running,
        strategy=strategy,
        profit=float(profit),
        startup_cost=0.0,
        dispatch_probability=float(probability),
        energy=_offer(bid[ENERGY], energy, period.energy),
        reserve=_offer(bid[RESERVE], reserve, period.reserve),
    )


def _offer(bid: Floats, sale: Sale, auction: Auction) -> OfferedLine:
    if not (auction.is_open or sale.award):
        return OfferedLine(None, None, 0.0, None)
    intercept, slope, price = (None if np.isnan(x) else float(x) for x in (*bid, sale.price))
    return OfferedLine(intercept, slope, float(sale.award), price)
