"""What one period's bid comes to, on average over its scenarios."""

from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.forecast.forecast import Forecast
from spinbid.market.money import Sale
from spinbid.market.offers import NO_OFFER, Bid, Line
from spinbid.market.period import Period
from spinbid.market.rows import ENERGY
from spinbid.market.settlement import Settlement
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.mean_model import MeanModel


class MeanOutcome(NamedTuple):
    """Of one period's bid; or of each period's, as arrays."""

    energy_award: Any
    energy_price: Any
    reserve_award: Any
    reserve_price: Any
    profit: Any
    chance: Any  # of dispatch
    least_award: Any  # of energy, when it is dispatched

    @classmethod
    def of_sure(cls, settled: Settlement) -> Self:
        """Where a period has only one way to turn out."""
        energy, reserve, profit, dispatched = settled
        return cls(*energy, *reserve, profit, dispatched.astype(float), energy.award)

    @property
    def energy(self) -> Sale:
        return Sale(self.energy_award, self.energy_price)

    @property
    def reserve(self) -> Sale:
        return Sale(self.reserve_award, self.reserve_price)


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


def mean_outcome(
    problem: HourlyBid, row: Floats, settled: Settlement, config: Config
) -> MeanOutcome:
    """Awards and profit are means over all scenarios, and prices over those that dispatch it."""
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
        chance = forecast.dispatch_probability(period, Line(*row[ENERGY]))
    return MeanOutcome(*energy, *reserve, profit, chance, settled.energy.award[priced].min())


def _mean(values: Floats | Flags, weights: Floats) -> float:
    """`np.average`, without the checks that take most of its time."""
    return float((values * weights).sum() / weights.sum())


def _short_of_reserve(period: Period, award: float, config: Config) -> InputError:
    return config.case_document.error(
        ("reserve_requirement",),
        f"period {period.index + 1} is {period.reserve.unmet - award:g} MW short "
        "of reserve with these bids; set price_cap to clear a shortage at that price",
    )
