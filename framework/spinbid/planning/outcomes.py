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
from spinbid.problems.models.mean import MeanModel


class MeanOutcome(NamedTuple):
    """Of one period's bid; or of each period's, as arrays."""

    energy_award: Any
    energy_price: Any
    reserve_award: Any
    reserve_price: Any
    profit: Any
    chance: Any  # of dispatch
    least_award: Any  # of energy, when it is dispatched
    most_total: Any  # of energy and reserve together, in any scenario

    @classmethod
    def of(cls, settled: Settlement, weights: Floats) -> Self:
        """Awards and profit are means over all scenarios, and prices over those with an award."""
        priced = settled.dispatched if settled.dispatched.any() else ~settled.dispatched
        energy, reserve = (
            Sale(_mean(sale.award, weights), _mean(sale.price[priced], weights[priced]))
            for sale in (settled.energy, settled.reserve)
        )
        profit, chance = _mean(settled.profit, weights), _mean(settled.dispatched, weights)
        awards, totals = settled.energy.award, settled.energy.award + settled.reserve.award
        return cls(*energy, *reserve, profit, chance, awards[priced].min(), totals.max())

    @classmethod
    def of_sure(cls, settled: Settlement) -> Self:
        """Where a period has only one way to turn out."""
        energy, reserve, profit, dispatched = settled
        total = energy.award + reserve.award
        return cls(*energy, *reserve, profit, dispatched.astype(float), energy.award, total)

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
    period, forecast = problem.period, config.forecast
    at_mean = isinstance(problem.model, MeanModel)
    if (is_short := np.isnan(settled.profit)).any():
        raise _short_of_reserve(period, settled.reserve.award[is_short].min(), config)
    has_bid = not np.isnan(row[0])
    if has_bid and not settled.dispatched.any():  # it gets the prices of the market without it
        (settled,) = settle_rows(problem, np.full((1, 4), np.nan), forecast)
    outcome = MeanOutcome.of(settled, np.ones(1) if at_mean else forecast.weights)
    is_certain = period.sold or period.has_known_prices
    if at_mean and has_bid and not is_certain:  # one mean scenario shows no chance
        return outcome._replace(chance=forecast.dispatch_probability(period, Line(*row[ENERGY])))
    return outcome


def _mean(values: Floats | Flags, weights: Floats) -> float:
    """`np.average`, without the checks that take most of its time."""
    return float((values * weights).sum() / weights.sum())


def _short_of_reserve(period: Period, award: float, config: Config) -> InputError:
    return config.case_document.error(
        ("reserve_requirement",),
        f"period {period.index + 1} is {period.reserve.unmet - award:g} MW short "
        "of reserve with these bids; set price_cap to clear a shortage at that price",
    )
