"""This module clears several offers of ours together, against the same curves as a single one.

All our units start in the market, held at their minimums. Together they make one supply curve,
which finds the stage and the price as one unit's does. If some are then short of their minimum, the
dearest is withdrawn, unless the demand needs it, and the market clears again. Dearer rivals that
fell short had their turn before it, and do not come back.

Against 80 - 10 p MW, the lines 2 + 0.1 q and 3 + 0.2 q offer 15 p - 35 MW, so they sell 26 and 8 at
4.6. If the second has a minimum of 10, it is withdrawn, and the first sells 30 at 5.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint  # an index that cannot be negative needs no wrapping

from spinbid.arrays import Flags, Floats, Indices, Records
from spinbid.jit import compiled, inlined, inner
from spinbid.market.clearing.expectation import compute_correction
from spinbid.market.clearing.lines import find_band, find_piece
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.residual_demand.removals import AFTER_ALL, BEFORE_ALL
from spinbid.market.residual_demand.supply import (
    SUPPLY,
    Point,
    effective_slope,
    find_point,
    precedes,
    supply_at,
    tolerance,
)

_NO_UNIT = -1


class _Tranches(NamedTuple):
    """These are our offers in one scenario. A line is one tranche, and so is each step."""

    offers: Records
    owners: Indices
    awards: Floats
    is_short: Flags


class _Withdrawal(NamedTuple):
    unit: int
    entry: Point
    turn: int  # how many rivals had been dealt with


@compiled
def clear_fleet(
    curves: Curves,
    sums: Records,
    offers: Floats,
    minimums: Floats,
    most: Floats,
    self_scheduled: Flags,
) -> tuple[Floats, Floats]:
    """Return the awards, as bids × units × scenarios, and the prices, as bids × scenarios.

    `most` is shaped like the awards. `offers` are bids × units × tranches, each with its intercept,
    its slope and the MW at which it ends. With the `sums` of a mean market, the outcome is the mean
    of Appendix A. `self_scheduled` has a flag for each unit, or for each of each bid in turn.
    """
    (bids, units, draws), size = most.shape, offers.shape[1] * offers.shape[2]
    awards, prices = np.zeros(most.shape), np.empty((bids, draws))
    own = _Tranches(
        np.empty(size, SUPPLY), np.empty(size, np.intp), np.empty(size), np.empty(size, np.bool_)
    )
    limits, held_by_bid = np.empty(units), self_scheduled.reshape(-1, units)
    for bid in range(bids):
        its_offers, its_minimums = offers[bid], minimums[bid]
        is_held = held_by_bid[min(bid, len(held_by_bid) - 1)]
        for draw in range(draws):
            for unit in range(units):
                limits[unit] = most[bid, unit, draw]
            last = _Withdrawal(_NO_UNIT, AFTER_ALL, 0)
            while True:
                count = _lay_out(its_offers, its_minimums, limits, own)
                prices[bid, draw], turn = _clear(curves, draw, sums, own, count, is_held, last)
                last = _find_withdrawal(own, count, is_held, curves, draw, turn)
                if last.unit == _NO_UNIT:
                    break
                limits[last.unit] = 0.0
            for i in range(count):
                awards[bid, own.owners[i], draw] += own.awards[i]
    return awards, prices


@inlined
def _lay_out(offers: Floats, minimums: Floats, limits: Floats, own: _Tranches) -> int:
    """Fill in the tranches that have any MW within their units' limits, and count them."""
    count = 0
    for unit in range(len(limits)):
        start = 0.0
        for step in range(offers.shape[1]):
            intercept, end = offers[unit, step, 0], min(offers[unit, step, 2], limits[unit])
            if np.isnan(intercept) or not end > start:
                break
            tranche = own.offers[count]
            tranche.intercept, tranche.max = intercept, end - start
            tranche.slope = effective_slope(intercept, offers[unit, step, 1], end - start)
            tranche.min = 0.0 if step else min(minimums[unit], end)
            own.owners[count], count, start = unit, count + 1, end
    return count


@inlined
def _clear(
    curves: Curves,
    draw: int,
    sums: Records,
    own: _Tranches,
    count: int,
    self_scheduled: Flags,
    last: _Withdrawal,
) -> tuple[float, int]:
    """Clear with all our units held at their minimums, and fill in the awards and who is short.

    Return the price, and how many rivals have been dealt with.
    """
    total = 0.0
    for i in range(count):
        total += own.offers[i].max
    band = find_band(curves, draw, total)
    epsilon = tolerance(band.demand)
    has_no_demand = band.demand <= epsilon
    if has_no_demand or total < band.unmet - epsilon:
        for i in range(count):
            offer, own.is_short[i] = own.offers[i], False
            own.awards[i] = (
                offer.min * self_scheduled[own.owners[i]] if has_no_demand else offer.max
            )
        return 0.0 if has_no_demand else np.inf, 0

    stage = curves.stages[_find_stage(curves, band, own, count, last)]
    knot = _find_end_knot(curves.knots, stage, own, count, epsilon)
    start, end = curves.knots[knot - 1], curves.knots[knot]
    price, sold = _cross(start, end, own, count, epsilon)
    if abs(sold - end.left) <= epsilon and not len(sums):
        price = _admit_exact_minimums(
            curves.knots, stage, knot, own, count, self_scheduled, price, epsilon
        )
    for i in range(count):  # if a cheaper rival has been dealt with, our turn has come and gone
        entry = find_point(own.offers[i], own.offers[i].min)
        own.is_short[i] |= not precedes(entry, (stage.prior_price, stage.prior_share))
    if not len(sums):
        return price, stage.turn
    piece = find_piece(knot, sold - end.left <= epsilon, start.left - sold <= epsilon)
    return _correct_to_mean(sums[piece], price, own, count, epsilon), stage.turn


@inlined
def _sum_supply(own: _Tranches, count: int, point: Point) -> float:
    total = 0.0
    for i in range(count):
        total += max(supply_at(own.offers[i], point), own.offers[i].min)
    return total


@inlined
def _find_stage(curves: Curves, band: Any, own: _Tranches, count: int, last: _Withdrawal) -> Any:
    """Find the first stage whose next rival keeps its minimum, and did not go before `last`."""
    low, high, epsilon = band.first, band.last, tolerance(band.demand)
    while low < high:
        middle = (low + high) >> 1
        stage = curves.stages[uint(middle)]
        entry = stage.entry_price, stage.entry_share
        went_before = stage.turn < last.turn and precedes(last.entry, entry)
        if went_before or _sum_supply(own, count, entry) >= stage.room + epsilon:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _find_end_knot(knots: Records, stage: Any, own: _Tranches, count: int, epsilon: float) -> Any:
    """Find the first knot of a stage at which our supply meets the demand that is left."""
    low, high = stage.first + 1, stage.last
    while low < high:
        middle = (low + high) >> 1
        knot = knots[uint(middle)]
        if _sum_supply(own, count, (knot.price, knot.share)) >= knot.left - epsilon:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _excess_supply(start: Any, end: Any, own: _Tranches, count: int, point: Point) -> Any:
    """Return our supply less the demand that is left, at a point between two knots."""
    rise, fall = end.price - start.price, start.left - end.left
    if not fall > 0 or rise == np.inf:
        return _sum_supply(own, count, point) - end.left
    if rise:
        fraction = (point[0] - start.price) / rise
    else:
        fraction = (point[1] - start.share) / (end.share - start.share)
    return _sum_supply(own, count, point) - (start.left - fraction * fall)


@inlined
def _cross(start: Any, end: Any, own: _Tranches, count: int, epsilon: float) -> tuple[Any, float]:
    """Cross our supply with the demand between two knots, and return the price and the MW sold.

    It narrows the interval until none of our tranches bends inside, so that both sides are straight
    lines. It also fills in the awards and who is short.
    """
    low, high, lowest_entry = (start.price, start.share), (end.price, end.share), np.inf
    below = _excess_supply(start, end, own, count, low)
    above = _excess_supply(start, end, own, count, high)
    for i in range(count):
        offer = own.offers[i]
        lowest_entry = min(lowest_entry, find_point(offer, offer.min)[0])
        for bend in (find_point(offer, offer.min), find_point(offer, offer.max)):
            if precedes(low, bend) and precedes(bend, high):
                excess = _excess_supply(start, end, own, count, bend)
                if excess >= -epsilon:
                    high, above = bend, excess
                else:
                    low, below = bend, excess

    if below >= -epsilon:  # the minimums exceed the demand, so the next MW sets the price
        rivals_rise = start.left - end.left > epsilon
        fraction, price = 0.0, low[0] if rivals_rise else min(max(lowest_entry, low[0]), end.price)
        if below <= epsilon and not rivals_rise and price != low[0]:  # they just meet it
            low = (price, 0.0)
    elif high[0] - low[0] == np.inf:  # only by rounding
        fraction, price = (0.0, low[0]) if high[0] == np.inf else (1.0, high[0])
    else:
        fraction = min(below / (below - above), 1.0) if above > below else 1.0
        price = low[0] + fraction * (high[0] - low[0])

    sold = 0.0
    for i in range(count):
        offer = own.offers[i]
        least, most = supply_at(offer, low), supply_at(offer, high)
        wanted = least + fraction * (most - least)
        own.awards[i], own.is_short[i] = max(wanted, offer.min), wanted < offer.min - epsilon
        sold += own.awards[i]
    return price, sold


@inner
def _admit_exact_minimums(
    knots: Records,
    stage: Any,
    knot: Any,
    own: _Tranches,
    count: int,
    self_scheduled: Flags,
    price: float,
    epsilon: float,
) -> float:
    """Raise the price to where a minimum enters that just fills the demand left at a knot.

    With 20 MW left between rivals at 22 and at 35, a minimum of 20 MW at 30 sells whole, at 30.
    """
    left, last = knots[knot].left, knot
    while last < stage.last and knots[last + 1].left >= left - epsilon:
        last += 1
    for i in range(count):
        entry = find_point(own.offers[i], own.offers[i].min)
        may_enter = own.is_short[i] and not self_scheduled[own.owners[i]]
        if (
            may_enter
            and entry[0] < knots[last].price
            and _sum_supply(own, count, entry) <= left + epsilon
        ):
            price, own.is_short[i] = max(price, entry[0]), False
    return price


@inner
def _correct_to_mean(sums: Any, price: float, own: _Tranches, count: int, epsilon: float) -> Any:
    """Move each marginal tranche along its own offer, by Eq. (A13), and return the mean price."""
    own_w = own_flat = 0.0
    for i in range(count):
        offer = own.offers[i]
        if offer.min + epsilon < own.awards[i] < offer.max - epsilon:
            own_w += 1 / offer.slope if offer.slope else 0.0
            own_flat += 0.0 if offer.slope else offer.max
    extra, price_per_mw, flat = compute_correction(sums, price, own_w, own_flat)
    for i in range(count):
        offer = own.offers[i]
        if offer.min + epsilon < own.awards[i] < offer.max - epsilon:
            share = price_per_mw / offer.slope if offer.slope else offer.max / flat
            mean = own.awards[i] - extra * share
            own.is_short[i] |= mean < offer.min - epsilon
            own.awards[i] = min(max(mean, offer.min), offer.max)
    return price - extra * price_per_mw


@inlined
def _find_withdrawal(
    own: _Tranches, count: int, self_scheduled: Flags, curves: Curves, draw: int, turn: int
) -> _Withdrawal:
    """Find the unit to withdraw: of those that are short, the one with the highest entry price.

    A unit that is self-scheduled, or that the demand needs, is held instead.
    """
    found, dearest = _NO_UNIT, BEFORE_ALL
    for i in range(count):
        offer, unit = own.offers[i], own.owners[i]
        if own.is_short[i] and offer.min > 0 and not self_scheduled[unit]:
            total = others = 0.0
            for j in range(count):
                total += own.offers[j].max
                others += own.offers[j].max * (own.owners[j] != unit)
            entry = find_point(offer, offer.min)
            is_needed = _is_needed(curves, find_band(curves, draw, total), entry, others)
            if not (is_needed or precedes(entry, dearest)):
                found, dearest = unit, entry
    return _Withdrawal(found, dearest, turn)


@inner
def _is_needed(curves: Curves, band: Any, entry: Point, others: float) -> Any:
    """Tell whether the demand needs a unit at its turn, beside the MW of our `others`.

    It does if a dearer rival, who has been removed by then, would have been needed without it.
    """
    while others < band.lowest:
        if precedes(entry, (band.edge_price, band.edge_share)):
            return True
        band = curves.bands[band.next]
    return others < band.unmet - tolerance(band.demand)
