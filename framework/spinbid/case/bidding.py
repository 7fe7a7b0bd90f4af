"""Say which of the unit's bid coefficients are fixed, and where the others are searched."""

from typing import Annotated, Self

from pydantic import model_validator

from spinbid.case.per_period import Amounts, Figure, Signed, check_order, figure_or
from spinbid.io.numbers import LARGEST
from spinbid.io.validation import Schema


class Range(Schema):
    min: Amounts
    max: Amounts

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        check_order(self, "min", "max")
        return self


Coefficient = Annotated[Figure | Range, figure_or(Range)]


class SignedRange(Range):
    min: Signed
    max: Signed


class BidRanges(Schema):
    """A coefficient that is left out is chosen from the unit's costs and the market's prices."""

    intercept: Annotated[Figure | Range, figure_or(SignedRange, low=-LARGEST)] | None = None
    slope: Coefficient | None = None


class Bidding(Schema):
    energy: BidRanges = BidRanges()
    reserve: BidRanges = BidRanges()
