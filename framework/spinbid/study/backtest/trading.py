"""Trade one day under any strategy, and keep a record of it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator

from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.forecast.forecast import Forecast
from spinbid.io.rounding import round_noise
from spinbid.io.validation import Schema
from spinbid.market.money import Sale
from spinbid.planning.outcome import ProductTrading, Trading
from spinbid.problems.assets.asset import StoreOperation

# This plans with a day's config, and settles against that day as it turned out.
PlanAndSettle = Callable[[Config, Forecast], list[Trading]]

_ByPeriod = tuple[Annotated[float, AfterValidator(round_noise)], ...]


class TradedProduct(Schema):
    name: str
    awards: _ByPeriod
    prices: tuple[float | None, ...]  # None where there was no market
    called: _ByPeriod

    @classmethod
    def of(cls, product: ProductTrading) -> Self:
        name, (awards, prices), called = product
        known = tuple(None if np.isnan(price) else price for price in prices.tolist())
        return cls(name=name, awards=awards.tolist(), prices=known, called=called.tolist())

    @property
    def trading(self) -> ProductTrading:
        sale = Sale(np.array(self.awards), np.array(self.prices, float))
        return ProductTrading(self.name, sale, np.array(self.called))


class TradedStore(Schema):
    levels: _ByPeriod
    discharged: _ByPeriod
    is_broken: tuple[bool, ...]


class TradedDay(Schema):
    """This is one unit's day under one strategy, as it is kept for a back-test that resumes."""

    running: tuple[bool, ...]
    outputs: _ByPeriod  # of energy
    reserves: _ByPeriod
    profits: _ByPeriod
    energy_prices: _ByPeriod = ()
    reserve_prices: _ByPeriod = ()
    guaranteed: bool = True  # unless the unit had to run and no bid held
    missed: int = 0  # as in `Trading`
    products: tuple[TradedProduct, ...] = ()
    store: TradedStore | None = None
    discounts: tuple[_ByPeriod, ...] = ()  # of each market, under pay-as-bid

    @classmethod
    def of(cls, trading: Trading, guaranteed: bool) -> Self:
        by_period = trading.store._asdict() if trading.store else {}
        return cls(
            running=trading.running.tolist(),
            outputs=trading.energy.tolist(),
            reserves=trading.reserve.tolist(),
            profits=trading.profits.tolist(),
            energy_prices=trading.energy_prices.tolist(),
            reserve_prices=trading.reserve_prices.tolist(),
            guaranteed=guaranteed,
            missed=trading.missed,
            products=tuple(map(TradedProduct.of, trading.products)),
            store=TradedStore(**{k: own.tolist() for k, own in by_period.items()})
            if by_period
            else None,
            discounts=() if trading.discounts is None else tuple(trading.discounts.tolist()),
        )

    @property
    def trading(self) -> Trading:
        prices = self.energy_prices, self.reserve_prices
        by_period = self.running, self.outputs, self.reserves, self.profits, *prices
        products = tuple(product.trading for product in self.products)
        store = self.store and StoreOperation._make(np.array(own) for _, own in self.store)
        discounts = np.array(self.discounts) if self.discounts else None
        return Trading._make([*map(np.array, by_period), self.missed, products, store, discounts])


class TradedUnits(Schema):
    units: tuple[TradedDay, ...]  # in the case's order


def plan_with_fallbacks(trade: PlanAndSettle, config: Config, actual: Forecast) -> list[TradedDay]:
    """Trade the day in any case, since a real unit has to offer something.

    If no bid keeps the chance constraint, that is dropped. If yesterday has left a unit unable to
    keep its rules at all, it is planned as free to stop, or to end at any level.
    """

    def attempt(relaxed: Config) -> list[TradedDay]:
        guaranteed = relaxed.guaranteed == config.guaranteed
        return [TradedDay.of(trading, guaranteed) for trading in trade(relaxed, actual)]

    for relaxed in (config, replace(config, guaranteed=False)):
        with suppress(InputError):
            return attempt(relaxed)
    units = [unit.without_obligations() for unit in config.case.portfolio]
    free = replace(config, case=config.case.with_portfolio(units))
    return attempt(replace(free, guaranteed=False) if config.case.has_storage else free)
