"""The corners of the residual demand: where an own offer's outcome kinks or jumps.

At each stage of the clearing, the demand that the rivals' mean bids leave to our unit is a
polyline in (MW, price). The outcome of an offer changes its formula only when the offer's line
crosses one of a few points: a *kink*, where a supplier starts or stops being marginal, or a
*cliff*, where one drops out.
"""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from spinbid.market import clearing
from spinbid.market.auction import Auction
from spinbid.market.clearing import Flags, Floats, Offers


class Corners(NamedTuple):
    points: Floats  # rows of (MW, price)
    holds_down_to: float  # with a lower own maximum, a rival is held that is here removed


def corners(auction: Auction, minimum: float, maximum: float) -> Corners:
    """The corners that an own offer with these limits can meet while it is dispatched."""
    rivals = auction.rivals[clearing.removal_order(auction.rivals)]
    own, usable = min(maximum, auction.demand), np.minimum(rivals["max"], auction.demand)
    spare = own + usable.sum() - auction.demand + auction.tolerance
    needed = np.empty(len(rivals), bool)
    clearing.mark_needed(rivals, auction.demand, spare, needed)
    spare_after = spare - np.cumsum(np.append(0, ~needed * usable))  # by stage

    # Rival i falls short once our unit offers more than room[i] at that rival's entry price.
    turns = range(np.count_nonzero(rivals["min"] > 0))
    entry = [clearing.entry_point(rivals[i])[0] for i in turns]
    room = auction.demand - np.array([clearing.supply_at_turn(rivals, needed, i) for i in turns])
    first = int(np.count_nonzero(room < minimum - auction.tolerance))
    last = int(np.count_nonzero(room < maximum - auction.tolerance))

    curves = [_curve(auction, rivals, needed, i, minimum, maximum) for i in range(first, last + 1)]
    cliffs = list(zip(room[first:last], entry[first:last], strict=True))
    if minimum > 0:
        # Our unit drops out if its turn comes before a rival's that would lift the price, unless
        # its turn comes so late that the demand needs it.
        needs_us = int(np.count_nonzero(spare_after >= own))
        rivals_before = {turn - 1 for turn in (first, needs_us) if 0 < turn <= first}
        cliffs += [(minimum, entry[turn]) for turn in sorted(rivals_before)]
    holds_down_to = own - spare_after[last] if not needed[:last].all() else -np.inf
    points = np.concatenate([*curves, np.array(cliffs).reshape(-1, 2)])
    return Corners(np.unique(points, axis=0), holds_down_to)


def _curve(
    auction: Auction, rivals: Offers, needed: Flags, stage: int, minimum: float, maximum: float
) -> Floats:
    """The corners of one stage's residual demand, from `maximum` MW down to `minimum`."""
    knots = np.empty((2 * len(rivals), 2))
    points = sorted(map(tuple, knots[: clearing.list_knots(rivals, needed, stage, knots)]))
    if not points:
        return np.empty((0, 2))

    def left(point: clearing.Point) -> float:
        return auction.demand - clearing.supply(rivals, needed, stage, point)

    # Only the knots within the unit's limits matter, and one more on each side.
    start = bisect_left(points, -maximum - auction.tolerance, key=lambda point: -left(point))
    stop = bisect_right(points, -minimum + auction.tolerance, key=lambda point: -left(point))
    points = points[max(start - 1, 0) : stop + 1]
    mw, price = np.array([left(point) for point in points]), np.array(points)[:, 0]

    limited = np.clip(mw, minimum, maximum)
    beyond = np.abs(limited - mw) > auction.tolerance
    return np.column_stack([limited, np.where(beyond, np.interp(-limited, -mw, price), price)])
