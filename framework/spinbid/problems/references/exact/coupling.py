"""Cut the arcs again where the two markets meet: in the headroom that energy leaves for reserve.

If the reserve market has a corner at 20 MW, a unit of 100 MW can reach it only while it sells less
than 80 MW of energy. So an energy arc from 60 to 90 MW is cut in two at 80.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.jit import compiled
from spinbid.market.clearing.expectation import MeanMarket, expect
from spinbid.market.rows import RESERVE
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.references.exact.arcs import (
    AWARD,
    FIRST,
    LAST,
    Arcs,
    cut_into_arcs,
    interpolate_bid,
    interpolate_bids,
    margin,
)
from spinbid.problems.references.exact.corners import find_corners
from spinbid.search.problem import Space


class ReserveBand(NamedTuple):
    """A band holds the reserve arcs for a range of headrooms."""

    lowest: float
    highest: float
    arcs: Arcs
    turning_points: Floats  # headrooms at which the reserve outcome changes its formula


class _Piece(NamedTuple):
    """A piece is the part of an arc between two positions along it, each from 0 to 1."""

    arc: int
    start: float
    end: float


def list_reserve_bands(model: MeanModel, space: Space) -> Iterator[ReserveBand]:
    """Yield bands from the most headroom down. With less, the market needs rivals it removed."""
    auction, mean_market = model.period.reserve, model.markets.reserve
    box, headroom = (space.lower[RESERVE], space.upper[RESERVE]), model.period.reserve_reach.max
    while True:
        found = find_corners(mean_market, headroom)
        arcs = cut_into_arcs(auction, mean_market, found.points, *box, headroom)
        awards = found.points[:, AWARD], arcs.outcomes[:, FIRST, AWARD]
        turning_points = np.concatenate([*awards, [0, auction.unmet, found.holds_down_to]])
        inside = (max(found.holds_down_to, 0) <= turning_points) & (turning_points <= headroom)
        is_last = found.holds_down_to <= margin(auction.demand)
        lowest = 0.0 if is_last else found.holds_down_to
        yield ReserveBand(lowest, headroom, arcs, turning_points[inside])
        if is_last:
            return
        headroom = found.holds_down_to - margin(auction.demand)


def split_energy_arcs(model: MeanModel, arcs: Arcs, bands: list[ReserveBand]) -> Arcs:
    """Cut energy arcs where the mean award passes the minimum, or the headroom a turning point."""
    period = model.period
    headrooms = np.concatenate([band.turning_points for band in bands])
    levels = np.unique([period.min_output, *period.unit.capacity - headrooms])
    first, last = model.mean_award(arcs.bids.reshape(-1, 2)).reshape(-1, 2).T
    clearance = margin(max(period.energy.demand, period.reserve.demand))
    passes = (first[:, None] - levels) * (last[:, None] - levels) < 0  # arcs × levels
    # Where all rivals are at their limits only the price moves, and the award passes nothing.
    arc, level = np.nonzero(passes & (np.abs(last - first) > 100 * clearance)[:, None])
    if not len(arc):
        return arcs

    rising = (last > first)[arc]
    roots = _find_crossings(
        model.markets.energy, period.unit.capacity, arcs, arc.copy(), levels[level], rising
    )
    # Pieces stand clear of each cut, but a bid that sells just the minimum leaves most headroom.
    at_minimum = levels[level] == period.min_output
    pieces = list(map(_Piece, arc[at_minimum], roots[at_minimum], roots[at_minimum]))
    for index, span in enumerate(np.abs(last - first)):
        gap = clearance / max(span, clearance)
        cuts = np.sort(roots[arc == index])
        pieces += [
            _Piece(index, start + gap, end - gap)
            for start, end in pairwise([-gap, *cuts, 1 + gap])
            if start + gap <= end - gap
        ]
    which = np.array([piece.arc for piece in pieces]).repeat(2)
    positions = np.ravel([(piece.start, piece.end) for piece in pieces])
    start, end = arcs.outcomes[which, FIRST], arcs.outcomes[which, LAST]
    outcomes = start + positions[:, None] * (end - start)
    bids = interpolate_bids(arcs, which, positions)
    return Arcs(bids.reshape(-1, 2, 2), outcomes.reshape(-1, 2, 2))


@compiled
def _find_crossings(
    mean_market: MeanMarket,
    capacity: float,
    arcs: Arcs,
    which: Indices,
    awards: Floats,
    rising: Flags,
) -> Floats:
    """Bisect for the position along each arc at which the mean award is the given one."""
    positions = np.zeros(len(which))
    for i in range(len(which)):
        for digit in range(1, 50):
            intercept, slope = interpolate_bid(arcs, which[i], positions[i] + 0.5**digit)
            if (expect(mean_market, intercept, slope, capacity).award < awards[i]) == rising[i]:
                positions[i] += 0.5**digit
    return positions
