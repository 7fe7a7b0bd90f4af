"""This module holds a unit that offers steps in energy and in reserve products."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Case, Figure, Unit, over
from spinbid.case.products import ENERGY, Product
from spinbid.forecast.forecast import Forecast
from spinbid.market.period import Period
from spinbid.market.products import PriceTaker, Products
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.steps.rules import StepRules
from spinbid.problems.steps.units import StepUnit


class ProductMarkets(NamedTuple):
    """These are the markets that all of a case's units sell in."""

    products: tuple[Product, ...]
    prices: Floats  # markets × scenarios × periods, with NaN where there is no market
    weights: Floats  # of the scenarios
    is_joint: bool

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
        return cls(products, prices, forecast.weights, case.clearing == "joint")


class ProductUnit(StepUnit):
    """A unit with no minimum is online wherever it offers energy, and so may sell reserve alone."""

    least_mw = 1e-6  # for the first step of such a unit, where ramps make that a corridor's end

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

    def make_limits(self, lot: float) -> DayLimits:
        limits, products = super().make_limits(lot), self.products
        upward = products.most[products.signs > 0].sum(axis=0)
        most_reserve = np.minimum(upward, self.periods.columns.parameters.max_reserve)
        floor = limits.floor if lot else np.maximum(limits.min_output, self.least_mw)
        return replace(limits, floor=floor, most_reserve=most_reserve)

    @cached_property
    def products(self) -> Products:
        listed, (slots, parameters, *_) = self.markets.products, self.periods.columns
        limits = [(self.unit.products or {}).get(product.name) for product in listed]
        signs = np.array([1.0 if product.direction == "up" else -1.0 for product in listed])
        room = parameters.capacity - parameters.min_output
        most = np.minimum([over(np.inf if mw is None else mw, slots) for mw in limits], room)
        most = np.minimum(most, np.where(signs[:, None] > 0, parameters.max_reserve, np.inf))
        has_market = ~np.isnan(self.markets.prices[1:]).all(axis=1)
        utilisation = np.array([over(product.utilisation, slots) for product in listed])
        names = tuple(product.name for product in listed)
        return Products(names, signs, most * has_market, utilisation)

    @cached_property
    def price_taker(self) -> PriceTaker:
        parameters, markets = self.periods.columns.parameters, self.markets
        return PriceTaker(parameters, self.products, markets.prices, markets.is_joint)

    @cached_property
    def least_energy(self) -> Floats:
        """This is the lowest end that a corridor can have, in each period."""
        is_whole = self.self_schedules | self.has_binding_ramps
        return np.where(is_whole, self.limits.floor, self.limits.min_output)
