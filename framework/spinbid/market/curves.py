"""The rivals' half of the clearing rule: the demand that they leave to our unit at each price.

Rivals that fall short of their minimum are dealt with in a fixed order, highest entry price first:
removed, or held if the demand needs them. So a *stage*, the number dealt with so far, describes the
market, and in each stage the demand that is left is linear between *knots*. Who is needed depends
on our own maximum, so a tight market has stages for each *band* of that.

None of this depends on our bid. It is built once for each draw, and only as far as a bid can reach.
"""

from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices, Records
from spinbid.jit import compiled, inlined, inner
from spinbid.market.supply import SUPPLY, Point, offered, point_for, precedes, tolerance


def _record(floats: str, integers: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields, align=True)


# The MW that are `left` at a point. A stage's first knot may be at -inf, and its last at +inf.
KNOT = _record("price share left")
# The next rival falls short if we offer more than `room` at its entry point. The stage's knots
# run from `first` to `last`, and `turn` rivals have been dealt with.
STAGE = _record("room entry_price entry_share prior_price prior_share", "first last turn")
# For own maxima from `lowest` to `highest`; lower ones go on to band `next`. Only our unit can give
# the `unmet` MW. It is needed, and so never removed, if it enters before the `needed` point.
BAND = _record("demand unmet lowest highest needed_price needed_share", "first last next")

_BEFORE_ALL, _AFTER_ALL = (-np.inf, 0.0), (np.inf, 0.0)


class Curves(NamedTuple):
    bands: Records  # the highest band of each draw, in order, and then all lower ones
    stages: Records
    knots: Records


class Reach(NamedTuple):
    """The own offers to build for: their minimum, and the range of their maximum."""

    min: float
    least_max: float
    max: float
    exact_to: float = np.inf  # a larger award need only come out as no smaller than this


class Rivals(NamedTuple):
    """One draw, in the order of removal."""

    offers: Records
    needed: Flags  # who is held at its turn, and not removed
    demand: float


def build(draws: Records, demands: Floats, reach: Reach) -> Curves:
    """`draws` has a row of the rivals' offers for each demand."""
    count, size = draws.shape
    curves = Curves(np.empty(count, BAND), np.empty(8 * count, STAGE), np.empty(32 * count, KNOT))
    used, done = np.array([count, 0, 0]), 0
    scratch = np.empty(size, SUPPLY), np.empty(size, bool), np.empty((2 * size, 2))
    inputs = draws, np.arange(size), demands, Reach(*map(float, reach))
    while (done := _build(*inputs, *scratch, curves, used, done)) < count:
        curves = Curves(*(np.concatenate([part, np.empty_like(part)]) for part in curves))
    return Curves(*(part[:length] for part, length in zip(curves, used, strict=True)))


@inner
def line_up(given: Records, order: Indices, points: Floats, offers: Records) -> None:
    """Fill `offers` in the order of removal: highest entry point first, and with no minimum last.

    Of flat offers tied in price, the one that needs the largest share is the first to fall short.
    Other ties keep the order given. It is Shell's sort of `order`, which the last draw left
    almost sorted.
    """
    for i in range(len(given)):
        points[i, 0], points[i, 1] = _entry(given, i)
    gap = len(order)
    while gap > 1:
        gap = max(gap // 4, 1) | 1 if gap > 8 else 1
        for i in range(gap, len(order)):
            moved, place = order[i], i
            entry = points[moved, 0], points[moved, 1]
            while place >= gap:
                other = order[place - gap]
                rival = points[other, 0], points[other, 1]
                if precedes(entry, rival) or (other < moved and not precedes(rival, entry)):
                    break
                order[place], place = other, place - gap
            order[place] = moved
    for i in range(len(given)):
        offers[i] = given[order[i]]


@inner
def mark_needed(rivals: Rivals, own_max: float) -> float:
    """Mark who would be held at their turn, and return the MW that the rivals cannot give.

    An offer counts up to the demand at most. That changes no answer, but a huge maximum that
    stands for "no limit" would swamp the digits of the rest.
    """
    offers, needed, demand = rivals
    unmet = demand
    for offer in range(len(offers)):
        unmet -= min(offers[offer].max, demand)
    spare = min(own_max, demand) - unmet + tolerance(demand)
    for i in range(len(offers)):
        usable = min(offers[i].max, demand)
        needed[i] = usable > spare
        if not needed[i]:
            spare -= usable
    return unmet


@inlined
def award(rivals: Rivals, i: int, turn: int, point: Point) -> Any:
    """What rival i supplies at a point, once `turn` rivals are removed or held."""
    offer = rivals.offers[i]
    if i >= turn:
        return offered(offer, point)
    return max(offered(offer, point), offer.min) if rivals.needed[i] else 0.0


@inner
def _left(rivals: Rivals, turn: int, point: Point) -> float:
    supply = 0.0
    for i in range(len(rivals.offers)):
        supply += award(rivals, i, turn, point)
    return rivals.demand - supply


@inlined
def _entry(offers: Records, i: int) -> Point:
    if i < 0:
        return _AFTER_ALL
    if i == len(offers) or offers[i].min == 0:
        return _BEFORE_ALL
    return point_for(offers[i], offers[i].min)


@inner
def _room(rivals: Rivals, turn: int) -> Any:
    """The most that we can offer at the next rival's entry point and leave it its minimum."""
    point = _entry(rivals.offers, turn)
    if point[0] == -np.inf:
        return np.inf
    offer = rivals.offers[turn]
    return _left(rivals, turn, point) + offered(offer, point) - offer.min


@inner
def _turn_for(rivals: Rivals, mw: float) -> int:
    """The first rival that leaves room for this many MW. Room grows with each turn, so bisect."""
    low, high = 0, len(rivals.offers)
    while low < high:
        turn = (low + high) // 2
        if _room(rivals, turn) < mw - tolerance(rivals.demand):
            low = turn + 1
        else:
            high = turn
    return low


@inner
def _list_knots(rivals: Rivals, turn: int, points: Floats) -> int:
    """Fill `points` with those where a rival starts or stops rising, and count them."""
    count = 0
    for i in range(len(rivals.offers)):
        offer = rivals.offers[i]
        if i >= turn or rivals.needed[i]:
            points[count, 0], points[count, 1] = point_for(offer, offer.min if i < turn else 0.0)
            points[count + 1, 0], points[count + 1, 1] = point_for(offer, offer.max)
            count += 2
    return count


@inner
def _keep_between(points: Floats, count: int, low: Point, high: Point) -> int:
    kept = 0
    for i in range(count):
        point = points[i, 0], points[i, 1]
        points[kept, 0], points[kept, 1] = point
        kept += precedes(low, point) & precedes(point, high)
    return kept


@inner
def _first_knot(rivals: Rivals, turn: int, most: float, points: Floats) -> Point:
    """The last knot that no clearing reaches: the next rival is short there, or we are."""
    count, entry = _list_knots(rivals, turn, points), _entry(rivals.offers, turn)
    low, high = _BEFORE_ALL, _AFTER_ALL
    for i in range(count):
        point = points[i, 0], points[i, 1]
        if precedes(low, point) & precedes(point, entry):
            low = point
    count = _keep_between(points, count, low, high) if most < np.inf else 0
    while count:
        pivot = points[count // 2, 0], points[count // 2, 1]
        if _left(rivals, turn, pivot) > most + tolerance(rivals.demand):
            low = pivot
        else:
            high = pivot
        count = _keep_between(points, count, low, high)
    return low


@inner
def _add_knots(
    rivals: Rivals, stage: Any, start: Point, sure: float, points: Floats, knots: Records
) -> bool:
    """Walk up until any offer meets what is left. Past the prior rival, we offer `sure` MW."""
    count = _keep_between(points, _list_knots(rivals, stage.turn, points), start, _AFTER_ALL)
    point = start
    for index in range(stage.first, len(knots)):
        knot, left = knots[index], _left(rivals, stage.turn, point)
        knot.price, knot.share, knot.left = point[0], point[1], left
        least = 0.0 if precedes(point, (stage.prior_price, stage.prior_share)) else max(sure, 0.0)
        if index > stage.first and (left < least or point[0] == np.inf):
            stage.last = index
            return True
        last, point = point, _AFTER_ALL
        for i in range(count):
            if points[i, 0] <= point[0]:  # seldom, so the rest costs nothing
                other = points[i, 0], points[i, 1]
                point = other if precedes(last, other) and precedes(other, point) else point
    return False


@inner
def _add_band(
    rivals: Rivals, band: Any, reach: Reach, points: Floats, curves: Curves, used: Any
) -> bool:
    """False if the arrays have no room for it."""
    demand, residue = rivals.demand, tolerance(rivals.demand)
    band.demand, band.unmet, band.first = demand, mark_needed(rivals, band.highest), used[1]
    turn, sure = _turn_for(rivals, reach.min), 0.0
    most = min(band.highest, reach.exact_to)
    while True:
        if used[1] == len(curves.stages):
            return False
        stage, room = curves.stages[used[1]], _room(rivals, turn)
        is_last = room >= most - residue
        stage.room, stage.turn, stage.first = np.inf if is_last else room, turn, used[2]
        stage.entry_price, stage.entry_share = _entry(rivals.offers, turn)
        stage.prior_price, stage.prior_share = _entry(rivals.offers, turn - 1)
        start = _first_knot(rivals, turn, most if is_last else np.inf, points)
        if not _add_knots(rivals, stage, start, sure, points, curves.knots):
            return False
        band.last, used[1], used[2] = used[1], used[1] + 1, stage.last + 1
        if is_last:
            break
        turn, sure = turn + 1, room

    # Each rival that is removed leaves less to spare, until the rest cannot do without our unit.
    spare, removed = residue - band.unmet, False
    needed = _AFTER_ALL if spare < 0 else _BEFORE_ALL
    for i in range(turn):
        if not rivals.needed[i]:
            before, spare, removed = spare, spare - min(rivals.offers[i].max, demand), True
            needed = _entry(rivals.offers, i) if spare < 0 <= before else needed
    band.needed_price, band.needed_share = needed
    band.lowest = -spare if removed else -np.inf
    return True


@compiled
def _build(
    draws: Records,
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
    for draw in range(start, len(draws)):
        line_up(draws[draw], order, points, offers)
        rivals, before = Rivals(offers, needed, demands[draw]), (used[0], used[1], used[2])
        band, highest = curves.bands[draw], reach.max
        while True:
            band.highest = highest
            fits = _add_band(rivals, band, reach, points, curves, used)
            if fits and band.lowest <= reach.least_max:
                band.lowest = -np.inf
                break
            if not fits or used[0] == len(curves.bands):
                used[0], used[1], used[2] = before
                return draw
            highest = min(highest, band.lowest) - tolerance(rivals.demand) / 2
            band.next, used[0] = used[0], used[0] + 1
            band = curves.bands[band.next]
    return len(draws)
