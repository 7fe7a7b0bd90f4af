"""This module describes one period: our unit, and the two auctions that it bids in."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Case, Rating
from spinbid.market.auction import Auction
from spinbid.market.contracts import NO_CONTRACTS, Position
from spinbid.market.money import Sale, UnitParameters, headroom, paid, profit
from spinbid.market.offers import Bid, Line, Sold
from spinbid.market.residual_demand.curves import Reach
from spinbid.market.rows import ENERGY, RESERVE, Corridor


@dataclass(frozen=True)
class Period:
    index: int  # from 0
    slot: int  # its place in a case's per-period lists: the index, except on a clock change
    hours: float
    unit: Rating
    energy: Auction
    reserve: Auction
    utilisation: float
    utilisation_std: float
    sold: float = 0.0  # MW of energy, once that auction has cleared
    has_corridors: bool = False  # if so, its scenarios must serve any that lies within its limits
    # This gives the in-sample scenario that falls on each day, where that is not their own order.
    order_scenarios: Callable[[], Indices] | None = field(default=None, compare=False, repr=False)
    contracts: Position = NO_CONTRACTS
    pay_as_bid: tuple[bool, ...] = (False, False)  # of each market

    def with_terms_of(self, case: Case) -> Self:
        """Give the period the case's contracts and rules of pricing."""
        if not (case.contracts or any(case.pay_as_bid)):
            return self
        position = Position(*case.sum_contracts(self.slot))
        return replace(self, contracts=position, pay_as_bid=case.pay_as_bid)

    def settle_contracts(self, price: Any) -> Any:
        return self.contracts.settle(price, self.hours)

    @property
    def hedged_mwh(self) -> float:
        """Return what the contracts lose for each unit by which our offers raise the price."""
        return 0.0 if self.is_price_taker or self.sold else float(self.contracts.mw * self.hours)

    def within(self, corridor: Corridor) -> Self:
        """Return the period with a corridor's limits in place of the unit's own."""
        low, high, top = corridor
        unit = replace(self.unit, min_output=low, max_output=high, capacity=top)
        return replace(self, unit=unit, has_corridors=False)

    def for_any_sale(self) -> Self:
        """Return the period with scenarios that serve any sale, from nothing up to the capacity."""
        capacity = self.unit.capacity
        return replace(self.within(Corridor(0.0, capacity, capacity)), has_corridors=True)

    def without_us(self) -> Self:
        return replace(self.within(Corridor(0.0, 0.0, 0.0)), sold=0.0)

    def after_selling(self, mw: float, top: float) -> Self:
        """Fix the energy award. Energy and reserve together may then reach `top`."""
        return replace(self, unit=replace(self.unit, capacity=max(top, mw)), sold=mw)

    def bid(self, row: Floats) -> Bid:
        """Return the offers that a row of coefficients stands for."""
        return Bid(Sold(self.sold) if self.sold else Line(*row[ENERGY]), Line(*row[RESERVE]))

    @property
    def min_output(self) -> float:
        return self.sold or self.unit.min_output

    @property
    def is_price_taker(self) -> bool:
        """Tell whether our offers leave the price unmoved. It may still be uncertain."""
        return self.energy.is_price_taker

    @property
    def has_known_prices(self) -> bool:
        """Tell whether we are a price-taker and the prices are also certain."""
        return self.energy.known_price is not None

    @property
    def is_drawn(self) -> bool:
        """Tell whether the scenarios are random draws, of which a search sees only a sample."""
        has_drawn_reserve = self.reserve.is_drawn or self.utilisation_std > 0
        return self.energy.is_drawn or (self.reserve.is_open and has_drawn_reserve)

    @cached_property
    def parameters(self) -> UnitParameters:
        cap = self.energy.price_cap
        parameters = make_parameters(self.unit, self.hours, np.nan if cap is None else cap)
        if not self.sold:
            return parameters
        energy = Sale(self.sold, paid(parameters, 0.0))
        sunk = profit(parameters, energy, Sale(0.0, 0.0), 0.0)
        return parameters._replace(min_output=self.sold, sold=self.sold, sunk_profit=sunk)

    @property
    def energy_reach(self) -> Reach:
        most = self.sold or self.unit.max_output
        least_max = self.min_output if self.has_corridors else most
        return Reach(self.min_output, least_max, most)

    @property
    def reserve_reach(self) -> Reach:
        return Reach(0.0, 0.0, self.headroom(self.min_output))

    def headroom(self, output: Any) -> Any:
        return headroom(self.parameters, output)


def make_parameters(unit: Rating, hours: Any, price_cap: Any) -> UnitParameters:
    """Turn a rating into the formulas' parameters, for one period or for all as arrays."""
    cost = unit.cost
    return UnitParameters(
        min_output=unit.min_output,
        max_output=unit.max_output,
        capacity=unit.capacity,
        max_reserve=unit.max_reserve,
        self_scheduled=unit.self_schedule_minimum,
        no_load_cost=cost.no_load,
        linear=cost.linear,
        quadratic=cost.quadratic,
        hours=hours,
        price_cap=price_cap,
        kinks=np.array(cost.kinks, float).reshape(len(cost.kinks), 2, *np.shape(hours)),
    )
