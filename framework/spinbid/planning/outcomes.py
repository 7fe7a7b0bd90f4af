"""What one period's bid comes to, on average over its scenarios."""

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Rating
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.forecast.forecast import Forecast
from spinbid.market.auction import Auction
from spinbid.market.money import Sale
from spinbid.market.offers import NO_OFFER, Bid
from spinbid.market.period import Period
from spinbid.market.rows import ENERGY, RESERVE
from spinbid.market.settlement import Settlement
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.mean_model import MeanModel
from spinbid.results.plan import OfferedLine, PeriodPlan, Strategy

_NEAR_MINIMUM = 0.01  # of capacity: the paper's "equal to or a little larger than" the minimum


def settle_rows(problem: HourlyBid, rows: Floats, forecast: Forecast) -> list[Settlement]:
    """Rows of bids, as the problem's model has figures made of them.

    A row of NaN is no bid, and gets the prices of the market without the unit.
    """

    def settled(period: Period, bids: list[Bid]) -> list[Settlement]:
        if not isinstance(problem.model, MeanModel):
            return forecast.settle(period, bids) if bids else []
        model = problem.model if period is problem.period else MeanModel(period)
        return [model.settle(bid) for bid in bids]

    period, is_made = problem.period, ~np.isnan(rows[:, 0])
    made = iter(settled(period, [period.bid(row) for row in rows[is_made]]))
    absent = [] if is_made.all() else settled(period.without_us(), [Bid(NO_OFFER)])
    return [next(made) if has_bid else absent[0] for has_bid in is_made]


def period_plan(
    problem: HourlyBid, row: Floats, settled: Settlement, config: Config, unit: Rating
) -> PeriodPlan:
    """Awards and profit are means over all scenarios, and prices over those that dispatch it.

    `unit` has its own limits, where the problem has those of the bid's corridor.
    """
    period, forecast = problem.period, config.forecast
    at_mean = isinstance(problem.model, MeanModel)
    if (is_short := np.isnan(settled.profit)).any():
        raise _short_of_reserve(period, settled.reserve.award[is_short].min(), config)
    priced, has_bid = settled.dispatched, not np.isnan(row[0])
    if not priced.any():
        priced = ~priced
        if has_bid:  # a bid that is never dispatched gets the prices of the market without it
            (settled,) = settle_rows(problem, np.full((1, 4), np.nan), forecast)
    weights = np.ones(1) if at_mean else forecast.weights
    energy, reserve = (
        Sale(_mean(sale.award, weights), _mean(sale.price[priced], weights[priced]))
        for sale in (settled.energy, settled.reserve)
    )
    profit, chance = _mean(settled.profit, weights), _mean(settled.dispatched, weights)
    is_certain = period.sold or period.energy.fixed_price is not None
    if at_mean and has_bid and not is_certain:  # one mean scenario shows no chance
        chance = forecast.dispatch_probability(period, period.bid(row).energy)

    running = bool(energy.award > 0)
    strategy = strategy_of(unit, energy.award, settled.energy.award[priced].min(), profit)
    ramp, limits = config.case.unit.ramp, period.unit
    # Ramps that are too wide to bind leave the unit's own limits as the corridor.
    is_wide = ramp is not None and ramp.binding and not config.ramps_bind
    has_corridor = has_bid and (limits is not unit or is_wide)
    return PeriodPlan(
        period=period.index + 1,
        running=running,
        strategy=strategy,
        profit=profit,
        startup_cost=0.0,
        dispatch_probability=chance,
        energy=offered_line(row[ENERGY], energy, period.energy),
        reserve=offered_line(row[RESERVE], reserve, period.reserve),
        energy_min=limits.min_output if has_corridor else None,
        energy_max=limits.max_output if has_corridor else None,
        total_max=limits.capacity if has_corridor else None,
    )


def strategy_of(unit: Rating, mean_award: float, least_award: float, profit: float) -> Strategy:
    if profit < 0 and least_award <= unit.min_output + _NEAR_MINIMUM * unit.capacity:
        return "min-stable"
    return "max-benefit" if mean_award > 0 else "off"


def _mean(values: Floats | Flags, weights: Floats) -> float:
    """`np.average`, without the checks that take most of its time."""
    return float((values * weights).sum() / weights.sum())


def _short_of_reserve(period: Period, award: float, config: Config) -> InputError:
    return config.case_document.error(
        ("reserve_requirement",),
        f"period {period.index + 1} is {period.reserve.unmet - award:g} MW short "
        "of reserve with these bids; set price_cap to clear a shortage at that price",
    )


def offered_line(bid: Floats, sale: Sale, auction: Auction) -> OfferedLine:
    if not (auction.is_open or sale.award):
        return OfferedLine(None, None, 0.0, None)
    intercept, slope, price = (None if np.isnan(x) else float(x) for x in (*bid, sale.price))
    return OfferedLine(intercept, slope, float(sale.award), price)
