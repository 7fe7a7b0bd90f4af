"""Find the maximum of each pair of arcs that can win, by zooming in on a grid along both.

Profit is concave on a pair, so its maximum lies next to the best point of a grid, and the points
bound it. If three neighbours earn 5, 8 and 7, nothing earns more than 8 + (8 - 5) = 11. A pair
whose bound is below the best bid so far is pruned, and any other gets a finer grid around the 8.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.jit import compiled, formula, inlined, inner
from spinbid.market.kernels.guidance import apply_output_charge
from spinbid.market.kernels.mean import Markets, sell_energy, sell_reserve
from spinbid.market.money import Sale, headroom
from spinbid.market.rows import ENERGY, RESERVE
from spinbid.problems.references.exact.arcs import AWARD, FIRST, LAST, interpolate_bid, margin
from spinbid.problems.references.exact.pairs import Pairs

INFEASIBLE = -1e100
VALUE = 4  # its place in `PairSearch.best`, after the four coefficients

_ENERGY, _RESERVE = ENERGY.start, RESERVE.start
_TOLERANCE = 1e-9  # relative to the profit
_POINTS, _ROUNDS = 7, 24  # each round is 3 times finer; a smooth peak takes about 8, a kink more


class PairSearch(NamedTuple):
    markets: Markets
    pairs: Pairs
    lower: Floats
    upper: Floats
    charge: float  # of Eq. (19)
    best: Floats  # the best bid so far, and then its value


class _EnergyOutcome(NamedTuple):
    intercept: float
    slope: float
    sale: Sale
    feasible: bool


@compiled
def search_pairs(search: PairSearch, bounds: Floats, order: Indices) -> None:
    """Bound pairs on a coarse grid, in `order`, until the rest cannot win. Then zoom in."""
    grid, outer, nested = np.empty((3, 3)), np.empty(_POINTS), np.empty(_POINTS)
    bounded = 0
    while bounded < len(order) and bounds[order[bounded]] >= search.best[VALUE]:
        bounds[order[bounded]] = _bound_on_coarse_grid(search, order[bounded], grid)
        bounded += 1
    for turn in range(bounded):
        pair = order[turn]
        low, high, bound = 0.0, 1.0, bounds[pair]
        for _ in range(_ROUNDS):
            if bound <= INFEASIBLE or not _can_beat(bound, search.best[VALUE], _TOLERANCE):
                break
            for i in range(_POINTS):
                energy = _settle_energy(search, pair, low + (high - low) * i / (_POINTS - 1))
                outer[i] = _maximise_over_reserve(search, pair, energy, nested)
            _, bound, low, high = _narrow(outer, low, high)


@inner
def _bound_on_coarse_grid(search: PairSearch, pair: int, grid: Floats) -> float:
    """Bound a pair's concave profit by the best of a 3 × 3 grid plus its second differences."""
    top, down, across = -np.inf, 0.0, 0.0
    for i in range(3):
        energy = _settle_energy(search, pair, i / 2)
        for j in range(3):
            grid[i, j] = _evaluate(search, pair, energy, j / 2)
            top = max(top, grid[i, j])
    for i in range(3):
        down = max(down, abs(grid[0, i] - 2 * grid[1, i] + grid[2, i]))
        across = max(across, abs(grid[i, 0] - 2 * grid[i, 1] + grid[i, 2]))
    return top + down + across


@inner
def _maximise_over_reserve(
    search: PairSearch, pair: int, energy: _EnergyOutcome, values: Floats
) -> float:
    """Return the most that the pair's reserve arc earns together with one energy bid."""
    low, high, top = 0.0, 1.0, INFEASIBLE
    for _ in range(_ROUNDS):
        for i in range(_POINTS):
            values[i] = _evaluate(search, pair, energy, low + (high - low) * i / (_POINTS - 1))
        top, bound, low, high = _narrow(values, low, high)
        if not _can_beat(bound, top, _TOLERANCE / 10):
            break
    return top


@inner
def _settle_energy(search: PairSearch, pair: int, position: float) -> _EnergyOutcome:
    intercept, slope = interpolate_bid(search.pairs.energy, search.pairs.energy_arc[pair], position)
    intercept, slope = _clip_to_box(search, _ENERGY, intercept, slope)
    sale, violation = sell_energy(search.markets, intercept, slope)
    return _EnergyOutcome(intercept, slope, sale, violation == 0)


@inlined
def _evaluate(search: PairSearch, pair: int, energy: _EnergyOutcome, position: float) -> float:
    """Return the value with the reserve bid that far along its arc, and update the incumbent."""
    if not energy.feasible:
        return INFEASIBLE
    markets, arcs, arc = search.markets, search.pairs.reserve, search.pairs.reserve_arc[pair]
    # Stop short of the headroom, where the outcome jumps, so that the arc stays smooth.
    least, most = arcs.outcomes[arc, FIRST, AWARD], arcs.outcomes[arc, LAST, AWARD]
    clearance = margin(markets.reserve.curves.bands[0].demand)
    if most - least > clearance:
        room = headroom(markets.parameters, energy.sale.award) - clearance - least
        position *= min(max(room / (most - least), 0.0), 1.0)
    intercept, slope = interpolate_bid(arcs, arc, position)
    intercept, slope = _clip_to_box(search, _RESERVE, intercept, slope)
    profit, lack, _ = sell_reserve(markets, energy.sale, intercept, slope)
    if lack > 0:
        return INFEASIBLE
    value = apply_output_charge(markets.parameters, profit, energy.sale.award, search.charge)
    best = search.best
    if value > best[VALUE]:
        best[_ENERGY], best[_ENERGY + 1] = energy.intercept, energy.slope
        best[_RESERVE], best[_RESERVE + 1] = intercept, slope
        best[VALUE] = value
    return float(value)


@formula
def _clip_to_box(
    search: PairSearch, column: int, intercept: float, slope: float
) -> tuple[float, float]:
    return (
        min(max(intercept, search.lower[column]), search.upper[column]),
        min(max(slope, search.lower[column + 1]), search.upper[column + 1]),
    )


@inner
def _can_beat(bound: float, found: float, tolerance: float) -> bool:
    return bound > found + tolerance * (1 + abs(found))


@inner
def _narrow(values: Floats, low: float, high: float) -> tuple[float, float, float, float]:
    """Return a grid's best value, a bound on the concave function, and the span to try next.

    Beyond its ends, no chord of a concave function is below it.
    """
    top, last = 0, _POINTS - 1
    for i in range(_POINTS):
        top = i if values[i] > values[top] else top
    middle = min(max(top, 1), last - 1)
    from_left = -np.inf if top == 0 else 2 * values[middle] - values[middle - 1]
    from_right = -np.inf if top == last else 2 * values[middle] - values[middle + 1]
    step = (high - low) / last
    low, high = low + step * max(top - 1, 0), low + step * min(top + 1, last)
    return values[top], max(from_left, from_right), low, high
