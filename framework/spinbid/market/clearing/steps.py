"""Clear offers of price and quantity steps, by the same rule as lines.

Each step is a flat offer on top of those before it. Against 80 - 10 p MW, a first step of 20 MW
at 3 sells whole at a price of 6. A second of 20 MW at 5 then sells 10, since 30 MW are left at 5.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inner
from spinbid.market.clearing.lines import clear_uncontested, cross, find_band, find_stage, meet
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.residual_demand.supply import Supply, tolerance


@compiled
def clear_steps(
    curves: Curves, prices: Floats, ends: Floats, minimum: float, most: Floats, self_scheduled: bool
) -> Floats:
    """Return rows of award, price and dispatch, with a column for each scenario."""
    out = np.zeros((3, len(most)))
    for draw in range(len(most) if len(prices) else 0):
        award, price = _clear(curves, draw, prices, ends, minimum, most[draw], self_scheduled)
        out[0, draw], out[1, draw] = award, price
        out[2, draw] = award > tolerance(curves.bands[draw].demand)
    return out


@inner
def _clear(
    curves: Curves,
    draw: int,
    prices: Floats,
    ends: Floats,
    minimum: float,
    most: float,
    self_scheduled: bool,
) -> tuple[float, float]:
    top = min(ends[-1], most)
    band = find_band(curves, draw, top)
    is_decided, award, price = clear_uncontested(band, minimum if self_scheduled else 0.0, top)
    if is_decided:
        return award, price

    # At any price we offer what the largest step in reach does, so that step removes most rivals.
    index = band.first
    for k in range(len(prices)):
        step = Supply(prices[k], 0.0, minimum, min(ends[k], top))
        index = max(index, find_stage(curves, band, step))
    stage, first = curves.stages[index], Supply(prices[0], 0.0, minimum, min(ends[0], top))
    result, removed = meet(curves.knots, band, stage, first, self_scheduled)
    if removed:
        return 0.0, result.price

    # A step comes in if the curve still has demand for it at its price.
    award, price, epsilon = result.award, result.price, tolerance(band.demand)
    for k in range(1, len(prices)):
        floor = min(ends[k - 1], top)
        if award < floor - epsilon or floor == top:
            break
        step = Supply(prices[k], 0.0, 0.0, min(ends[k], top) - floor)
        more = cross(curves.knots, stage, step, 0.0, floor, epsilon)
        if more.award > epsilon:
            award, price = floor + more.award, more.price
    return award, price
