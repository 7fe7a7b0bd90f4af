"""Find the most that a period could have earned with perfect foresight of its curves.

A unit that knows the curves can sell any amount at the price of the step that this amount falls on.
So each pair of an energy step and a reserve step is tried, at its best output. If 30 is paid for up
to 60 MW and 20 for up to 100, a cost of 10 a MWh leaves 60 × 20 on the first step, and 100 × 10 on
the second.
"""

from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.money import Sale, headroom, profit
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.settlement import Scenarios

_ROUNDING = 1e-9  # MW


class _PriceLevels(NamedTuple):
    """At each price the unit can sell any MW from `least` to `most`, by offering just that."""

    price: Floats
    least: Floats
    most: Floats


class BestSale(NamedTuple):
    energy: float
    reserve: float
    profit: float  # NaN if the unit's minimum had no demand
    energy_price: float
    reserve_price: float


def find_contract_gain(period: Period, price: Any) -> Any:
    """Return what the contracts gain at a price, over the past auction's own."""
    if not period.hedged_mwh:
        return 0.0
    without_us = np.fmin(period.energy.lowest_price(0.0), period.parameters.price_cap)
    return period.hedged_mwh * (without_us - price)


def find_best_sale_with_foresight(period: Period, known: Scenarios[Curves]) -> BestSale:
    """Return the best sale of a running unit, in one scenario of flat steps."""
    parameters, share, has_reserve = period.parameters, period.utilisation, period.reserve.is_open
    energy_levels = _find_energy_levels(period, known, parameters.min_output)
    reserve_levels = _find_reserve_levels(period, known)
    # From here on, arrays have a row for each energy level and a column for each reserve level.
    price, least, most = (column[:, None] for column in energy_levels)
    low, high = np.broadcast_arrays(
        reserve_levels.least, np.minimum(reserve_levels.most, headroom(parameters, least))
    )
    fits = low <= high
    if not fits.any():
        return BestSale(0.0, 0.0, np.nan, 0.0, 0.0)

    ideal = period.unit.cost.output_at(price)

    def output(held: Floats) -> Floats:
        """Return the output whose marginal cost is nearest the price, with that much reserve."""
        highest = np.minimum(most, parameters.capacity - held)
        return np.asarray(np.clip(ideal - share * held, least, highest))

    def compute_profit(held: Floats) -> Floats:
        sales = Sale(output(held), price), Sale(held, reserve_levels.price)
        return np.asarray(profit(parameters, *sales, share))

    # On each pair of steps profit is concave in the reserve, so a third of its range can go.
    for _ in range(50 if has_reserve else 0):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rises = compute_profit(left) < compute_profit(right)
        low, high = np.where(rises, left, low), np.where(rises, high, right)
    held = np.where(compute_profit(high) > compute_profit(low), high, low) if has_reserve else low
    profits = compute_profit(held)
    best = np.where(fits, profits + find_contract_gain(period, price), -np.inf).argmax()
    figures = np.broadcast_arrays(output(held), held, profits, price, reserve_levels.price)
    return BestSale(*(float(figure.flat[best]) for figure in figures))


class ForesightPeriod:
    """This values given outputs with perfect foresight, as a day with ramps needs."""

    def __init__(self, period: Period, known: Scenarios[Curves]) -> None:
        self._period = period
        # A ramp may hold a self-scheduled unit at any output.
        self._energy = _find_energy_levels(period, known, period.parameters.capacity)
        self._reserve = _find_reserve_levels(period, known)

    def profits(self, outputs: Floats, tops: Floats) -> Floats:
        """Return each output's value with the best reserve up to its top; -inf if no demand."""
        sales = self._list_sales(outputs, tops)
        gain = find_contract_gain(self._period, np.nan_to_num(sales.energy_price, neginf=0.0))
        return np.asarray((sales.profit + gain).max(axis=1))

    def find_best_sale(self, output: float, top: float) -> BestSale:
        sales = self._list_sales(np.array([output]), np.array([top]))
        best = sales.profit.argmax()
        return BestSale(*(float(figure.flat[best]) for figure in np.broadcast_arrays(*sales)))

    def _list_sales(self, outputs: Floats, tops: Floats) -> Any:
        """Return a `BestSale` of arrays, as outputs × reserve levels."""
        parameters, share = self._period.parameters, self._period.utilisation
        output, energy, reserve = outputs[:, None], self._energy, self._reserve
        sells = (energy.least - _ROUNDING <= output) & (output <= energy.most + _ROUNDING)
        price = np.where(sells, energy.price, -np.inf).max(axis=1, initial=-np.inf, keepdims=True)
        if self._period.hedged_mwh:  # a net buyer takes the lower price, at the end of a step
            lowest = np.where(sells, energy.price, np.inf).min(
                axis=1, initial=np.inf, keepdims=True
            )
            price = np.where(output < self._period.contracts.mw, np.minimum(lowest, price), price)
        most = np.minimum(reserve.most, np.minimum(tops - outputs, parameters.max_reserve)[:, None])
        ideal = self._period.unit.cost.reserve_at(reserve.price, output, share)  # on each step
        held = np.minimum(np.maximum(ideal, reserve.least), most)
        profits = profit(parameters, Sale(output, price), Sale(held, reserve.price), share)
        profits = np.where(reserve.least <= most, profits, -np.inf)
        return BestSale._make([output, held, profits, price, reserve.price])


def _find_energy_levels(period: Period, known: Scenarios[Curves], held_mw: float) -> _PriceLevels:
    unit = period.parameters
    limits = unit.min_output, unit.capacity, unit.price_cap
    return _find_price_levels(known.energy, *limits, held_mw if unit.self_scheduled else 0.0)


def _find_reserve_levels(period: Period, known: Scenarios[Curves]) -> _PriceLevels:
    no_offer = _PriceLevels(*np.zeros((3, 1)))
    if not period.reserve.is_open:
        return no_offer
    limits = 0, period.reserve_reach.max, period.parameters.price_cap
    levels = _find_price_levels(known.reserve, *limits, 0.0)
    return _PriceLevels(*np.hstack([no_offer, levels]))


def _find_price_levels(
    curves: Curves, least: float, most: float, cap: float, self_scheduled_mw: float
) -> _PriceLevels:
    before, after = curves.knots[:-1], curves.knots[1:]
    is_level = before["price"] == after["price"]
    prices = after["price"][is_level]
    tops, bottoms = before["left"][is_level], after["left"][is_level]
    tops[0] = max(tops[0], self_scheduled_mw)  # self-scheduled MW sell even in a surplus
    low, high = np.maximum(bottoms, least), np.minimum(tops, most)
    reached = (low <= high) & (high > 0)
    return _PriceLevels(np.fmin(prices, cap)[reached], low[reached], high[reached])
