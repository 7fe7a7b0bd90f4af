"""Clear the lines of all suppliers at once, with the same rules for each, as an equilibrium needs.

The rule is that of `lines.py`. But there a rival's reserve has a fixed limit, and here every
supplier's is the headroom that its own energy award leaves. No line is quite flat, so offers at one
price share it in proportion to their size without a rule of their own.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.jit import compiled, inlined, inner
from spinbid.market.money import Sale
from spinbid.market.residual_demand.supply import tolerance

_STRIDE = 7919  # a prime; it visits sorted suppliers out of order, which shortens the search


class Lines(NamedTuple):
    """These are each supplier's offers in one market. Clearing fills in the last three arrays."""

    intercepts: Floats
    slopes: Floats  # above 0
    most: Floats
    floors: Floats  # the MW at which each is held
    awards: Floats


class Suppliers(NamedTuple):
    """This is one period's market. An elastic demand is a last supplier, of energy alone."""

    energy_intercepts: Floats
    min_output: Floats
    capacity: Floats  # 0 for one that sells reserve alone
    must_run: Flags  # whether each sells its minimum at any price
    reserve_intercepts: Floats
    max_reserve: Floats
    no_load: Floats  # an hour costs no_load + energy_intercepts × MW + quadratic × MW²
    quadratic: Floats
    contract_mw: Floats
    contract_value: Floats  # for an hour
    demand: float
    reserve_requirement: float
    utilisation: float
    price_cap: float


@compiled
def settle_suppliers(market: Suppliers, slopes: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the awards and the price of each market, and each supplier's profit for an hour."""
    energy, reserve = make_lines(market, slopes)
    price = clear_energy(market, energy)
    limit_to_headroom(market, reserve, energy.awards)
    reserve_price = 0.0
    if market.reserve_requirement > tolerance(0.0):
        reserve_price = _award(
            reserve, _find_price(reserve, market.reserve_requirement), market.price_cap
        )
    profits = np.empty(len(energy.awards))
    for i in range(len(profits)):
        sales = Sale(energy.awards[i], price), Sale(reserve.awards[i], reserve_price)
        profits[i] = find_profit(market, i, *sales)
    return np.vstack((energy.awards, reserve.awards)), np.array([price, reserve_price]), profits


@compiled
def make_lines(market: Suppliers, slopes: Floats) -> tuple[Lines, Lines]:
    """Lay out the offers of energy and of reserve. `slopes` has a row for each."""
    own, work = slopes.copy(), np.zeros((6, slopes.shape[1]))
    energy = Lines(market.energy_intercepts, own[0], work[0], work[1], work[2])
    return energy, Lines(market.reserve_intercepts, own[1], work[3], work[4], work[5])


@inner
def clear_energy(market: Suppliers, lines: Lines) -> float:
    """Fill in the awards, and return the price. Of short suppliers that tie, the first one goes."""
    demand, epsilon, spare = market.demand, tolerance(market.demand), -market.demand
    for i in range(len(lines.most)):
        lines.most[i], lines.floors[i] = (
            market.capacity[i],
            market.min_output[i] * market.must_run[i],
        )
        spare += market.capacity[i]
    if demand <= epsilon:
        _award(lines, -np.inf, 0.0)
        return 0.0
    price = _find_price(lines, demand)
    while True:
        dearest, highest_entry = -1, -np.inf
        for i in range(len(lines.most)):
            entry = lines.intercepts[i] + lines.slopes[i] * market.min_output[i]
            may_go = lines.most[i] > 0 and entry > highest_entry
            if may_go and _supply(lines, i, price) < market.min_output[i] - epsilon:
                dearest, highest_entry = i, entry
        if dearest < 0:
            return _award(lines, price, market.price_cap)
        is_needed, has_award = (
            lines.most[dearest] > spare + epsilon,
            _supply(lines, dearest, price) > 0,
        )
        if is_needed:
            lines.floors[dearest] = market.min_output[dearest]
        else:
            spare -= lines.most[dearest]
            lines.most[dearest] = 0.0
        if is_needed or has_award:
            price = _find_price(lines, demand)


@inner
def limit_to_headroom(market: Suppliers, reserve: Lines, energy_awards: Floats) -> None:
    """Require energy + reserve ≤ capacity. A supplier that is not dispatched has no reserve."""
    for i in range(len(energy_awards)):
        reserve.most[i] = market.max_reserve[i]
        if market.capacity[i]:
            runs = energy_awards[i] > tolerance(market.demand)
            reserve.most[i] = (
                min(reserve.most[i], max(market.capacity[i] - energy_awards[i], 0.0)) * runs
            )


@inner
def find_profit(market: Suppliers, i: int, energy: Sale, reserve: Sale) -> float:
    """Return one supplier's profit for an hour, with its contracts."""
    profit = market.contract_value[i] - market.contract_mw[i] * energy.price
    if energy.award + reserve.award > tolerance(market.demand):
        output = energy.award + market.utilisation * reserve.award
        cost = (
            market.no_load[i]
            + (market.energy_intercepts[i] + market.quadratic[i] * output) * output
        )
        profit += energy.price * energy.award + reserve.price * reserve.award - cost
    return float(profit)


@inner
def sum_supply(lines: Lines, price: float) -> float:
    total = 0.0
    for i in range(len(lines.most)):
        total += _supply(lines, i, price)
    return total


@inlined
def find_knots(lines: Lines, i: int) -> tuple[float, float]:
    """Return the prices at which a supplier starts and stops rising."""
    intercept, slope = lines.intercepts[i], lines.slopes[i]
    return intercept + slope * lines.floors[i], intercept + slope * lines.most[i]


@inlined
def _supply(lines: Lines, i: int, price: float) -> float:
    if price >= find_knots(lines, i)[1]:
        return float(lines.most[i])
    return float(max((price - lines.intercepts[i]) / lines.slopes[i], lines.floors[i]))


@inner
def _find_price(lines: Lines, demand: float) -> float:
    """Return the lowest price at which the offers meet the demand, or infinity in a shortage."""
    low, high, below, above, count = -np.inf, np.inf, 0.0, 0.0, len(lines.most)
    for turn in range(count):
        i = turn * _STRIDE % count
        for knot in find_knots(lines, i):
            if lines.most[i] and low < knot < high:
                supply = sum_supply(lines, knot)
                if supply >= demand - tolerance(demand):
                    high, above = knot, supply
                else:
                    low, below = knot, supply
    if low == -np.inf or high == np.inf:  # in the first case, held minimums meet the demand
        return high
    return low + min((demand - below) / (above - below), 1.0) * (high - low)


@inner
def _award(lines: Lines, price: float, cap: float) -> float:
    """Fill in the awards at a price, and return that price within the cap."""
    for i in range(len(lines.most)):
        lines.awards[i] = _supply(lines, i, price)
    return min(price, cap)
