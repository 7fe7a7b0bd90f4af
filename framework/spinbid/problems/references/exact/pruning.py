"""Bound each pair of arcs cheaply. A large market has many thousands, and few can hold the best.

If an energy arc earns 90, 100 and 96 at its ends and its middle, it stays below 100 + 14, where 14
is the size of 90 - 2 × 100 + 96. With a reserve arc that adds at most 5, the pair's bound is 119.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.kernels.guidance import charged
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.references.exact.arcs import Arcs, bids_at
from spinbid.problems.references.exact.pairs import Pairs
from spinbid.problems.references.exact.zoom import INFEASIBLE

_WAYS = np.array([0, 0.5, 1])


def ceilings(model: MeanModel, pairs: Pairs, charge: float) -> Floats:
    """The most that energy alone earns plus the most that reserve can add to it."""
    period, unit = model.period, model.period.unit
    if period.reserve.pivotal:  # less headroom may then lift the reserve price without bound
        return np.full(len(pairs.energy_arc), np.inf)

    bids = _along(pairs.energy)
    value, violation, output = model.value(np.column_stack([bids, np.full_like(bids, np.nan)]))
    alone = np.where(violation > 0, INFEASIBLE, charged(period.parameters, value, output, charge))
    energy = _ceiling(alone.reshape(-1, len(_WAYS)))
    least_output = output.reshape(-1, len(_WAYS)).min(axis=1)
    cost = period.utilisation * unit.cost.marginal(least_output)  # at least, for a MW of reserve

    mean = model.markets.reserve.expect_each(
        _along(pairs.reserve), pairs.offered.repeat(len(_WAYS))
    )
    award, price = (x.reshape(-1, len(_WAYS))[pairs.reserve_arc] for x in (mean.award, mean.price))
    margin = price - cost[pairs.energy_arc, None]
    gain = _ceiling(margin * award.clip(0)).clip(0) * period.hours
    # The cheapest bid stands for all that sell the whole headroom, which its own outcome is not.
    return np.where(pairs.cheapest[pairs.reserve_arc], np.inf, energy[pairs.energy_arc] + gain)


def _ceiling(values: Floats) -> Floats:
    """A concave function rises above three points by less than their second difference."""
    first, middle, last = values.T
    return np.asarray(values.max(axis=1) + np.abs(first - 2 * middle + last))


def _along(arcs: Arcs) -> Floats:
    count = len(arcs.bids)
    return bids_at(arcs, np.arange(count).repeat(len(_WAYS)), np.tile(_WAYS, count))
