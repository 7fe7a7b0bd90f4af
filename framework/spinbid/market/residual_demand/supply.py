"""A supplier offers a linear supply function, `price = intercept + slope × MW`, within limits."""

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
    """Make records of type SUPPLY from values that broadcast together."""
    offers = np.empty(np.broadcast(intercept, slope, minimum, maximum).shape, SUPPLY)
    offers["intercept"], offers["min"], offers["max"] = intercept, minimum, maximum
    offers["slope"] = effective_slope(intercept, slope, maximum)
    return offers


@formula
def effective_slope(intercept: Any, slope: Any, maximum: Any) -> Any:
    """Return the slope, or 0 if the line falls or its rise is lost in the rounding of the price."""
    return slope * (slope * maximum > 1e-15 * (1 + abs(intercept))) + 0.0


@formula
def tolerance(demand: float) -> float:
    """Return the MW below which a difference is a rounding error."""
    return 1e-10 + 1e-13 * demand


@inlined
def safety_margin(demand: float) -> float:
    """Return the MW that a bound must have to spare to be trusted, far above any rounding error."""
    return 1e-6 * (1 + demand)


@inlined
def precedes(one: Point, other: Point) -> bool:
    """Tell whether one point comes before another, by price and then by share."""
    return (one[0] < other[0]) | ((one[0] == other[0]) & (one[1] < other[1]))


@inlined
def find_point(offer: Any, mw: float) -> Point:
    """Find where an offer reaches this many MW. At its minimum, that is its entry point."""
    if offer.slope == 0:
        return offer.intercept, mw / offer.max
    return offer.intercept + offer.slope * mw, 0.0


@inlined
def supply_at(offer: Any, point: Point) -> Any:
    """Return the MW that an offer supplies at a point, with no regard to its minimum.

    It has no branches, since in a loop over a thousand rivals no processor could predict them.
    """
    price, share = point
    mw = (price - offer.intercept) / offer.slope
    mw = mw if mw > 0 else 0.0
    mw = mw if mw < offer.max else offer.max
    ended = (price >= offer.intercept + offer.slope * offer.max) * offer.max
    mw = mw if mw > ended else ended
    return share * offer.max if (offer.slope == 0) & (price == offer.intercept) else mw


@inlined
def own_supply(intercept: float, slope: float, minimum: float, most: float) -> Supply:
    """Make our own supply function. An intercept of NaN means no offer."""
    if np.isnan(intercept):
        return Supply(0.0, 0.0, 0.0, 0.0)
    return Supply(intercept, effective_slope(intercept, slope, most), minimum, most)
