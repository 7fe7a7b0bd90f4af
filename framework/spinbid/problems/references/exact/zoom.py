"""Find the top of each pair of arcs that can win, by zooming in on a grid along both.

Profit is concave on a pair, so its top lies next to the best point of a grid, and the points bound
it. If three neighbours earn 5, 8 and 7, nothing earns more than 8 + (8 - 5) = 11. A pair whose
bound is below the best bid so far is left at once, and any other gets a finer grid around the 8.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.jit import compiled, formula, inner
from spinbid.market.kernels.guidance import charged
from spinbid.market.kernels.mean import Markets, sell_energy, sell_reserve
from spinbid.market.money import Sale, headroom
from spinbid.market.rows import ENERGY, RESERVE
from spinbid.problems.references.exact.arcs import AWARD, FIRST, LAST, bid_at, margin
from spinbid.problems.references.exact.pairs import Pairs

INFEASIBLE = -1e100
VALUE = 4  # its place in `Race.best`, after the four coefficients

_ENERGY, _RESERVE = ENERGY.start, RESERVE.start
_TOLERANCE = 1e-9  # relative to the profit
_POINTS, _ROUNDS = 7, 24  # each round is 3 times finer; a smooth top takes about 8, a kink more


class Race(NamedTuple):
    markets: Markets
    pairs: Pairs
    lower: Floats
    upper: Floats
    charge: float  # of Eq. (19)
    best: Floats  # the best bid so far, and then its value


class _EnergySide(NamedTuple):
    intercept: float
    slope: float
    sale: Sale
    feasible: bool


@compiled
def run(race: Race, ceilings: Floats, order: Indices) -> None:
    """Survey pairs on a coarse grid, in `order`, until the rest are out of the race; then zoom."""
    grid, outer, nested = np.empty((3, 3)), np.empty(_POINTS), np.empty(_POINTS)
    surveyed = 0
    while surveyed < len(order) and ceilings[order[surveyed]] >= race.best[VALUE]:
        ceilings[order[surveyed]] = _survey(race, order[surveyed], grid)
        surveyed += 1
    for turn in range(surveyed):
        pair = order[turn]
        low, high, ceiling = 0.0, 1.0, ceilings[pair]
        for _ in range(_ROUNDS):
            if ceiling <= INFEASIBLE or not _may_beat(ceiling, race.best[VALUE], _TOLERANCE):
                break
            for i in range(_POINTS):
                energy = _energy_side(race, pair, low + (high - low) * i / (_POINTS - 1))
                outer[i] = _best_reserve(race, pair, energy, nested)
            _, ceiling, low, high = _narrowed(outer, low, high)


@inner
def _survey(race: Race, pair: int, grid: Floats) -> float:
    """A concave function rises above a grid by less than its second differences there."""
    top, down, across = -np.inf, 0.0, 0.0
    for i in range(3):
        energy = _energy_side(race, pair, i / 2)
        for j in range(3):
            grid[i, j] = _value(race, pair, energy, j / 2)
            top = max(top, grid[i, j])
    for i in range(3):
        down = max(down, abs(grid[0, i] - 2 * grid[1, i] + grid[2, i]))
        across = max(across, abs(grid[i, 0] - 2 * grid[i, 1] + grid[i, 2]))
    return top + down + across


@inner
def _best_reserve(race: Race, pair: int, energy: _EnergySide, values: Floats) -> float:
    """The most that the pair's reserve arc earns together with one energy bid."""
    low, high, top = 0.0, 1.0, INFEASIBLE
    for _ in range(_ROUNDS):
        for i in range(_POINTS):
            values[i] = _value(race, pair, energy, low + (high - low) * i / (_POINTS - 1))
        top, ceiling, low, high = _narrowed(values, low, high)
        if not _may_beat(ceiling, top, _TOLERANCE / 10):
            break
    return top


@inner
def _energy_side(race: Race, pair: int, way: float) -> _EnergySide:
    intercept, slope = bid_at(race.pairs.energy, race.pairs.energy_arc[pair], way)
    intercept, slope = _inside(race, _ENERGY, intercept, slope)
    sale, violation = sell_energy(race.markets, intercept, slope)
    return _EnergySide(intercept, slope, sale, violation == 0)


@inner
def _value(race: Race, pair: int, energy: _EnergySide, way: float) -> float:
    """Of the reserve bid that far along its arc. The best so far is kept in the race."""
    if not energy.feasible:
        return INFEASIBLE
    markets, arcs, arc = race.markets, race.pairs.reserve, race.pairs.reserve_arc[pair]
    # Stop short of the headroom, where the outcome jumps, so that the arc stays smooth.
    least, most = arcs.outcomes[arc, FIRST, AWARD], arcs.outcomes[arc, LAST, AWARD]
    clearance = margin(markets.reserve.curves.bands[0].demand)
    if most - least > clearance:
        reach = (headroom(markets.parameters, energy.sale.award) - clearance - least) / (
            most - least
        )
        way *= min(max(reach, 0.0), 1.0)
    intercept, slope = bid_at(arcs, arc, way)
    intercept, slope = _inside(race, _RESERVE, intercept, slope)
    profit, lack = sell_reserve(markets, energy.sale, intercept, slope)
    if lack > 0:
        return INFEASIBLE
    value, best = charged(markets.parameters, profit, energy.sale.award, race.charge), race.best
    if value > best[VALUE]:
        best[_ENERGY], best[_ENERGY + 1] = energy.intercept, energy.slope
        best[_RESERVE], best[_RESERVE + 1] = intercept, slope
        best[VALUE] = value
    return float(value)


@formula
def _inside(race: Race, column: int, intercept: float, slope: float) -> tuple[float, float]:
    return (
        min(max(intercept, race.lower[column]), race.upper[column]),
        min(max(slope, race.lower[column + 1]), race.upper[column + 1]),
    )


@inner
def _may_beat(ceiling: float, found: float, tolerance: float) -> bool:
    return ceiling > found + tolerance * (1 + abs(found))


@inner
def _narrowed(values: Floats, low: float, high: float) -> tuple[float, float, float, float]:
    """The best of a grid, the most that a concave function can reach, and the span to try next.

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
