"""The clearing rule of both markets: Eqs. (1) to (3) and (6) to (8).

The price is the lowest at which the offers meet the demand. While a supplier gets less than its
minimum, the one with the highest entry price is removed, or held at its minimum if the demand
cannot be met without it, and the market clears again.

Two facts keep this short. Suppliers are dealt with in a fixed order, so a *stage*, the number
dealt with so far, describes the market. And supply is linear between *knots*, the points where
an offer starts or ends, so the awards are an interpolation between two of them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinbid.jit import compiled

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Offers = NDArray[Any]  # records of type OFFER

OFFER = np.dtype([(name, float) for name in ("intercept", "slope", "min", "max")])

# A point on the supply curve: a price, and how much of the flat offers at that price is taken.
Point = tuple[float, float]


class Clearing(NamedTuple):
    price: Floats  # one for each auction; infinite where demand exceeds all offers
    awards: Floats  # auctions × suppliers
    marginal: Flags  # auctions × suppliers; true for those at neither limit


def make_offers(intercept: Any, slope: Any, minimum: Any, maximum: Any) -> Offers:
    """Offers of `price = intercept + slope × MW`, from figures that broadcast together."""
    offers = np.empty(np.broadcast(intercept, slope, minimum, maximum).shape, OFFER)
    offers["intercept"], offers["min"], offers["max"] = intercept, minimum, maximum
    # A rise that is lost in the rounding of the price is no rise.
    offers["slope"] = np.where(slope * maximum > 1e-15 * (1 + np.abs(intercept)), slope, 0)
    return offers


def tolerance(demand: float) -> float:
    """The MW below which a difference is a rounding residue."""
    return 1e-10 + 1e-13 * demand


def clear(offers: Offers, demand: float) -> Clearing:
    """Clear each row of `offers` as one auction."""
    result = Clearing(np.zeros(len(offers)), np.zeros(offers.shape), np.zeros(offers.shape, bool))
    if demand > tolerance(demand):
        _clear_each(offers, removal_order(offers), demand, tolerance(demand), *result)
    return result


def removal_order(offers: Offers) -> NDArray[np.intp]:
    """Highest entry price first, and suppliers with no minimum last.

    Of flat offers tied in price, the one that needs the largest share is the first to fall short.
    Other ties keep the order given.
    """
    has_minimum = offers["min"] > 0
    entry = np.where(has_minimum, offers["intercept"] + offers["slope"] * offers["min"], -np.inf)
    share = np.zeros(offers.shape)
    np.divide(offers["min"], offers["max"], out=share, where=has_minimum & (offers["slope"] == 0))
    return np.lexsort((-share, -entry), axis=-1)


@compiled
def entry_point(offer: Any) -> Point:
    """Where an offer reaches its minimum."""
    if offer["slope"] == 0:
        return offer["intercept"], offer["min"] / offer["max"]
    return offer["intercept"] + offer["slope"] * offer["min"], 0.0


@compiled
def _end_point(offer: Any) -> Point:
    return offer["intercept"] + offer["slope"] * offer["max"], 1.0 if offer["slope"] == 0 else 0.0


@compiled
def _offered(offer: Any, point: Point) -> Any:
    price, share = point
    if offer["slope"] == 0 and price == offer["intercept"]:
        return share * offer["max"]
    if price <= offer["intercept"]:
        return 0.0
    if price >= offer["intercept"] + offer["slope"] * offer["max"]:
        return offer["max"]
    return min((price - offer["intercept"]) / offer["slope"], offer["max"])


@compiled
def _award(offer: Any, dealt_with: bool, needed: bool, point: Point) -> Any:
    if not dealt_with:
        return _offered(offer, point)
    return max(_offered(offer, point), offer["min"]) if needed else 0.0


@compiled
def supply(offers: Offers, needed: Flags, stage: int, point: Point) -> float:
    """The MW on offer at a point, once the first `stage` suppliers are removed or held."""
    total = 0.0
    for i in range(len(offers)):
        total += _award(offers[i], i < stage, needed[i], point)
    return total


@compiled
def mark_needed(offers: Offers, demand: float, spare: float, needed: Flags) -> None:
    """Mark who would be held at their turn, not removed, given the `spare` MW above demand.

    Here and in `spare` an offer counts up to the demand at most. That changes no answer, but a
    huge maximum that stands for "no limit" would swamp the digits of the rest.
    """
    for i in range(len(offers)):
        usable = min(offers[i]["max"], demand)
        needed[i] = usable > spare
        if not needed[i]:
            spare -= usable


@compiled
def supply_at_turn(offers: Offers, needed: Flags, stage: int) -> Any:
    """The MW on offer where the next supplier gets its minimum. Above demand, it falls short."""
    offer, point = offers[stage], entry_point(offers[stage])
    return supply(offers, needed, stage, point) - _offered(offer, point) + offer["min"]


@compiled
def list_knots(offers: Offers, needed: Flags, stage: int, knots: Floats) -> int:
    """Fill `knots` with the points where a supplier starts or stops rising, and count them."""
    count = 0
    for i in range(len(offers)):
        offer = offers[i]
        if offer["max"] > 0 and (i >= stage or needed[i]):
            start = entry_point(offer) if i < stage else (offer["intercept"], 0.0)
            knots[count, 0], knots[count, 1] = start
            knots[count + 1, 0], knots[count + 1, 1] = _end_point(offer)
            count += 2
    return count


@compiled
def _final_stage(offers: Offers, needed: Flags, most: float) -> int:
    """The first supplier that gets its minimum. Supply falls with each turn, so bisect."""
    low, high = 0, len(offers)
    while low < high:
        stage = (low + high) // 2
        if offers[stage]["min"] > 0 and supply_at_turn(offers, needed, stage) > most:
            low = stage + 1
        else:
            high = stage
    return low


@compiled
def _bracket(
    offers: Offers, needed: Flags, stage: int, least: float, knots: Floats
) -> tuple[Point, Point]:
    """The last knot with less supply than `least`, and the next one."""
    count = list_knots(offers, needed, stage, knots)
    below, above = (-np.inf, 0.0), (np.inf, 0.0)
    while count:
        pivot = knots[count // 2, 0], knots[count // 2, 1]
        if supply(offers, needed, stage, pivot) >= least:
            above = pivot
        else:
            below = pivot
        between = 0
        for i in range(count):
            if below < (knots[i, 0], knots[i, 1]) < above:
                knots[between, 0], knots[between, 1] = knots[i, 0], knots[i, 1]
                between += 1
        count = between
    # Held minimums can meet the demand alone; the price is then that of the next MW on offer.
    return (above if below[0] == -np.inf else below), (below if above[0] == np.inf else above)


@compiled
def _clear_each(
    auctions: Offers,
    orders: NDArray[np.intp],
    demand: float,
    residue: float,
    prices: Floats,
    awards: Floats,
    marginal: Flags,
) -> None:
    size = auctions.shape[1]
    offers, needed, knots = np.empty(size, OFFER), np.empty(size, np.bool_), np.empty((2 * size, 2))
    for row in range(len(auctions)):
        total = 0.0
        for i in range(size):
            offers[i] = auctions[row, orders[row, i]]
            total += min(offers[i]["max"], demand)
        if total < demand - residue:
            prices[row] = np.inf
            for i in range(size):
                awards[row, i] = auctions[row, i]["max"]
            continue

        mark_needed(offers, demand, total - demand + residue, needed)
        stage = _final_stage(offers, needed, demand + residue)
        below, above = _bracket(offers, needed, stage, demand - residue, knots)
        less, more = supply(offers, needed, stage, below), supply(offers, needed, stage, above)
        on_knot = more <= demand + residue or more == less
        step = 1.0 if on_knot else (demand - less) / (more - less)
        prices[row] = above[0] if on_knot else below[0] + step * (above[0] - below[0])

        for i in range(size):
            offer, column = offers[i], orders[row, i]
            low = _award(offer, i < stage, needed[i], below)
            high = _award(offer, i < stage, needed[i], above)
            awards[row, column] = high if on_knot else low + step * (high - low)
            started = high > (offer["min"] if i < stage else 0.0) + residue
            ended = (high if on_knot else low) >= offer["max"] - residue
            marginal[row, column] = started and not ended
