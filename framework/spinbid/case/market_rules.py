"""This module defines the keys `contracts` and `pricing`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from spinbid.case.per_period import Signed
from spinbid.io.validation import Schema

MAX_CONTRACTS = 1000

PricingRule = Literal["uniform", "pay-as-bid"]


class Contract(Schema):
    """A forward sale pays mw × (price - the energy price) an hour, whether or not we run."""

    mw: Signed  # below 0 for a purchase
    price: Signed


def _check_count(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) > MAX_CONTRACTS:
        raise ValueError(f"must have at most {MAX_CONTRACTS:,} contracts, got {len(value):,}")
    return () if value is None else value


Contracts = Annotated[tuple[Contract, ...], BeforeValidator(_check_count)]


class Pricing(Schema):
    energy: PricingRule = "uniform"
    reserve: PricingRule = "uniform"  # and each product that has no rule of its own
