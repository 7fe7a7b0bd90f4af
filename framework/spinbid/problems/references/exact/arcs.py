"""Cut one market's bid ranges into arcs: straight runs of bids whose outcome is smooth.

With one coefficient searched, the arcs are the whole range. With both, many bids reach the same
point of the residual demand, and Eq. (A13) favours the steepest or the flattest of them. Those lie
on the edges of the box or on the lines of bids through a corner, so only these are searched.

With the intercept fixed at 2 and slopes from 0 to 1, a corner at 15 MW and a price of 5 lies on the
line of slope 0.2. The arcs are then the slopes from 0 to just under 0.2, and from just over to 1.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.jit import compiled, formula, inner
from spinbid.market.auction import Auction
from spinbid.market.clearing.expectation import MeanMarket
from spinbid.market.residual_demand.supply import tolerance

FIRST, LAST = 0, 1  # the ends of an arc
INTERCEPT, SLOPE = 0, 1  # of a bid
AWARD, PRICE = 0, 1  # of an outcome


class Arcs(NamedTuple):
    """Each array is arcs × two ends × two values. The end with the smaller award comes first."""

    bids: Floats  # (intercept, slope)
    outcomes: Floats  # (award, price) at the rivals' mean bids

    def take(self, which: Indices | Flags) -> Self:
        return type(self)(self.bids[which], self.outcomes[which])


@inner
def interpolate_bid(arcs: Arcs, arc: int, position: float) -> tuple[float, float]:
    """Return the bid whose outcome lies `position` of the way from one end's to the other's.

    Profit is then all but quadratic in the position, which it is not in the coefficients.
    """
    bids, outcomes = arcs
    first_award, last_award = outcomes[arc, FIRST, AWARD], outcomes[arc, LAST, AWARD]
    first_price, last_price = outcomes[arc, FIRST, PRICE], outcomes[arc, LAST, PRICE]
    award_span, price_span = last_award - first_award, last_price - first_price
    moves = abs(award_span) > 1e-6 * abs(last_award) or abs(price_span) > 1e-6 * abs(last_price)
    award, price = first_award + position * award_span, first_price + position * price_span

    # Each end's line passes above or below that outcome, and the line through it lies in between.
    intercept, slope = bids[arc, FIRST, INTERCEPT], bids[arc, FIRST, SLOPE]
    last_intercept, last_slope = bids[arc, LAST, INTERCEPT], bids[arc, LAST, SLOPE]
    first_miss = intercept + slope * award - price
    last_miss = last_intercept + last_slope * award - price
    share = first_miss / (first_miss - last_miss) if moves and first_miss != last_miss else position
    share = min(max(share, 0.0), 1.0)
    return intercept + share * (last_intercept - intercept), slope + share * (last_slope - slope)


@compiled
def interpolate_bids(arcs: Arcs, which: Indices, positions: Floats) -> Floats:
    bids = np.empty((len(which), 2))
    for i in range(len(which)):
        bids[i, 0], bids[i, 1] = interpolate_bid(arcs, which[i], positions[i])
    return bids


@formula
def margin(demand: float) -> float:
    """Return the MW by which arcs stand clear of a corner, so that rounding tips no bid over."""
    return 100 * tolerance(demand)


def cut_into_arcs(
    auction: Auction,
    mean_market: MeanMarket,
    corners: Floats,
    lower: Floats,
    upper: Floats,
    maximum: float,
) -> Arcs:
    """Cut the box from `lower` to `upper` into arcs, for an own offer with the given maximum."""
    minimum = mean_market.minimum
    sides = _shift_points(corners, auction, 1), _shift_points(corners, auction, -1)
    runs = [_cut_line(*line, *sides) for line in _list_search_lines(lower, upper, corners, auction)]

    single = _list_isolated_bids(auction, minimum, corners, lower, upper)
    bids = np.concatenate([*runs, np.array([(bid, bid) for bid in single])])
    bids = bids.clip(lower, upper)

    mean = mean_market.expect_each(bids.reshape(-1, 2), maximum)
    # In a shortage all offers are taken whole, whatever their price.
    price = np.where(np.isinf(mean.cleared_price), 0.0, mean.cleared_price)
    outcomes = np.column_stack([mean.cleared_award, price]).reshape(-1, 2, 2)
    falling = (outcomes[:, FIRST, AWARD] > outcomes[:, LAST, AWARD])[:, None, None]
    return Arcs(*(np.where(falling, ends[:, ::-1], ends) for ends in (bids, outcomes)))


def _list_isolated_bids(
    auction: Auction, minimum: float, corners: Floats, lower: Floats, upper: Floats
) -> list[tuple[float, ...]]:
    """List the bids that no arc covers, since the outcome is smooth on neither side of them."""
    single = set(product(*zip(lower, upper, strict=True)))  # the corners of the box
    if lower[SLOPE] == 0:  # flat offers that tie with a rival's
        assert auction.mean
        rivals = auction.mean.rivals
        flat_prices = rivals["intercept"][rivals["slope"] == 0]
        single |= {(p, 0.0) for p in flat_prices if lower[INTERCEPT] <= p <= upper[INTERCEPT]}
    if minimum:  # offers that sell just that, since reserve may need the very last MW of headroom
        for price in corners[corners[:, AWARD] <= minimum + auction.tolerance, PRICE]:
            single |= {tuple(bid) for bid in _find_bids_through(minimum, price, lower, upper)}
    return sorted(single)


def _shift_points(points: Floats, auction: Auction, margins: int) -> Floats:
    """Shift points to more MW at a lower price, or the other way for negative `margins`."""
    award, price = points.T
    # A flat offer feels only the move in price.
    more, cheaper = margin(auction.demand), auction.tolerance * (1 + np.abs(price))
    return np.column_stack([award + margins * more, price - margins * cheaper])


def _list_search_lines(
    lower: Floats, upper: Floats, corners: Floats, auction: Auction
) -> Iterator[tuple[Floats, Floats]]:
    """Yield the ends of each line of bids that is to be searched."""
    if (lower == upper).any():
        if (lower < upper).any():
            yield lower, upper
        return
    for corner in np.array([[lower[INTERCEPT], upper[SLOPE]], [upper[INTERCEPT], lower[SLOPE]]]):
        yield from ((lower, corner), (corner, upper))
    sides = _shift_points(corners, auction, 2), _shift_points(corners, auction, -2)
    for award, price in np.concatenate(sides):
        if award > 0 and (ends := _find_bids_through(award, price, lower, upper)):
            yield ends[0], ends[1]


def _find_bids_through(award: float, price: float, lower: Floats, upper: Floats) -> list[Floats]:
    """Return the flattest and steepest bids of the box that offer `award` at `price`, if any."""
    flattest = max(lower[SLOPE], (price - upper[INTERCEPT]) / award)
    steepest = min(upper[SLOPE], (price - lower[INTERCEPT]) / award)
    slopes = (flattest, steepest) if flattest <= steepest else ()
    return [np.array([price - slope * award, slope]) for slope in slopes]


def _cut_line(start: Floats, end: Floats, beyond: Floats, before: Floats) -> Floats:
    """Return the runs of a line of bids that keep clear of the corners, given their two sides."""

    def excess_price(bids: Floats, points: Floats) -> Floats:
        """Return by how much each line passes above each point, as bids × points."""
        intercept, slope = bids[..., INTERCEPT, None], bids[..., SLOPE, None]
        return np.asarray(intercept + slope * points[:, AWARD] - points[:, PRICE])

    first, last = excess_price(np.array([start, end]), np.concatenate([beyond, before]))
    crosses = (first < 0) != (last < 0)
    fraction = np.unique([0.0, 1.0, *first[crosses] / (first - last)[crosses]])
    bids = start + fraction[:, None] * (end - start)
    runs = np.stack([bids[:-1], bids[1:]], axis=1)
    middle = runs.mean(axis=1)
    at_corner = (excess_price(middle, before) < 0) & (excess_price(middle, beyond) > 0)
    return np.asarray(runs[~at_corner.any(axis=1)])
