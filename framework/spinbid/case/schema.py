"""This module defines the case file as a whole."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from spinbid.case.bidding import Bidding
from spinbid.case.combinations import Feature, find_refusal
from spinbid.case.fleet import Units
from spinbid.case.history_keys import HistoryKeys
from spinbid.case.market_rules import Contracts, Pricing
from spinbid.case.per_period import (
    MAX_PERIODS,
    Amounts,
    Figure,
    Fractions,
    Signed,
    Slots,
    at,
    describe_wrong_length,
    figure_or,
    find_period_lists,
    is_zero,
    value_in,
)
from spinbid.case.period_length import Minutes
from spinbid.case.products import ENERGY, Clearing, Product, Products
from spinbid.case.rivals import MARKETS, MAX_RIVALS, Market, Markup, Rival
from spinbid.case.uncertainty import Uncertainty
from spinbid.case.unit import Rating, State, Unit
from spinbid.errors import quote, suggest
from spinbid.io.times.clocks import periods_a_day
from spinbid.io.times.starts import PeriodStarts
from spinbid.io.validation import FORMAT, FieldError, Format, Schema

_MARKET_KEYS = ("demand", "demand_slope", "reserve_requirement", "rivals")
# The keys that each other source of prices stands in place of, and why.
_REPLACED_KEYS = {
    "price": ((*_MARKET_KEYS, "history", "uncertainty"), "which our offers do not move"),
    "history": ((*_MARKET_KEYS, "markup", "uncertainty"), "whose curves stand for it"),
}


class Share(Schema):
    """This states the reserve requirement as a share of demand."""

    share: Fractions


def _check_rival_count(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) > MAX_RIVALS:
        raise ValueError(f"must have at most {MAX_RIVALS:,} rivals, got {len(value):,}")
    return value


class Case(Schema):
    format: Format = FORMAT
    period_minutes: Minutes = 60.0
    demand: Amounts = 0.0
    demand_slope: Amounts = 0.0  # MW by which the demand falls for each unit of price
    history: HistoryKeys | None = None  # in place of demand, the reserve requirement and rivals
    price: Signed | None = None  # known prices, in place of the same keys
    reserve_price: Signed | None = None
    reserve_requirement: Annotated[Figure | Share, figure_or(Share)] | None = None
    reserve_utilisation: Fractions = 0.0
    products: Products = ()  # code reads `reserve_products`
    clearing: Clearing = "sequential"
    pricing: Pricing = Pricing()
    price_cap: Signed | None = None
    contracts: Contracts = ()
    unit: Unit | None = None  # code reads `portfolio`, which has this or the `units`
    units: Units | None = None
    max_sales: Amounts | None = None  # MW of energy, of all units together
    bidding: Bidding = Bidding()
    markup: Markup = Markup()
    uncertainty: Uncertainty = Uncertainty()
    rivals: Annotated[tuple[Rival, ...], BeforeValidator(_check_rival_count)] = ()

    @model_validator(mode="before")
    @classmethod
    def _check_source(cls, data: Any) -> Any:
        for source, (replaced, why) in _REPLACED_KEYS.items():
            if isinstance(data, dict) and data.get(source) is not None:
                for key in replaced:
                    if data.get(key) is not None:
                        raise FieldError((key,), f"cannot be given with {source}, {why}")
                return {key: value for key, value in data.items() if key not in replaced}
        return data

    @model_validator(mode="before")
    @classmethod
    def _check_unit_or_units(cls, data: Any) -> Any:
        if isinstance(data, dict) and None not in (data.get("unit"), data.get("units")):
            cause = "cannot be given with unit; list that unit among them, or set unit to null"
            raise FieldError(("units",), cause)
        return data

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        if not self.portfolio:
            raise FieldError(("unit",), "is required")
        if refusal := find_refusal(self.features):
            raise FieldError((refusal.key,), refusal.cause)
        vars(self).update(self._own_bidding())
        return self

    @model_validator(mode="after")
    def _check_products(self) -> Self:
        if not (names := [product.name for product in self.reserve_products]):
            return self  # the plan then warns of any limits on reserve
        if self.products and self.reserve_price is not None:
            cause = "is short for one upward product; list that among the products"
            raise FieldError(("reserve_price",), cause)
        if self.products and not is_zero(self.reserve_utilisation):
            cause = "is not for products; give each of them its own utilisation"
            raise FieldError(("reserve_utilisation",), cause)
        for index, product in enumerate(self.products):
            if product.history and not self.history:
                cause = f"needs a history of energy prices too; give {quote(product.name)} a price"
                raise FieldError(("products", index, "history"), cause)
        for index, unit in enumerate(self.portfolio):
            for name in (name for name in unit.products or () if name not in names):
                place = ("units", index) if self.units else ("unit",)
                cause = f"{quote(name)} is none of the case's products; {suggest(name, names)}"
                raise FieldError((*place, "products", name), cause)
        return self

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        source = "a day" if self.history else "demand" if self.price is None else "price"
        if source == "demand":
            for name in ("demand", "rivals"):
                if name not in self.model_fields_set:
                    raise FieldError((name,), "is required")
            if self.periods > MAX_PERIODS:
                raise FieldError(("demand",), describe_wrong_length(self.periods))
        for key, length in find_period_lists(self):
            if length != self.periods:
                raise FieldError(key, f"has {length} values, but {source} has {self.periods}")
        return self

    def __iter__(self) -> Any:
        """Yield the keys and values that are checked and saved. With `units`, `unit` is not one."""
        return (item for item in super().__iter__() if item[0] != "unit" or not self.units)

    @property
    def features(self) -> dict[Feature, bool]:
        return {
            Feature.UNIT: not self.units,
            Feature.FLEET: self.is_fleet,
            Feature.MAX_SALES: self.max_sales is not None,
            Feature.RESERVE_PRICE: self.reserve_price is not None,
            Feature.PRODUCTS: bool(self.reserve_products),
            Feature.STORAGE: self.has_storage,
            Feature.PRODUCTS_OR_STORAGE: self.has_products_or_storage,
            Feature.JOINT_CLEARING: self.clearing == "joint",
            Feature.PRICE_MAKING: self.has_rivals,
            Feature.PAY_AS_BID: any(self.pay_as_bid),
        }

    @property
    def pay_as_bid(self) -> tuple[bool, ...]:
        """Tell of each of the `markets` whether an accepted step is paid its own price."""
        reserve = [own.pricing or self.pricing.reserve for own in self.reserve_products]
        rules = self.pricing.energy, *(reserve or [self.pricing.reserve])
        return tuple(rule == "pay-as-bid" for rule in rules)

    def sum_contracts(self, slots: Slots) -> tuple[Any, Any]:
        """Return the MW that are sold forward, and what they are paid for an hour."""
        terms = [(value_in(own.mw, slots), value_in(own.price, slots)) for own in self.contracts]
        return sum((mw for mw, _ in terms), 0.0), sum((mw * price for mw, price in terms), 0.0)

    @property
    def reserve_products(self) -> tuple[Product, ...]:
        """Return the products in their order of clearing, which if joint is that of their names.

        `reserve_price` is one upward product. But where thermal units meet known prices in
        sequence, it is the paper's one reserve market, in which lines can be bid too.
        """
        is_papers_market = not (self.history or self.has_storage or self.clearing == "joint")
        if self.reserve_price is not None and not self.products and not is_papers_market:
            price, share = self.reserve_price, self.reserve_utilisation
            return (Product(name="reserve", direction="up", price=price, utilisation=share),)
        if self.clearing == "joint":
            return tuple(sorted(self.products, key=lambda product: product.name))
        return self.products

    @property
    def has_storage(self) -> bool:
        return any(unit.storage for unit in self.portfolio)

    @property
    def has_products_or_storage(self) -> bool:
        """Tell whether the case has what only a price-taker's steps can offer."""
        return bool(self.reserve_products) or self.has_storage

    @property
    def markets(self) -> tuple[str, ...]:
        """Name the markets that offers are made in, with energy first."""
        products = self.reserve_products
        return (ENERGY, *(product.name for product in products)) if products else MARKETS

    @property
    def is_fleet(self) -> bool:
        """Tell whether the units are planned together. A list of one is planned as that unit is."""
        return len(self.portfolio) > 1 or self.max_sales is not None

    @property
    def has_rivals(self) -> bool:
        """Tell whether the market is stated as a demand and rivals, not as prices or a history."""
        return self.price is None and self.history is None

    @property
    def portfolio(self) -> tuple[Unit, ...]:
        """Return the company's units. A case with `unit` has just one."""
        return self.units or ((self.unit,) if self.unit else ())

    @property
    def only_unit(self) -> Unit:
        """Return the unit of a case that has just one, such as `alone` makes."""
        (unit,) = self.portfolio
        return unit

    @property
    def names(self) -> list[str]:
        return [unit.name for unit in self.units or ()]

    def ratings(self) -> Callable[[Slots], Rating]:
        """Return a function that gives what the company may sell in a slot.

        Scenarios are built to serve any offer within that rating.
        """
        if not self.is_fleet:
            return self.only_unit.at
        return partial(Rating.up_to, math.fsum(np.max(unit.capacity) for unit in self.portfolio))

    def with_portfolio(self, units: Sequence[Unit]) -> Self:
        """Put changed copies in place of the units."""
        if not self.units:
            return self.model_copy(update={"unit": units[0]})
        changed = self.model_copy(update={"units": tuple(units)})
        return changed.model_copy(update=changed._own_bidding())

    def without_reserve(self) -> Self:
        """Make the case of a company that sells energy alone."""
        out = {"max_reserve": 0.0, "products": None}
        case = self.with_portfolio([unit.model_copy(update=out) for unit in self.portfolio])
        return case.model_copy(update={"products": (), "reserve_price": None})

    def with_states(self, states: Sequence[State]) -> Self:
        return self.with_portfolio(list(map(Unit.starting_from, self.portfolio, states)))

    def alone(self, index: int) -> Self:
        """Make the stand-alone case, of a company that has only that unit."""
        own: dict[str, Any] = {"unit": self.portfolio[index], "units": None, "max_sales": None}
        if self.is_fleet:  # whose contracts are no one unit's
            own["contracts"] = ()
        # `reserve_price` may be a product only for the sake of another unit, which is a store.
        single = self.model_copy(update=own | {"products": self.reserve_products})
        return single.model_copy(update=single._own_bidding())

    def _own_bidding(self) -> dict[str, Bidding]:
        """Return a lone unit's own bidding ranges, if it has any, to stand for the case's."""
        own = None if self.is_fleet else getattr(self.only_unit, "bidding", None)
        return {"bidding": own} if own else {}

    @property
    def periods(self) -> int:
        if self.history:
            return periods_a_day(self.period_minutes)
        series = self.demand if self.price is None else self.price
        return len(series) if isinstance(series, tuple) else 1

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    def slots_on(self, day: PeriodStarts) -> list[int]:
        """Find where in its lists each period of a history's day has its value."""
        return [int(wall.minute // self.period_minutes) for wall in day.walls()]

    def needs(self, market: Market, period: int) -> float:
        """Return the MW that a market's auction buys in a period."""
        demand, requirement = at(self.demand, period), self.reserve_requirement
        if market == "energy":
            return demand
        if isinstance(requirement, Share):
            return demand * at(requirement.share, period)
        return 0.0 if requirement is None else at(requirement, period)
