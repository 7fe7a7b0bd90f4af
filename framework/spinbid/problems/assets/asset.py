"""An asset is a price-taker's unit, of whichever kind, in energy and the reserve products."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.case import Case, Figure, Unit, over
from spinbid.case.products import ENERGY, Product
from spinbid.forecast.forecast import Forecast
from spinbid.io.document import Key
from spinbid.market.contracts import Position
from spinbid.market.money import hourly_cost
from spinbid.market.period import Period
from spinbid.market.products import Awards, Products
from spinbid.problems.steps.rules import StepRules
from spinbid.problems.steps.units import StepUnit

# With no products, the rows still have a place for reserve, whose market is never open.
_NO_RESERVE = Product(name="reserve", direction="up", price=0.0)


class ProductMarkets(NamedTuple):
    """These are the markets that all of a case's units sell in."""

    products: tuple[Product, ...]
    prices: Floats  # markets × scenarios × periods, with NaN where there is no market
    weights: Floats  # of the scenarios
    is_joint: bool
    pay_as_bid: tuple[bool, ...]  # of each market
    contract_payments: Floats  # scenarios × periods

    @classmethod
    def of(cls, case: Case, forecast: Forecast, slots: Indices) -> Self:
        """Take each market's prices from the case, or else from the forecast."""

        def find_prices(name: str, known: Figure | None) -> Floats:
            return forecast.uncertain_prices[name] if known is None else over(known, slots)[None]

        products = case.reserve_products
        by_market = (
            find_prices(ENERGY, case.price),
            *(find_prices(p.name, p.price) for p in products),
        )
        cap = np.inf if case.price_cap is None else over(case.price_cap, slots)
        prices = np.minimum(np.broadcast_arrays(*by_market), cap)
        if not products:
            prices = np.concatenate([prices, np.full_like(prices, np.nan)])
        payments = Position(*case.sum_contracts(slots)).settle(
            prices[0], forecast.period_minutes / 60
        )
        return cls(
            products, prices, forecast.weights, case.clearing == "joint", case.pay_as_bid, payments
        )


class StoreOperation(NamedTuple):
    """This is what some awards do to a store, in the shape of one market's awards."""

    levels: Floats  # MWh, at the end of each period
    discharged: Floats  # MWh
    is_broken: Flags  # whether a limit is


class Asset(StepUnit, ABC):
    """The `days` that its methods take are days × periods × `market.step_rows`."""

    def __init__(
        self,
        unit: Unit,
        company: Sequence[Period],
        markets: ProductMarkets,
        rules: StepRules,
        terminal_value: float = 0.0,
    ) -> None:
        self.markets = markets
        super().__init__(unit, company, rules, terminal_value)

    @cached_property
    def products(self) -> Products:
        listed, (slots, parameters, *_) = (
            self.markets.products or (_NO_RESERVE,),
            self.periods.columns,
        )
        limits = [(self.unit.products or {}).get(product.name) for product in listed]
        signs = np.array([1.0 if product.direction == "up" else -1.0 for product in listed])
        most = np.minimum([over(np.inf if mw is None else mw, slots) for mw in limits], self.span)
        most = np.minimum(most, np.where(signs[:, None] > 0, parameters.max_reserve, np.inf))
        has_market = ~np.isnan(self.markets.prices[1:]).all(axis=1)
        utilisation = np.array([over(product.utilisation, slots) for product in listed])
        names, durations = zip(
            *((product.name, product.duration) for product in listed), strict=True
        )
        return Products(names, signs, most * has_market, utilisation, np.array(durations))

    @cached_property
    def _lowest_prices(self) -> Floats:
        return np.asarray(np.nan_to_num(np.fmin.reduce(self.markets.prices, axis=1)))

    @property
    @abstractmethod
    def span(self) -> Floats:
        """These are the MW from its lowest output to its highest, which no reserve can exceed."""

    @abstractmethod
    def clear(self, days: Floats) -> Awards: ...

    @abstractmethod
    def output(self, mw: Floats) -> Floats:
        """Return the MW that its running costs are paid on, given each market's awards."""

    def profits(self, awards: Awards) -> Floats:
        """Return the profits before starts and stops. Called reserve is costed, but not paid."""
        parameters = self.periods.columns.parameters
        by_market = zip(np.nan_to_num(self.markets.prices), awards.mw, strict=True)
        revenue = sum(price * mw for price, mw in by_market)
        if awards.discounts is not None:
            revenue = revenue - awards.discounts.sum(axis=0)
        cost = hourly_cost(parameters, self.output(awards.mw))
        return np.where(awards.running, (revenue - cost) * parameters.hours, 0.0)

    def operate(self, mw: Floats) -> StoreOperation | None:
        """Follow what it stores through those awards, or return None if it stores nothing."""
        return None

    def find_infeasibility(self) -> tuple[Key, str] | None:
        """Return the key and the cause if no day can keep its levels, or else None."""
        return None

    def list_breaches(self, rows: Floats) -> Iterator[tuple[str, Indices]]:
        """Yield the key of each limit that no clearing keeps a day's offers to, and where."""
        yield from ()
