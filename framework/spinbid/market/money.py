"""This module turns awards and prices into profit, by Eqs. (11) to (13) and (17).

The settlement and its compiled fast paths all take their arithmetic from here.
"""

from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import formula


class UnitParameters(NamedTuple):
    """These are a unit's limits and costs in one period, as plain numbers for compiled code."""

    min_output: float
    max_output: float  # of energy
    capacity: float  # for energy and reserve together
    max_reserve: float
    self_scheduled: bool  # whether the minimum output is offered at any price
    no_load_cost: float  # for each hour that it runs
    linear: float
    quadratic: float
    hours: float
    price_cap: float  # NaN for none
    kinks: Floats = np.empty((0, 2))  # rows of MW, and the rise in marginal cost there
    sold: float = 0.0  # MW of energy, once that auction has cleared
    sunk_profit: float = 0.0  # what those MW earn, which `profit` leaves out


class Sale(NamedTuple):
    """A sale is a bid's award and price in one market. With arrays, it holds many of them."""

    award: Any
    price: Any  # NaN where the demand is not met and there is no price cap


@formula
def apply_corridor(unit: UnitParameters, low: float, high: float, top: float) -> UnitParameters:
    """Return the parameters with a corridor's limits in place of the unit's own."""
    return UnitParameters(
        low,
        high,
        top,
        unit.max_reserve,
        unit.self_scheduled,
        unit.no_load_cost,
        unit.linear,
        unit.quadratic,
        unit.hours,
        unit.price_cap,
        unit.kinks,
        unit.sold,
        unit.sunk_profit,
    )


@formula
def headroom(parameters: UnitParameters, output: Any) -> Any:
    """Return the most reserve that the unit can give on top of an energy award: Eq. (12)."""
    return np.minimum(np.maximum(parameters.capacity - output, 0.0), parameters.max_reserve)


@formula
def paid(parameters: UnitParameters, price: float) -> float:
    """Apply the price cap. A shortage is paid the cap, or NaN if there is no cap."""
    return parameters.price_cap if price == np.inf or price > parameters.price_cap else price


@formula
def hourly_cost(parameters: UnitParameters, output: Any) -> Any:
    cost = parameters.no_load_cost + (parameters.linear + parameters.quadratic * output) * output
    for kink in range(len(parameters.kinks)):
        mw, rise = parameters.kinks[kink, 0], parameters.kinks[kink, 1]
        cost = cost + rise * np.maximum(output - mw, 0.0)
    return cost


@formula
def profit(parameters: UnitParameters, energy: Sale, reserve: Sale, utilisation: Any) -> Any:
    """Return the profit of the whole period. Reserve that is called on costs as energy does."""
    output = energy.award + utilisation * reserve.award
    revenue = energy.price * energy.award + reserve.price * reserve.award
    return (revenue - hourly_cost(parameters, output)) * parameters.hours - parameters.sunk_profit
