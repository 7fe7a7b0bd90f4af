"""This module defines the kinds of offer that our unit can make in one market.

A kind only says how it clears. Headroom, price caps and money are the settlement's.
"""

from typing import NamedTuple, Protocol, Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.clearing.expectation import MeanMarket, is_dispatched
from spinbid.market.clearing.lines import clear_line
from spinbid.market.clearing.steps import clear_steps
from spinbid.market.residual_demand.curves import Curves

ANY_PRICE = 1e13  # at which a unit sells no more than it must

Demand = Curves | MeanMarket  # in each of many scenarios, or as the paper's one mean scenario


class Limits(NamedTuple):
    """These are the least and the most MW that an offer can be awarded."""

    minimum: float
    most: Floats  # in each scenario
    self_scheduled: bool = False  # whether the minimum is sold at any price


class Cleared(NamedTuple):
    """This holds an offer's outcome in each scenario. Without dispatch, only the price counts."""

    award: Floats
    price: Floats  # infinite in a shortage
    dispatched: Flags

    @classmethod
    def of(cls, rows: Floats) -> Self:
        award, price, dispatched = rows
        return cls(award, price, dispatched > 0)


class Offer(Protocol):
    def clear(self, demand: Demand, limits: Limits) -> Cleared: ...


class Line(NamedTuple):
    """A linear supply function, the paper's bid, offers q MW at `intercept + slope × q`.

    An intercept of NaN means no offer.
    """

    intercept: float
    slope: float

    def clear(self, demand: Demand, limits: Limits) -> Cleared:
        minimum, most, self_scheduled = limits
        intercept, slope = map(float, self)
        if isinstance(demand, Curves):
            rows = clear_line(demand, intercept, slope, float(minimum), most, self_scheduled)
            return Cleared.of(rows)
        mean, band = demand.expect_each(np.array([self]), most), demand.curves.bands[0]
        award = np.minimum(np.maximum(mean.award, minimum), 0.0 if np.isnan(intercept) else most)
        dispatched = is_dispatched(mean, demand, band["demand"], band["unmet"])
        return Cleared(award, mean.price, dispatched)


class StepCurve(NamedTuple):
    """A step curve offers the MW from `ends[k - 1]` to `ends[k]` at `prices[k]`. Both rise."""

    prices: Floats
    ends: Floats

    def clear(self, demand: Demand, limits: Limits) -> Cleared:
        assert isinstance(demand, Curves), "Appendix A gives the mean outcome of lines alone"
        return Cleared.of(clear_steps(demand, self.prices, self.ends, *limits))


class MustTake(NamedTuple):
    """A must-take offer sells a fixed number of MW at any price."""

    mw: float

    def clear(self, demand: Demand, limits: Limits) -> Cleared:
        return Line(ANY_PRICE, 0.0).clear(demand, Limits(self.mw, limits.most, self_scheduled=True))


class Sold(NamedTuple):
    """This is an award that the unit already has. Its price is in the past, and so is set to 0."""

    mw: float

    def clear(self, demand: Demand, limits: Limits) -> Cleared:
        count = len(limits.most)
        return Cleared(np.full(count, self.mw), np.zeros(count), np.ones(count, bool))


NO_OFFER = Line(np.nan, np.nan)
NO_STEPS = StepCurve(np.empty(0), np.empty(0))


class Bid(NamedTuple):
    energy: Offer
    reserve: Offer = NO_OFFER
