"""State our beliefs about rivals' offers: Eqs. (14) to (16), or as a markup, (27) and (28)."""

import math
from functools import partial
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from spinbid.case.costs import Cost
from spinbid.case.per_period import (
    Amounts,
    Correlations,
    Figure,
    Signed,
    at,
    check_order,
    figure_or,
    read_figure,
)
from spinbid.io.numbers import LARGEST
from spinbid.io.validation import FieldError, Schema

MAX_RIVALS = 10_000

Market = Literal["energy", "reserve"]
MARKETS: tuple[Market, ...] = get_args(Market)


class Belief(NamedTuple):
    """A rival's offer in one auction has known limits, and jointly normal coefficients."""

    min: float
    max: float
    intercept: float
    slope: float
    intercept_std: float
    slope_std: float
    correlation: float

    def above_minimum(self) -> "Belief":
        """Return the rest of the offer above its minimum, which starts further up the line."""
        rise, rise_std = self.min * self.slope, self.min * self.slope_std
        # The new intercept's spread has a part that moves with the slope, and one that does not.
        along = self.correlation * self.intercept_std + rise_std
        across = math.sqrt(1 - self.correlation**2) * self.intercept_std
        std = math.hypot(along, across)
        correlation = min(max(along / std, -1), 1) if std else 0.0
        width = self.max - self.min
        intercept = self.intercept + rise
        return Belief(0, width, intercept, self.slope, std, self.slope_std, correlation)


class Normal(Schema):
    mean: Amounts
    std: Amounts = 0.0


class SignedNormal(Normal):
    mean: Signed


# A bare figure is certain.
Slope = Annotated[Figure | Normal, figure_or(Normal)]
Intercept = Annotated[Figure | Normal, figure_or(SignedNormal, low=-LARGEST)]


class RivalOffer(Schema):
    intercept: Intercept | None = None
    slope: Slope | None = None
    correlation: Correlations | None = None
    min: Amounts = 0.0
    max: Amounts

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        check_order(self, "min", "max")
        return self


class Markup(Schema):
    """A markup derives offers from a rival's marginal cost. Each spread is a share of that cost."""

    mean: Annotated[Figure, PlainValidator(partial(read_figure, low=-1))] = 0.0
    intercept_std: Amounts = 0.0
    slope_std: Amounts = 0.0
    correlation: Correlations = 0.0
    reserve_ratio: Amounts = 0.5


class Rival(Schema):
    name: str = Field("", coerce_numbers_to_str=True)
    cost: Cost | None = None
    energy: RivalOffer | None = None
    reserve: RivalOffer | None = None
    must_run: bool = False  # offers its energy minimum at any price

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        if self.energy is None and self.reserve is None:
            raise ValueError("needs an energy offer, a reserve offer or both")
        for market, offer in (("energy", self.energy), ("reserve", self.reserve)):
            for name in ("intercept", "slope"):
                if offer and not self.cost and getattr(offer, name) is None:
                    raise FieldError((market, name), "is required, unless the rival has a cost")
        return self

    def belief(self, market: Market, period: int, markup: Markup) -> Belief | None:
        """Return the belief for a market and period, or None if the rival has no offer there.

        Figures that the offer gives win over those that follow from cost and markup.
        """
        offer = self.energy if market == "energy" else self.reserve
        if offer is None:
            return None
        ratio = 1.0 if market == "energy" else at(markup.reserve_ratio, period)

        def normal(
            given: Figure | Normal | None, cost: float, spread: Figure
        ) -> tuple[float, float]:
            if isinstance(given, Normal):
                return at(given.mean, period), at(given.std, period)
            if given is not None:
                return at(given, period), 0.0
            # A markup raises a negative cost too.
            share = at(markup.mean, period) * math.copysign(1, cost)
            return ratio * cost * (1 + share), ratio * abs(cost) * at(spread, period)

        linear, quadratic = (self.cost.linear, self.cost.quadratic) if self.cost else (0.0, 0.0)
        intercept, intercept_std = normal(offer.intercept, linear, markup.intercept_std)
        slope, slope_std = normal(offer.slope, 2 * quadratic, markup.slope_std)
        assumed = markup.correlation if self.cost else 0.0
        correlation = at(assumed if offer.correlation is None else offer.correlation, period)
        limits = at(offer.min, period), at(offer.max, period)
        return Belief(*limits, intercept, slope, intercept_std, slope_std, correlation)
