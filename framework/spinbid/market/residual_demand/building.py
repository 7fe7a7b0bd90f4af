"""Build the residual demand of each draw of the rivals, only as far as our offers can reach.

For each band, start at the first turn that leaves room for our minimum, and add a stage for each
turn until one leaves room for our maximum. In a stage, walk up the prices from the last knot that
no clearing can reach until nothing is left. In the example of `curves.py`, a unit of up to
10 MW needs stage 0 alone, one of 20 to 50 MW stage 1 alone, and one of 0 to 50 MW both.

Compiled parts cannot make arrays, so they fill those that they are given, and say when one is full.
"""

from typing import Any

import numpy as np

from spinbid.arrays import Flags, Floats, Indices, Records
from spinbid.jit import compiled, inner
from spinbid.market.residual_demand.curves import BAND, KNOT, STAGE, Curves, Reach
from spinbid.market.residual_demand.folding import Folded, fold
from spinbid.market.residual_demand.removals import (
    AFTER_ALL,
    BEFORE_ALL,
    Rivals,
    demand_left,
    entry_point,
    find_turn,
    mark_needed,
    room_at,
    sort_for_removal,
)
from spinbid.market.residual_demand.supply import SUPPLY, Point, find_point, precedes, tolerance

_BANDS, _STAGES, _KNOTS = range(3)  # in `used`, which counts the records that are filled


def build_curves(draws: Records, demands: Floats, reach: Reach, may_fold: bool = False) -> Curves:
    """Build each draw's residual demand. `draws` has a row of rivals' offers for each demand.

    Folding is faster for many rivals, but a stage's `turn` then counts only those that are kept.
    """
    count, size = draws.shape
    folded = fold(draws, demands, reach.max) if may_fold else Folded.whole(draws)
    curves = Curves(np.empty(count, BAND), np.empty(8 * count, STAGE), np.empty(32 * count, KNOT))
    used, done = np.array([count, 0, 0]), 0
    scratch = np.empty(size, SUPPLY), np.empty(size, bool), np.empty((2 * size, 2))
    inputs = folded, np.arange(size), demands, Reach(*map(float, reach))
    while (done := _build(*inputs, *scratch, curves, used, done)) < count:
        curves = Curves(*(np.concatenate([part, np.empty_like(part)]) for part in curves))
    return Curves(*(part[:length] for part, length in zip(curves, used, strict=True)))


@inner
def _list_knots(rivals: Rivals, turn: int, points: Floats) -> int:
    """Fill `points` with those where a rival starts or stops rising, and count them."""
    count = 0
    for i in range(len(rivals.offers)):
        offer = rivals.offers[i]
        if i >= turn or rivals.needed[i]:
            points[count, 0], points[count, 1] = find_point(offer, offer.min if i < turn else 0.0)
            points[count + 1, 0], points[count + 1, 1] = find_point(offer, offer.max)
            count += 2
    return count


@inner
def _keep_between(points: Floats, count: int, low: Point, high: Point) -> int:
    """Move the points between the two to the front, without a branch, and count them."""
    kept = 0
    for i in range(count):
        point = points[i, 0], points[i, 1]
        points[kept, 0], points[kept, 1] = point
        kept += precedes(low, point) & precedes(point, high)
    return kept


@inner
def _find_first_knot(rivals: Rivals, turn: int, most: float, points: Floats) -> Point:
    """Find the last knot that no clearing reaches, since the next rival or we are short there."""
    count, entry = _list_knots(rivals, turn, points), entry_point(rivals.offers, turn)
    low, high = BEFORE_ALL, AFTER_ALL
    for i in range(count):
        point = points[i, 0], points[i, 1]
        if precedes(low, point) & precedes(point, entry):
            low = point
    # Bisect among the unsorted points, as quickselect does, for the last that leaves above `most`.
    count = _keep_between(points, count, low, high) if most < np.inf else 0
    while count:
        pivot = points[count // 2, 0], points[count // 2, 1]
        if demand_left(rivals, turn, pivot) > most + tolerance(rivals.demand):
            low = pivot
        else:
            high = pivot
        count = _keep_between(points, count, low, high)
    return low


@inner
def _add_knots(
    rivals: Rivals, stage: Any, start: Point, sure_mw: float, points: Floats, knots: Records
) -> bool:
    """Add a stage's knots until any offer meets what is left. Return False if `knots` is full.

    Past the prior rival's entry point, we offer at least `sure_mw`.
    """
    count = _keep_between(points, _list_knots(rivals, stage.turn, points), start, AFTER_ALL)
    point = start
    for index in range(stage.first, len(knots)):
        knot, left = knots[index], demand_left(rivals, stage.turn, point)
        knot.price, knot.share, knot.left = point[0], point[1], left
        is_below_prior = precedes(point, (stage.prior_price, stage.prior_share))
        least = 0.0 if is_below_prior else max(sure_mw, 0.0)
        if index > stage.first and (left < least or point[0] == np.inf):
            stage.last = index
            return True
        last, point = point, AFTER_ALL  # and find the next one up
        for i in range(count):
            if points[i, 0] <= point[0]:  # seldom, so the rest costs nothing
                other = points[i, 0], points[i, 1]
                is_nearer = precedes(last, other) and precedes(other, point)
                point = other if is_nearer else point
    return False


@inner
def _add_band(
    rivals: Rivals, band: Any, reach: Reach, points: Floats, curves: Curves, used: Any
) -> bool:
    """Fill in a band with its stages and knots. Return False if the arrays have no room for it."""
    demand, epsilon = rivals.demand, tolerance(rivals.demand)
    band.demand, band.unmet, band.first = demand, mark_needed(rivals, band.highest), used[_STAGES]
    turn, sure_mw = find_turn(rivals, reach.min), 0.0
    most = min(band.highest, reach.exact_to)
    while True:
        if used[_STAGES] == len(curves.stages):
            return False
        stage, room = curves.stages[used[_STAGES]], room_at(rivals, turn)
        is_last = room >= most - epsilon
        stage.room, stage.turn, stage.first = np.inf if is_last else room, turn, used[_KNOTS]
        stage.entry_price, stage.entry_share = entry_point(rivals.offers, turn)
        stage.prior_price, stage.prior_share = entry_point(rivals.offers, turn - 1)
        start = _find_first_knot(rivals, turn, most if is_last else np.inf, points)
        if not _add_knots(rivals, stage, start, sure_mw, points, curves.knots):
            return False
        band.last, used[_STAGES], used[_KNOTS] = used[_STAGES], used[_STAGES] + 1, stage.last + 1
        if is_last:
            break
        # A fleet may push a rival out and then lose the unit that did so: no MW of it are sure.
        turn, sure_mw = turn + 1, room if reach.least_max > 0 else 0.0

    _close_band(rivals, band, turn)
    return True


@inner
def _close_band(rivals: Rivals, band: Any, turn: int) -> None:
    """Set the band's `needed` and `edge` points, and the lowest own maximum that it serves.

    Each rival that is removed leaves less to spare, until the rest cannot do without us.
    """
    spare, any_removed = tolerance(rivals.demand) - band.unmet, False
    needed = AFTER_ALL if spare < 0 else BEFORE_ALL
    for i in range(turn):
        if not rivals.needed[i]:
            before, any_removed = spare, True
            band.edge_price, band.edge_share = entry_point(rivals.offers, i)
            spare -= min(rivals.offers[i].max, rivals.demand)
            if spare < 0 <= before:
                needed = entry_point(rivals.offers, i)
    band.needed_price, band.needed_share = needed
    band.lowest = -spare if any_removed else -np.inf


@compiled
def _build(
    draws: Folded,
    order: Indices,
    demands: Floats,
    reach: Reach,
    offers: Records,
    needed: Flags,
    points: Floats,
    curves: Curves,
    used: Indices,
    start: int,
) -> int:
    """Build from draw `start` on, and return the first draw that the arrays have no room for."""
    size = 0
    for draw in range(start, len(demands)):
        if draws.sizes[draw] != size:  # or else the last draw's order is a good start
            size = draws.sizes[draw]
            for i in range(size):
                order[i] = i
        sort_for_removal(draws.offers[draw, :size], order[:size], points, offers)
        rivals = Rivals(offers[:size], needed, demands[draw])
        before = used[_BANDS], used[_STAGES], used[_KNOTS]  # to go back to, if it does not fit
        band, highest = curves.bands[draw], reach.max
        while True:
            band.highest = highest
            fits = _add_band(rivals, band, reach, points, curves, used)
            if fits and band.lowest <= reach.least_max:
                band.lowest = -np.inf
                break
            if not fits or used[_BANDS] == len(curves.bands):
                used[_BANDS], used[_STAGES], used[_KNOTS] = before
                return draw
            highest = min(highest, band.lowest) - tolerance(rivals.demand) / 2
            band.next, used[_BANDS] = used[_BANDS], used[_BANDS] + 1
            band = curves.bands[band.next]
    return len(demands)
