"""This module defines the `products` key, which lists the reserve markets of a price-taker."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, PlainValidator, model_validator

from spinbid.case.history_keys import PriceColumn
from spinbid.case.market_rules import PricingRule
from spinbid.case.names import Name, check_repeated_names, name_key
from spinbid.case.per_period import Amount, Figure, Fractions, read_figure
from spinbid.errors import quote
from spinbid.io.numbers import LARGEST
from spinbid.io.table_keys import Text
from spinbid.io.validation import FieldError, Schema

MAX_PRODUCTS = 10
ENERGY = "energy"  # the name of the market that is no product
CONTRACTS = "contracts"  # the name of their line among the revenue

Direction = Literal["up", "down"]
Clearing = Literal["sequential", "joint"]

# Under `unit.products`, the last two would be taken for the keys of a column.
_RESERVED_NAMES = ENERGY, CONTRACTS, "file", "column"


class ProductHistoryKeys(PriceColumn):
    format: Literal["prices"] | None = None
    path: Text | None = None  # left out, it is the case's own history

    @model_validator(mode="after")
    def _check_given(self) -> Self:
        if self.path is None and self.column is None and self.where is None:
            raise FieldError(("path",), "is required, unless column names one of the history's own")
        return self


def _read_prices(value: object) -> Figure:
    """Read a figure whose list may have null where there is no market, which becomes NaN."""
    if not isinstance(value, list | tuple):
        return read_figure(value, -LARGEST)
    is_closed = [x is None or (isinstance(x, float) and math.isnan(x)) for x in value]
    given = [0 if closed else x for x, closed in zip(value, is_closed, strict=True)]
    prices = read_figure(given, -LARGEST)
    assert isinstance(prices, tuple)
    return tuple(math.nan if closed else x for x, closed in zip(prices, is_closed, strict=True))


class Product(Schema):
    name: Name
    direction: Direction
    price: Annotated[Figure, PlainValidator(_read_prices)] | None = None
    history: ProductHistoryKeys | None = None
    utilisation: Fractions = 0.0  # the share that is called
    duration: Amount = 1.0  # hours for which a store must be able to sustain it
    pricing: PricingRule | None = None  # by default the case's, for reserve

    @model_validator(mode="after")
    def _check_keys_together(self) -> Self:
        if name_key(self.name) in _RESERVED_NAMES:
            raise FieldError(("name",), f"cannot be {quote(self.name)}; choose another")
        if self.price is None and self.history is None:
            raise FieldError(("price",), f"is required for {quote(self.name)}, or else a history")
        if self.price is not None and self.history is not None:
            cause = f"cannot be given with a price for {quote(self.name)}; set one of them to null"
            raise FieldError(("history",), cause)
        return self


def _check_count(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) > MAX_PRODUCTS:
        raise ValueError(f"must have at most {MAX_PRODUCTS} products, got {len(value):,}")
    return () if value is None else value


def _check_names(products: tuple[Product, ...]) -> tuple[Product, ...]:
    check_repeated_names("products", [product.name for product in products])
    return products


Products = Annotated[
    tuple[Product, ...], BeforeValidator(_check_count), AfterValidator(_check_names)
]


class ProductSource(Schema):
    """These keys of a product are read with the history, before any day's figures are known."""

    model_config = ConfigDict(extra="allow")

    name: Name
    history: ProductHistoryKeys | None = None


class ProductSources(Schema):
    products: Annotated[tuple[ProductSource, ...], BeforeValidator(_check_count)]
