"""One period: our unit, and the two auctions that it bids in."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Unit
from spinbid.market.auction import Auction
from spinbid.market.money import Sale, Terms, headroom, paid, profit
from spinbid.market.offers import Bid, Line, Sold
from spinbid.market.residual_demand import Reach

# A row of bids holds the energy intercept and slope, then the reserve intercept and slope.
# An intercept of NaN is no offer in that market.
ENERGY, RESERVE = slice(0, 2), slice(2, 4)


@dataclass(frozen=True)
class Period:
    index: int  # from 0
    slot: int  # which of a case's per-period figures are its own: the index, but for clock changes
    hours: float
    unit: Unit
    energy: Auction
    reserve: Auction
    utilisation: float
    utilisation_std: float
    sold: float = 0.0  # MW of energy, once that auction has cleared
    dispatch_only: bool = False  # if so, its scenarios need show no more than whether the unit runs

    def without_us(self) -> Self:
        absent = self.unit.model_copy(update={"min_output": 0.0, "capacity": 0.0})
        return replace(self, unit=absent, sold=0.0)

    def bid(self, row: Floats) -> Bid:
        """The offers that a row of coefficients stands for."""
        return Bid(Sold(self.sold) if self.sold else Line(*row[ENERGY]), Line(*row[RESERVE]))

    @property
    def min_output(self) -> float:
        return self.sold or self.unit.min_output

    @cached_property
    def terms(self) -> Terms:
        unit, cost, cap = self.unit, self.unit.cost, self.energy.price_cap
        terms = Terms(
            self.min_output,
            unit.capacity,
            np.inf if unit.max_reserve is None else unit.max_reserve,
            unit.self_schedule_minimum,
            cost.fixed,
            cost.linear,
            cost.quadratic,
            self.hours,
            np.nan if cap is None else cap,
            self.sold,
        )
        if not self.sold:
            return terms
        energy_alone = profit(terms, Sale(self.sold, paid(terms, 0.0)), Sale(0.0, 0.0), 0.0)
        return terms._replace(banked=energy_alone)

    @property
    def energy_reach(self) -> Reach:
        most = self.sold or self.unit.capacity
        return Reach(self.min_output, most, most, self.min_output if self.dispatch_only else np.inf)

    @property
    def reserve_reach(self) -> Reach:
        return Reach(0.0, 0.0, self.headroom(self.min_output))

    def headroom(self, output: Any) -> Any:
        return headroom(self.terms, output)
