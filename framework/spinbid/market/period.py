"""Both auctions of one period, and the unit's profit from them: Eqs. (11) to (13) and (17)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.case import Case, Market, Unit, at
from spinbid.io.validation import plain
from spinbid.jit import formula
from spinbid.market.auction import Auction
from spinbid.market.curves import Reach

# A row of bids holds the energy intercept and slope, then the reserve intercept and slope.
# An intercept of NaN is no offer in that market.
ENERGY, RESERVE = slice(0, 2), slice(2, 4)


class Terms(NamedTuple):
    """What turns awards into profit, as plain numbers for compiled code."""

    min_output: float
    capacity: float
    max_reserve: float
    firm: bool  # whether the minimum output is offered at any price
    fixed: float
    linear: float
    quadratic: float
    hours: float
    price_cap: float  # NaN for none


class Sale(NamedTuple):
    """What a bid sells in one market; or each of many, as arrays."""

    award: Any
    price: Any  # NaN where the demand is not met and there is no price cap


class Valuation(NamedTuple):
    """What a search needs to know of each bid, under any model."""

    value: Any
    violation: Any
    output: Any  # the mean energy award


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

    def without_us(self) -> Self:
        return replace(self, unit=self.unit.model_copy(update={"min_output": 0.0, "capacity": 0.0}))

    @cached_property
    def terms(self) -> Terms:
        unit, cost, cap = self.unit, self.unit.cost, self.energy.price_cap
        return Terms(
            unit.min_output,
            unit.capacity,
            np.inf if unit.max_reserve is None else unit.max_reserve,
            unit.self_schedule_minimum,
            cost.fixed,
            cost.linear,
            cost.quadratic,
            self.hours,
            np.nan if cap is None else cap,
        )

    @property
    def energy_reach(self) -> Reach:
        return Reach(self.unit.min_output, self.unit.capacity, self.unit.capacity)

    @property
    def reserve_reach(self) -> Reach:
        return Reach(0.0, 0.0, self.headroom(self.unit.min_output))

    def headroom(self, output: Any) -> Any:
        return headroom(self.terms, output)


def periods_of(case: Case) -> list[Period]:
    # Numbered by what is believed of them, so that no draw depends on their order or names.
    rivals = sorted(
        case.rivals,
        key=lambda rival: repr(
            plain((rival.cost, rival.energy, rival.reserve, rival.must_run), defaults=False)
        ),
    )

    def auction(market: Market, index: int) -> Auction:
        demand = left = case.needs(market, index)
        beliefs = {}
        for number, rival in enumerate(rivals):
            if (
                (belief := rival.belief(market, index, case.markup))
                and rival.must_run
                and market == "energy"
            ):
                left, belief = left - belief.min, belief.above_minimum()
            if belief and belief.max > 0:
                beliefs[number] = belief
        return Auction(
            left,
            beliefs,
            None if case.price_cap is None else at(case.price_cap, index),
            demand * at(case.uncertainty.demand_std, index) if market == "energy" else 0.0,
        )

    return [
        Period(
            index,
            index,
            case.period_hours,
            case.unit,
            auction("energy", index),
            auction("reserve", index),
            at(case.reserve_utilisation, index),
            at(case.uncertainty.utilisation_std, index),
        )
        for index in range(case.periods)
    ]


@formula
def headroom(terms: Terms, output: Any) -> Any:
    """The most reserve that the unit can give on top of an energy award: Eq. (12)."""
    return np.minimum(np.maximum(terms.capacity - output, 0.0), terms.max_reserve)


@formula
def paid(terms: Terms, price: float) -> float:
    return terms.price_cap if price == np.inf or price > terms.price_cap else price


@formula
def profit(terms: Terms, energy: Sale, reserve: Sale, utilisation: float) -> Any:
    """Of the period, not per hour."""
    output = energy.award + utilisation * reserve.award
    cost = terms.fixed + (terms.linear + terms.quadratic * output) * output
    return (energy.price * energy.award + reserve.price * reserve.award - cost) * terms.hours


@formula
def dearness(entry_price: Any) -> Any:
    """Above -1 and rising with the price: it shows a search the way back from a dropped bid."""
    below_zero = np.minimum(entry_price, 0.0)
    return np.maximum(entry_price, 0.0) + below_zero / (1 - below_zero)


@formula
def charged(terms: Terms, value: Any, output: Any, charge: float) -> Any:
    """Eq. (19): a profit, less a charge for each MW away from the minimum output."""
    return value - charge * abs(output - terms.min_output)
