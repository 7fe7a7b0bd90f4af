"""From awards and prices to profit: Eqs. (11) to (13) and (17).

The settlement and its compiled fast paths all take their arithmetic from here.
"""

from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import formula


class Terms(NamedTuple):
    """What turns awards into profit, as plain numbers for compiled code."""

    min_output: float
    max_output: float  # of energy
    capacity: float  # for energy and reserve together
    max_reserve: float
    firm: bool  # whether the minimum output is offered at any price
    fixed: float
    linear: float
    quadratic: float
    hours: float
    price_cap: float  # NaN for none
    kinks: Floats = np.empty((0, 2))  # rows of MW, and the rise in marginal cost there
    sold: float = 0.0  # MW of energy, once that auction has cleared
    banked: float = 0.0  # what those earn, and no bid can change


class Sale(NamedTuple):
    """What a bid sells in one market; or each of many, as arrays."""

    award: Any
    price: Any  # NaN where the demand is not met and there is no price cap


@formula
def within(terms: Terms, low: float, high: float, top: float) -> Terms:
    """With a corridor's limits in place of the unit's own."""
    return Terms(
        low, high, top, terms.max_reserve, terms.firm, terms.fixed, terms.linear, terms.quadratic,
        terms.hours, terms.price_cap, terms.kinks, terms.sold, terms.banked,
    )  # fmt: skip


@formula
def headroom(terms: Terms, output: Any) -> Any:
    """The most reserve that the unit can give on top of an energy award: Eq. (12)."""
    return np.minimum(np.maximum(terms.capacity - output, 0.0), terms.max_reserve)


@formula
def paid(terms: Terms, price: float) -> float:
    """The cap stands for any higher price, and for a shortage's. With no cap, that has none."""
    return terms.price_cap if price == np.inf or price > terms.price_cap else price


@formula
def hourly_cost(terms: Terms, output: Any) -> Any:
    cost = terms.fixed + (terms.linear + terms.quadratic * output) * output
    for kink in range(len(terms.kinks)):
        cost = cost + terms.kinks[kink, 1] * np.maximum(output - terms.kinks[kink, 0], 0.0)
    return cost


@formula
def profit(terms: Terms, energy: Sale, reserve: Sale, utilisation: Any) -> Any:
    """Of the period, not per hour. The share of reserve that is called on costs as energy does."""
    output = energy.award + utilisation * reserve.award
    revenue = energy.price * energy.award + reserve.price * reserve.award
    return (revenue - hourly_cost(terms, output)) * terms.hours - terms.banked
