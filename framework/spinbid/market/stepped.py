"""Clear offers of price and quantity steps, by the same rule as lines."""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inner
from spinbid.market.clearing import band_for, cross, meet, stage_for
from spinbid.market.curves import Curves
from spinbid.market.period import Sale, Terms, headroom, paid, profit
from spinbid.market.scenarios import Scenarios
from spinbid.market.supply import Supply, tolerance


class StepCurve(NamedTuple):
    """Step k offers the MW from `ends[k - 1]` up to `ends[k]` at `prices[k]`. Both rise."""

    prices: Floats
    ends: Floats


NO_STEPS = StepCurve(np.empty(0), np.empty(0))


@compiled
def stepped_outcomes(
    terms: Terms, scenarios: Scenarios, energy: StepCurve, reserve: StepCurve
) -> Floats:
    """The rows of `Outcomes`. The reserve steps are cut off at each draw's headroom."""
    out = np.zeros((5, len(scenarios.weights)))
    for draw in range(len(scenarios.weights)):
        award, price = _clear(
            scenarios.energy, draw, energy, terms.min_output, terms.capacity, terms.firm
        )
        first = Sale(award, paid(terms, price))
        if award > tolerance(scenarios.energy.bands[draw].demand):
            most = headroom(terms, award)
            award, price = _clear(scenarios.reserve, draw, reserve, 0.0, most, terms.firm)
            second = Sale(award, paid(terms, price))
            out[0, draw], out[1, draw], out[2, draw], out[3, draw] = (
                first.award,
                first.price,
                award,
                second.price,
            )
            out[4, draw] = profit(terms, first, second, scenarios.utilisation[draw])
    return out


@inner
def _clear(
    curves: Curves, draw: int, steps: StepCurve, minimum: float, most: float, firm: bool
) -> tuple[float, float]:
    """The award and the price. Each step is a flat offer, on top of those before it."""
    prices, ends = steps
    if not len(prices):
        return 0.0, 0.0
    top = min(ends[-1], most)
    band = band_for(curves, draw, top)
    residue = tolerance(band.demand)
    if band.demand <= residue:
        return minimum if firm else 0.0, 0.0
    if top < band.unmet - residue:
        return top, np.inf

    # At any price we offer what the largest step in reach does, so that step removes most rivals.
    index = band.first
    for k in range(len(prices)):
        index = max(
            index, stage_for(curves, band, Supply(prices[k], 0.0, minimum, min(ends[k], top)))
        )
    stage, first = curves.stages[index], Supply(prices[0], 0.0, minimum, min(ends[0], top))
    result, removed = meet(curves.knots, band, stage, first, firm)
    if removed:
        return 0.0, result.price

    # A step comes in if the curve still has demand for it at its price.
    award, price = result.award, result.price
    for k in range(1, len(prices)):
        floor = min(ends[k - 1], top)
        if award < floor - residue or floor == top:
            break
        step = Supply(prices[k], 0.0, 0.0, min(ends[k], top) - floor)
        more = cross(curves.knots, stage, step, 0.0, floor, residue)
        if more.award > residue:
            award, price = floor + more.award, more.price
    return award, price
