"""The deterministic global search for a period's best bid. docs/solvers.md gives its guarantee.

Each market's bids are cut into arcs on which the outcome is smooth, and the energy arcs again
wherever the headroom passes a corner of the reserve market. On a pair of arcs revenue is concave,
but for the small term of Eq. (A13), and cost is convex. So zooming in finds each pair's top.
"""

from collections.abc import Callable

import numpy as np

from spinbid.market.clearing import Floats
from spinbid.market.period import ENERGY, Period
from spinbid.market.residual import corners
from spinbid.problems.exact.arcs import cut
from spinbid.problems.exact.coupling import reserve_bands, split
from spinbid.problems.exact.pairs import TOLERANCE, Pairs
from spinbid.problems.exact.pruning import promising
from spinbid.problems.exact.zoom import zoom
from spinbid.search.problem import Scores, Space


def best_bid(period: Period, space: Space, score: Callable[[Floats], Scores]) -> Floats:
    """The best bid in the box, or its cheapest if none is feasible."""
    unit = period.unit
    limits = unit.min_output, unit.capacity
    box = space.lower[ENERGY], space.upper[ENERGY]
    energy = cut(period.energy, corners(period.energy, *limits).points, *box, *limits)
    energy = energy.take(energy.outcomes[:, 1, 0] > 0)
    if not len(energy.bids):
        return space.lower

    bands = list(reserve_bands(period, space))
    pairs = promising(Pairs.of(period, space, score, split(period, energy, bands), bands))
    if not len(pairs.energy_arc):
        return space.lower

    way, value = zoom(pairs.best_values, len(pairs.energy_arc), TOLERANCE, only_best=True)
    best = np.argmax(value, keepdims=True)
    reserve_way, _ = pairs.best_reserve(best, way[best])
    return pairs.bids(best, way[best], reserve_way).ravel()
