"""Find a period's best bid by a deterministic global search. See docs/method/exact.md.

Each market's bids are cut into arcs on which the outcome is smooth, and the energy arcs again
wherever the headroom passes a corner of the reserve market. On a pair of arcs revenue is concave,
but for the small term of Eq. (A13), and cost is convex. So zooming in finds each pair's maximum.

Take the market of `residual_demand.curves`, where rival B drops out if we offer more than 15 MW at
a price of 5, and search the slope of 2 + slope × q. At 0.2 the line passes through that corner.
Steeper lines meet 90 - 15 p and flatter ones 80 - 10 p, so profit jumps there and nowhere else.
That makes two arcs, each with one maximum, and the better maximum is the best bid.

The steps are `corners`, `arcs`, `coupling`, `pairs`, `pruning` and `zoom`. `concavity` says whether
the term of Eq. (A13) is small enough for a proof.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import ENERGY
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.references.exact import zoom
from spinbid.problems.references.exact.arcs import AWARD, LAST, Arcs, cut_into_arcs
from spinbid.problems.references.exact.corners import find_corners
from spinbid.problems.references.exact.coupling import list_reserve_bands, split_energy_arcs
from spinbid.problems.references.exact.pairs import Pairs
from spinbid.problems.references.exact.pruning import bound_pairs
from spinbid.search.problem import Space


def search_best_bid(model: MeanModel, space: Space, charge: float) -> Floats:
    """Return the box's best bid, or its cheapest if none is feasible. `charge` is Eq. (19)'s."""
    energy = _find_energy_arcs(model, space)
    if not len(energy.bids):
        return space.lower

    bands = list(list_reserve_bands(model, space))
    pairs = Pairs.of(model, space, split_energy_arcs(model, energy, bands), bands)
    best, bounds = np.append(space.lower, zoom.INFEASIBLE), bound_pairs(model, pairs, charge)
    search = zoom.PairSearch(model.markets, pairs, space.lower, space.upper, charge, best)
    zoom.search_pairs(search, bounds, np.argsort(-bounds, kind="stable"))
    return best[: zoom.VALUE]


def _find_energy_arcs(model: MeanModel, space: Space) -> Arcs:
    """Return the energy arcs that get an award."""
    period, mean_market, capacity = model.period, model.markets.energy, model.period.unit.capacity
    if period.sold:
        return Arcs(np.zeros((1, 2, 2)), np.full((1, 2, 2), [period.sold, 0.0]))
    box = space.lower[ENERGY], space.upper[ENERGY]
    corners = find_corners(mean_market, capacity).points
    arcs = cut_into_arcs(period.energy, mean_market, corners, *box, capacity)
    return arcs.take(arcs.outcomes[:, LAST, AWARD] > 0)
