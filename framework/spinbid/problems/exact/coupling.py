"""Cut the arcs again where the two markets meet: in the headroom that energy leaves for reserve."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from spinbid.market.clearing import Floats
from spinbid.market.period import RESERVE, Period
from spinbid.market.residual import corners
from spinbid.problems.exact.arcs import Arcs, Indices, cut, margin
from spinbid.search.problem import Space


class Band(NamedTuple):
    """The reserve arcs for a range of headrooms."""

    lowest: float
    highest: float
    arcs: Arcs
    turning_points: Floats  # headrooms at which the reserve outcome changes its formula


def reserve_bands(period: Period, space: Space) -> Iterator[Band]:
    auction, box = period.reserve, (space.lower[RESERVE], space.upper[RESERVE])
    headroom = float(period.unit.headroom(period.unit.min_output))
    while True:
        found = corners(auction, 0.0, headroom)
        arcs = cut(auction, found.points, *box, 0.0, headroom)
        awards = found.points[:, 0], arcs.outcomes[:, 0, 0]
        turning_points = np.concatenate([*awards, [0, auction.unmet, found.holds_down_to]])
        inside = (max(found.holds_down_to, 0) <= turning_points) & (turning_points <= headroom)
        is_last = found.holds_down_to <= margin(auction)
        yield Band(0.0 if is_last else found.holds_down_to, headroom, arcs, turning_points[inside])
        if is_last:
            return
        headroom = found.holds_down_to - margin(auction)


def split(period: Period, arcs: Arcs, bands: list[Band]) -> Arcs:
    """Cut energy arcs where the mean award passes the minimum, or the headroom a turning point."""
    headrooms = np.concatenate([band.turning_points for band in bands])
    levels = np.unique([period.unit.min_output, *period.unit.capacity - headrooms])
    first, last = period.mean_award(arcs.bids.reshape(-1, 2)).reshape(-1, 2).T
    clearance = max(margin(period.energy), margin(period.reserve))
    passes = (first[:, None] - levels) * (last[:, None] - levels) < 0
    # Where all rivals are at their limits only the price moves, and the award passes nothing.
    arc, level = np.nonzero(passes & (np.abs(last - first) > 100 * clearance)[:, None])
    if not len(arc):
        return arcs

    def excess(way: Floats, arc: Indices, award: Floats) -> Floats:
        return period.mean_award(arcs.bid_at(arc.astype(int), way)) - award

    roots = find_root(excess, (0.0, 1.0), args=(arc, levels[level]), tolerances={"xatol": 1e-14}).x
    # Pieces stand clear of each cut, but a bid that sells just the minimum leaves most headroom.
    at_minimum = np.isfinite(roots) & (levels[level] == period.unit.min_output)
    pieces = list(zip(arc[at_minimum], roots[at_minimum], roots[at_minimum], strict=True))
    for index, span in enumerate(np.abs(last - first)):
        gap = clearance / max(span, clearance)
        cuts = np.sort(roots[(arc == index) & np.isfinite(roots)])
        pieces += [
            (index, start + gap, end - gap)
            for start, end in pairwise([-gap, *cuts, 1 + gap])
            if start + gap <= end - gap
        ]
    which, ways = np.array([p[0] for p in pieces]).repeat(2), np.ravel([p[1:] for p in pieces])
    start, end = arcs.outcomes[which, 0], arcs.outcomes[which, 1]
    outcomes = start + ways[:, None] * (end - start)
    return Arcs(arcs.bid_at(which, ways).reshape(-1, 2, 2), outcomes.reshape(-1, 2, 2))
