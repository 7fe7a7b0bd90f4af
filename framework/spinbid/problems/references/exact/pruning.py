"""Bound each pair of arcs cheaply. A large market has many thousands, and few can hold the best.

If an energy arc earns 90, 100 and 96 at its ends and its middle, it stays below 100 + 14, where 14
is the size of 90 - 2 × 100 + 96. With a reserve arc that adds at most 5, the pair's bound is 119.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.kernels.guidance import apply_output_charge
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.references.exact.arcs import Arcs, interpolate_bids
from spinbid.problems.references.exact.pairs import Pairs
from spinbid.problems.references.exact.zoom import INFEASIBLE

_POSITIONS = np.array([0, 0.5, 1])


def bound_pairs(model: MeanModel, pairs: Pairs, charge: float) -> Floats:
    """Bound each pair by the most that energy alone earns plus the most that reserve can add."""
    period, unit = model.period, model.period.unit
    if period.reserve.pivotal:  # less headroom may then lift the reserve price without bound
        return np.full(len(pairs.energy_arc), np.inf)

    bids = _sample_bids(pairs.energy)
    value, violation, output = model.value(np.column_stack([bids, np.full_like(bids, np.nan)]))
    charged = apply_output_charge(period.parameters, value, output, charge)
    alone = np.where(violation > 0, INFEASIBLE, charged)
    energy = _bound_concave(alone.reshape(-1, len(_POSITIONS)))
    least_output = output.reshape(-1, len(_POSITIONS)).min(axis=1)
    cost = period.utilisation * unit.cost.marginal(least_output)  # at least, for a MW of reserve

    offered = pairs.offered.repeat(len(_POSITIONS))
    mean = model.markets.reserve.expect_each(_sample_bids(pairs.reserve), offered)
    award = mean.award.reshape(-1, len(_POSITIONS))[pairs.reserve_arc]
    price = mean.price.reshape(-1, len(_POSITIONS))[pairs.reserve_arc]
    margin = price - cost[pairs.energy_arc, None]
    gain = _bound_concave(margin * award.clip(0)).clip(0) * period.hours
    # The cheapest bid stands for all that sell the whole headroom, which its own outcome is not.
    return np.where(pairs.cheapest[pairs.reserve_arc], np.inf, energy[pairs.energy_arc] + gain)


def _bound_concave(values: Floats) -> Floats:
    """Bound a concave function by its best of three points plus their second difference."""
    first, middle, last = values.T
    return np.asarray(values.max(axis=1) + np.abs(first - 2 * middle + last))


def _sample_bids(arcs: Arcs) -> Floats:
    count = len(arcs.bids)
    which = np.arange(count).repeat(len(_POSITIONS))
    return interpolate_bids(arcs, which, np.tile(_POSITIONS, count))
