"""Cut one market's bid ranges into arcs: straight runs of bids whose outcome is smooth.

With one coefficient searched, the arcs are the whole range. With both, many bids reach the same
point of the residual demand, and Eq. (A13) favours the steepest or the flattest of them. Those lie
on the edges of the box or on the lines of bids through a corner, so only these are searched.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spinbid.market.auction import Auction
from spinbid.market.clearing import Floats, make_offers
from spinbid.market.expectation import expect

Indices = NDArray[np.intp]


class Arcs(NamedTuple):
    """Arcs × the two ends × two figures. The end with the smaller award comes first."""

    bids: Floats  # (intercept, slope)
    outcomes: Floats  # (award, price) at the rivals' mean bids

    def take(self, which: Indices | NDArray[np.bool_]) -> Self:
        return type(self)(self.bids[which], self.outcomes[which])

    def bid_at(self, arc: Indices, position: Floats) -> Floats:
        """The bid whose outcome lies `position` of the way from one end's to the other's.

        Profit is then all but quadratic in the position, which it is not in the coefficients.
        """
        bids, outcomes = self.bids[arc], self.outcomes[arc]
        span = outcomes[:, 1] - outcomes[:, 0]
        award, price = (outcomes[:, 0] + position[:, None] * span).T
        first, last = bids[:, :, 0].T + bids[:, :, 1].T * award - price
        moves = (np.abs(span) > 1e-6 * np.abs(outcomes[:, 1])).any(axis=1) & (first != last)
        way = np.divide(first, first - last, out=position.copy(), where=moves).clip(0, 1)
        return np.asarray(bids[:, 0] + way[:, None] * (bids[:, 1] - bids[:, 0]))


def margin(auction: Auction) -> float:
    """The MW by which arcs stand clear of a corner, so that no rounding tips a bid over it."""
    return 100 * auction.tolerance


def cut(
    auction: Auction, corners: Floats, lower: Floats, upper: Floats, minimum: float, maximum: float
) -> Arcs:
    """The arcs of the box from `lower` to `upper`, for an own offer with the given limits."""
    sides = _aside(corners, auction, 1), _aside(corners, auction, -1)
    runs = [_cut_line(*line, *sides) for line in _lines(lower, upper, corners, auction)]

    # Single bids that no arc stands for: the box's corners, flat offers tied with a rival's, and
    # offers that sell just the minimum, since reserve may need the very last MW of headroom.
    single = set(product(*zip(lower, upper, strict=True)))
    if lower[1] == 0:
        flat_prices = auction.rivals["intercept"][auction.rivals["slope"] == 0]
        single |= {(price, 0.0) for price in flat_prices if lower[0] <= price <= upper[0]}
    for price in corners[corners[:, 0] <= minimum + auction.tolerance, 1] if minimum else ():
        single |= {tuple(bid) for bid in _through(minimum, price, lower, upper)}
    bids = np.concatenate([*runs, np.array([(bid, bid) for bid in sorted(single)])])
    bids = bids.clip(lower, upper)

    intercept, slope = bids.reshape(-1, 2).T
    mean = expect(auction, make_offers(intercept, slope, minimum, maximum))
    # In a shortage all offers are taken whole, whatever their price.
    price = np.where(np.isinf(mean.cleared_price), 0.0, mean.cleared_price)
    outcomes = np.column_stack([mean.cleared_award, price]).reshape(-1, 2, 2)
    falling = (outcomes[:, 0, 0] > outcomes[:, 1, 0])[:, None, None]
    return Arcs(*(np.where(falling, ends[:, ::-1], ends) for ends in (bids, outcomes)))


def _aside(points: Floats, auction: Auction, margins: int) -> Floats:
    """Points moved to more MW at a lower price, or the other way for negative `margins`."""
    award, price = points.T
    # A flat offer feels only the move in price.
    step = margin(auction), -auction.tolerance * (1 + np.abs(price))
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
