"""A supplier's line of `price = intercept + slope × MW`, and what it supplies at a price."""

from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Records
from spinbid.jit import formula, inlined, record_type

# A point on a supply curve: a price, and how much of the flat offers at that price is taken.
Point = tuple[float, float]


class Supply(NamedTuple):
    intercept: float
    slope: float
    min: float
    max: float


SUPPLY = record_type([(name, float) for name in Supply._fields])


def make_supplies(intercept: Any, slope: Any, minimum: Any, maximum: Any) -> Records:
    """Records of type SUPPLY, from figures that broadcast together."""
    offers = np.empty(np.broadcast(intercept, slope, minimum, maximum).shape, SUPPLY)
    offers["intercept"], offers["min"], offers["max"] = intercept, minimum, maximum
    offers["slope"] = real_slope(intercept, slope, maximum)
    return offers


@formula
def real_slope(intercept: Any, slope: Any, maximum: Any) -> Any:
    """A fall, or a rise that is lost in the rounding of the price, is a flat offer."""
    return slope * (slope * maximum > 1e-15 * (1 + abs(intercept))) + 0.0


@formula
def tolerance(demand: float) -> float:
    """The MW below which a difference is a rounding residue."""
    return 1e-10 + 1e-13 * demand


@inlined
def doubt(demand: float) -> float:
    """The MW that a bound must have to spare before it is trusted: far above any rounding."""
    return 1e-6 * (1 + demand)


@inlined
def precedes(one: Point, other: Point) -> bool:
    return (one[0] < other[0]) | ((one[0] == other[0]) & (one[1] < other[1]))


@inlined
def point_for(offer: Any, mw: float) -> Point:
    """Where an offer reaches this many MW. At its minimum, that is its entry price."""
    if offer.slope == 0:
        return offer.intercept, mw / offer.max
    return offer.intercept + offer.slope * mw, 0.0


@inlined
def offered(offer: Any, point: Point) -> Any:
    """Without branches: in a loop over a thousand rivals, no processor could foresee them."""
    price, share = point
    mw = (price - offer.intercept) / offer.slope
    mw = mw if mw > 0 else 0.0
    mw = mw if mw < offer.max else offer.max
    ended = (price >= offer.intercept + offer.slope * offer.max) * offer.max
    mw = mw if mw > ended else ended
    return share * offer.max if (offer.slope == 0) & (price == offer.intercept) else mw


@inlined
def own_supply(intercept: float, slope: float, minimum: float, most: float) -> Supply:
    """Our own line. An intercept of NaN is no offer."""
    if np.isnan(intercept):
        return Supply(0.0, 0.0, 0.0, 0.0)
    return Supply(intercept, real_slope(intercept, slope, most), minimum, most)
