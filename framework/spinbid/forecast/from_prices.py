"""This forecast has one scenario, in which the prices are known and our offers do not move them."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from spinbid.case import Case, Figure, Rating, at, over
from spinbid.case.bidding import Bidding
from spinbid.case.starts_key import starts_key
from spinbid.forecast.forecast import Forecast
from spinbid.io.times.starts import PeriodStarts
from spinbid.io.validation import plain
from spinbid.market.auction import Auction, Bounds
from spinbid.market.clearing.expectation import RivalMoments
from spinbid.market.columns import AuctionColumns, Columns, Periods
from spinbid.market.known_price_lines import ALL, NOTHING, line_selling
from spinbid.market.offers import Line
from spinbid.market.period import Period
from spinbid.market.residual_demand.building import build_curves
from spinbid.market.residual_demand.curves import Curves, Reach, no_demand
from spinbid.market.residual_demand.supply import SUPPLY, tolerance
from spinbid.market.settlement import Scenarios


class KnownPriceAuction(Auction):
    """A known price is a flat rival with more demand than we can meet. None means no demand."""

    is_price_taker = True

    def __init__(self, price: float | None, capacity: float, price_cap: float | None) -> None:
        demand = 0.0 if price is None else _demand_beyond(capacity)
        super().__init__(demand, -demand, price_cap)
        self._capacity = capacity
        self.known_price = min(price or 0.0, np.inf if price_cap is None else price_cap)

    @cached_property
    def mean(self) -> RivalMoments:
        rival = np.array([(self.known_price, 0.0, 0.0, 2 * self.demand + 1)], SUPPLY)
        return RivalMoments(self.demand, rival, np.zeros(1), np.zeros(1))

    def lowest_price(self, mw: float) -> float:
        return self.known_price or 0.0

    def intercepts(self, least: float, cost: float, top_cost: float) -> Bounds:
        """Return the intercepts that sell from just over the capacity to just under nothing."""
        shares = ALL, NOTHING
        cheap, dear = (line_selling(s * self._capacity, self, self._capacity) for s in shares)
        return cheap.intercept, dear.intercept

    def slopes(self, least: float, at_cost: Line, intercept: float) -> Bounds:
        return (line_selling(0.0, self, self._capacity).slope,) * 2

    def curves(self, reach: Reach) -> Curves:
        if not self.is_open:
            return no_demand(1)
        return build_curves(self.mean.rivals[None], np.array([self.demand]), reach)


class KnownPriceForecast(Forecast):
    is_price_taker = has_known_prices = True
    has_mean, is_in_sample_only, in_sample_count, weights = True, True, 1, np.ones(1)

    def __init__(self, case: Case, starts: PeriodStarts | None = None) -> None:
        self.starts = starts
        self.period_minutes, self.period_count = case.period_minutes, case.periods
        self.has_reserve = case.reserve_price is not None
        if case.bidding != Bidding():
            self.notes = ("the bidding ranges are not used: at a known price only the MW count",)

    def periods(self, case: Case) -> list[Period]:
        return list(self.in_columns(case))

    def in_columns(self, case: Case) -> Periods:
        make_period = partial(_make_period, case, case.ratings())
        return Periods(case.periods, make_period, _make_columns(case))

    def periods_at_known_prices(self, case: Case) -> list[Period]:
        return self.periods(case)

    def in_sample_scenarios(self, period: Period) -> Scenarios[Curves]:
        energy, reserve = period.energy, period.reserve
        assert isinstance(energy, KnownPriceAuction)
        assert isinstance(reserve, KnownPriceAuction)
        curves = energy.curves(period.energy_reach), reserve.curves(period.reserve_reach)
        return Scenarios(*curves, np.array([period.utilisation]), self.weights)

    def identity(self) -> list[Any]:
        return []

    def saved_case(self, case: Case) -> dict[str, Any]:
        return {"format": case.format, **plain(case, defaults=False), **starts_key(self.starts)}


def _demand_beyond(capacity: Any) -> Any:
    return 2 * capacity + 1


def _make_period(case: Case, rating_at: Callable[[int], Rating], index: int) -> Period:
    def value(figure: Figure | None) -> float | None:
        return None if figure is None else at(figure, index)

    unit, cap = rating_at(index), value(case.price_cap)
    energy = KnownPriceAuction(value(case.price), unit.capacity, cap)
    reserve = KnownPriceAuction(value(case.reserve_price), unit.capacity, cap)
    utilisation = at(case.reserve_utilisation, index)
    period = Period(index, index, case.period_hours, unit, energy, reserve, utilisation, 0.0)
    return period.with_terms_of(case)


def _make_columns(case: Case) -> Columns:
    """Return the columns of the periods that `_make_period` would make, without making them."""
    slots = np.arange(case.periods)

    def list_auctions(parameters: Any) -> Iterator[AuctionColumns]:
        for price in (case.price, case.reserve_price):
            demand = _demand_beyond(parameters.capacity) * (price is not None)
            paid = np.fmin(over(price or 0.0, slots), parameters.price_cap)
            epsilon: Any = tolerance(demand)
            yield AuctionColumns(demand > 0, np.zeros(len(slots), bool), epsilon, -demand, paid)

    return Columns.of_case(case, slots, case.period_hours, list_auctions)
