"""Cut one market's bid ranges into arcs: straight runs of bids whose outcome is smooth.

With one coefficient searched, the arcs are the whole range. With both, many bids reach the same
point of the residual demand, and Eq. (A13) favours the steepest or the flattest of them. Those lie
on the edges of the box or on the lines of bids through a corner, so only these are searched.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.jit import compiled, formula, inner
from spinbid.market.auction import Auction
from spinbid.market.expectation import Outlook
from spinbid.market.supply import tolerance


class Arcs(NamedTuple):
    """Arcs × the two ends × two figures. The end with the smaller award comes first."""

    bids: Floats  # (intercept, slope)
    outcomes: Floats  # (award, price) at the rivals' mean bids

    def take(self, which: Indices | Flags) -> Self:
        return type(self)(self.bids[which], self.outcomes[which])


@inner
def bid_at(arcs: Arcs, arc: int, position: float) -> tuple[float, float]:
    """The bid whose outcome lies `position` of the way from one end's to the other's.

    Profit is then all but quadratic in the position, which it is not in the coefficients.
    """
    bids, outcomes = arcs
    award, price = outcomes[arc, 1, 0], outcomes[arc, 1, 1]
    award_span, price_span = award - outcomes[arc, 0, 0], price - outcomes[arc, 0, 1]
    moves = abs(award_span) > 1e-6 * abs(award) or abs(price_span) > 1e-6 * abs(price)
    award = outcomes[arc, 0, 0] + position * award_span
    price = outcomes[arc, 0, 1] + position * price_span
    first = bids[arc, 0, 0] + bids[arc, 0, 1] * award - price
    last = bids[arc, 1, 0] + bids[arc, 1, 1] * award - price
    way = min(max(first / (first - last) if moves and first != last else position, 0.0), 1.0)
    return (
        bids[arc, 0, 0] + way * (bids[arc, 1, 0] - bids[arc, 0, 0]),
        bids[arc, 0, 1] + way * (bids[arc, 1, 1] - bids[arc, 0, 1]),
    )


@compiled
def bids_at(arcs: Arcs, which: Indices, positions: Floats) -> Floats:
    bids = np.empty((len(which), 2))
    for i in range(len(which)):
        bids[i, 0], bids[i, 1] = bid_at(arcs, which[i], positions[i])
    return bids


@formula
def margin(demand: float) -> float:
    """The MW by which arcs stand clear of a corner, so that no rounding tips a bid over it."""
    return 100 * tolerance(demand)


def cut(
    auction: Auction,
    outlook: Outlook,
    corners: Floats,
    lower: Floats,
    upper: Floats,
    maximum: float,
) -> Arcs:
    """The arcs of the box from `lower` to `upper`, for an own offer with the given maximum."""
    minimum = outlook.minimum
    sides = _aside(corners, auction, 1), _aside(corners, auction, -1)
    runs = [_cut_line(*line, *sides) for line in _lines(lower, upper, corners, auction)]

    # Single bids that no arc stands for: the box's corners, flat offers tied with a rival's, and
    # offers that sell just the minimum, since reserve may need the very last MW of headroom.
    single = set(product(*zip(lower, upper, strict=True)))
    if lower[1] == 0:
        assert auction.mean
        rivals = auction.mean.rivals
        flat_prices = rivals["intercept"][rivals["slope"] == 0]
        single |= {(price, 0.0) for price in flat_prices if lower[0] <= price <= upper[0]}
    for price in corners[corners[:, 0] <= minimum + auction.tolerance, 1] if minimum else ():
        single |= {tuple(bid) for bid in _through(minimum, price, lower, upper)}
    bids = np.concatenate([*runs, np.array([(bid, bid) for bid in sorted(single)])])
    bids = bids.clip(lower, upper)

    mean = outlook.expect_each(bids.reshape(-1, 2), maximum)
    # In a shortage all offers are taken whole, whatever their price.
    price = np.where(np.isinf(mean.cleared_price), 0.0, mean.cleared_price)
    outcomes = np.column_stack([mean.cleared_award, price]).reshape(-1, 2, 2)
    falling = (outcomes[:, 0, 0] > outcomes[:, 1, 0])[:, None, None]
    return Arcs(*(np.where(falling, ends[:, ::-1], ends) for ends in (bids, outcomes)))


def _aside(points: Floats, auction: Auction, margins: int) -> Floats:
    """Points moved to more MW at a lower price, or the other way for negative `margins`."""
    award, price = points.T
    # A flat offer feels only the move in price.
    step = margin(auction.demand), -auction.tolerance * (1 + np.abs(price))
    return np.column_stack([award + margins * step[0], price + margins * step[1]])


def _lines(
    lower: Floats, upper: Floats, corners: Floats, auction: Auction
) -> Iterator[tuple[Floats, Floats]]:
    if (lower == upper).any():
        if (lower < upper).any():
            yield lower, upper
        return
    for corner in np.array([[lower[0], upper[1]], [upper[0], lower[1]]]):
        yield from ((lower, corner), (corner, upper))
    for award, price in np.concatenate([_aside(corners, auction, 2), _aside(corners, auction, -2)]):
        if award > 0 and (ends := _through(award, price, lower, upper)):
            yield ends[0], ends[1]


def _through(award: float, price: float, lower: Floats, upper: Floats) -> list[Floats]:
    """The flattest and the steepest bid of the box that offer `award` at `price`, if any does."""
    flattest = max(lower[1], (price - upper[0]) / award)
    steepest = min(upper[1], (price - lower[0]) / award)
    slopes = (flattest, steepest) if flattest <= steepest else ()
    return [np.array([price - slope * award, slope]) for slope in slopes]


def _cut_line(start: Floats, end: Floats, beyond: Floats, before: Floats) -> Floats:
    """The runs of a line of bids that keep clear of the corners, whose two sides are given."""

    def excess_price(bids: Floats, points: Floats) -> Floats:
        return np.asarray(bids[..., :1] + bids[..., 1:] * points[:, 0] - points[:, 1])

    first, last = excess_price(np.array([start, end]), np.concatenate([beyond, before]))
    crosses = (first < 0) != (last < 0)
    way = np.unique([0.0, 1.0, *first[crosses] / (first - last)[crosses]])
    bids = start + way[:, None] * (end - start)
    runs = np.stack([bids[:-1], bids[1:]], axis=1)
    middle = runs.mean(axis=1)
    at_corner = (excess_price(middle, before) < 0) & (excess_price(middle, beyond) > 0)
    return np.asarray(runs[~at_corner.any(axis=1)])
