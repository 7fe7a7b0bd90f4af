"""Clear our linear supply function in either market, by Eqs. (1) to (3) and (6) to (8).

The price is the lowest at which the offers meet the demand. While a supplier gets less than its
minimum, the one with the highest entry price is removed, or held at its minimum if the demand
cannot be met without it, and the market clears again. With the rivals' curves built, that is two
short searches: for the stage at which the removals end, and for the knots around the price.

In the example of `curves.py`, our line 2 + 0.1 q offers 30 MW at B's entry price of 5. That
is more than the room of 15, so B is removed. In stage 1, 10 (p - 2) = 80 - 10 p gives 30 MW at 5.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint  # an index that cannot be negative needs no wrapping

from spinbid.arrays import Floats, Records
from spinbid.jit import compiled, inlined
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.residual_demand.supply import (
    Supply,
    find_point,
    own_supply,
    precedes,
    tolerance,
)


class Clearing(NamedTuple):
    award: float
    price: float  # infinite where demand exceeds all offers
    piece: int  # of the curve: 2 k at knot k, and 2 k - 1 just before it; -1 for none
    marginal: bool  # whether our offer is at neither limit


@inlined
def clear(curves: Curves, draw: int, own: Supply, self_scheduled: bool) -> tuple[Clearing, bool]:
    """Return the outcome if our unit stays in, and whether it is in fact removed.

    A `self_scheduled` unit sells its minimum at any price, and for nothing if there is no demand.
    Any other loses a tie in entry price.
    """
    band = find_band(curves, draw, own.max)
    is_decided, award, price = clear_uncontested(band, own.min if self_scheduled else 0.0, own.max)
    if is_decided:
        return Clearing(award, price, -1, False), False
    stage = curves.stages[uint(find_stage(curves, band, own))]
    return meet(curves.knots, band, stage, own, self_scheduled)


@inlined
def sell(curves: Curves, draw: int, own: Supply, self_scheduled: bool) -> tuple[float, float, bool]:
    """Return the award and the price if our unit stays in, and whether it is in fact dispatched."""
    cleared, removed = clear(curves, draw, own, self_scheduled)
    dispatched = not removed and cleared.award > tolerance(curves.bands[draw].demand)
    return max(cleared.award, own.min), cleared.price, dispatched


@compiled
def clear_line(
    curves: Curves,
    intercept: float,
    slope: float,
    minimum: float,
    most: Floats,
    self_scheduled: bool,
) -> Floats:
    """Return rows of award, price and dispatch, with a column for each scenario."""
    out = np.empty((3, len(most)))
    for draw in range(len(most)):
        own = own_supply(intercept, slope, minimum, most[draw])
        out[0, draw], out[1, draw], out[2, draw] = sell(curves, draw, own, self_scheduled)
    return out


@inlined
def clear_uncontested(band: Any, must_take: float, most: float) -> tuple[bool, float, float]:
    """Tell whether our price plays no part, and return the award and the price in that case.

    It plays none if there is no demand, or a shortage.
    """
    epsilon = tolerance(band.demand)
    if band.demand <= epsilon:
        return True, must_take, 0.0
    return most < band.unmet - epsilon, most, np.inf


@inlined
def find_band(curves: Curves, draw: int, maximum: float) -> Any:
    """Find the band of a scenario that serves this maximum of ours."""
    band = curves.bands[uint(draw)]
    while maximum < band.lowest:
        band = curves.bands[band.next]
    return band


@inlined
def find_stage(curves: Curves, band: Any, own: Supply) -> Any:
    """Find the first stage at which the next rival keeps its minimum."""
    low, high, epsilon = band.first, band.last, tolerance(band.demand)
    while low < high:
        middle = (low + high) >> 1
        stage = curves.stages[uint(middle)]
        if _reaches(own, own.min, stage.entry_price, stage.entry_share, stage.room + epsilon):
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def meet(
    knots: Records, band: Any, stage: Any, own: Supply, self_scheduled: bool
) -> tuple[Clearing, bool]:
    """Clear within a stage, held at our minimum if need be, and tell whether we are removed."""
    entry, epsilon = find_point(own, own.min), tolerance(band.demand)
    # If our turn came before that of a rival who has been dealt with, we too fell short.
    turn_has_come = not precedes(entry, (stage.prior_price, stage.prior_share))
    held = own.min > 0 and (self_scheduled or turn_has_come)
    while True:
        result = cross(knots, stage, own, own.min if held else 0.0, 0.0, epsilon)
        if held or result.award >= own.min - epsilon:
            break
        held = True
    is_needed = precedes(entry, (band.needed_price, band.needed_share))
    return result, held and not (self_scheduled or is_needed)


@inlined
def _reaches(own: Supply, floor: float, price: float, share: float, mw: float) -> Any:
    """Tell whether we offer this many MW at a point. It divides nothing, and seldom branches."""
    if price == own.intercept and own.slope == 0:
        return max(share * own.max, floor) >= mw
    is_priced_in = price - own.intercept >= own.slope * mw
    return (floor >= mw) | ((own.max >= mw) & is_priced_in)


@inlined
def cross(
    knots: Records, stage: Any, own: Supply, floor: float, sold: float, epsilon: float
) -> Clearing:
    """Find where our offer meets what is left, once cheaper offers of ours have `sold` their MW."""
    low, high = stage.first + 1, stage.last
    while low < high:
        middle = (low + high) >> 1
        knot = knots[uint(middle)]
        if _reaches(own, floor, knot.price, knot.share, knot.left - sold - epsilon):
            high = middle
        else:
            low = middle + 1
    start, end = knots[uint(low - 1)], knots[uint(low)]  # around the price
    most, least = start.left - sold, end.left - sold
    fall, rise = start.left - end.left, end.price - start.price

    if fall > epsilon and rise < np.inf:
        # `fraction` is how far from the start to the end the two meet.
        is_tied = rise == 0 and own.slope == 0 and own.intercept == start.price
        if is_tied:  # all share pro rata
            fraction = (most - start.share * own.max) / (fall + (end.share - start.share) * own.max)
        else:
            fraction = (own.intercept - start.price + own.slope * most) / (rise + own.slope * fall)
        award = most - _clip(fraction, 0.0, 1.0) * fall
        if not floor <= award <= own.max:
            award = _clip(award, floor, own.max)
            fraction = (most - award) / fall
        price = start.price + _clip(fraction, 0.0, 1.0) * rise
    else:  # no rival rises here; if held minimums exceed the demand, the next MW sets the price
        award = _clip(least, floor, own.max)
        price = own.intercept + own.slope * award if own.max > 0 else end.price
        price = _clip(price, start.price, end.price)

    at_end, at_start = award - least <= epsilon, most - award <= epsilon
    piece = find_piece(low, at_end, at_start)
    is_marginal = floor + epsilon < award < own.max - epsilon
    return Clearing(award, price, piece, is_marginal)


@inlined
def find_piece(knot: int, at_end: bool, at_start: bool) -> int:
    """Return the `Clearing.piece` of a point from knot - 1, the start, to `knot`, the end."""
    if at_end:
        return 2 * knot
    return 2 * knot - 2 if at_start else 2 * knot - 1


@inlined
def _clip(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high
