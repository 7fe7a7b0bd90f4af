"""Set aside the pairs of arcs that cannot hold the best bid. A large market has many thousands."""

from itertools import product

import numpy as np

from spinbid.market.clearing import Floats, make_offers
from spinbid.market.expectation import expect
from spinbid.problems.exact.arcs import Arcs
from spinbid.problems.exact.pairs import INFEASIBLE, Pairs

_WAYS = np.array([0, 0.5, 1])
_GRID = np.array(list(product(_WAYS, _WAYS))).T
_PAIRS_AT_ONCE = 100


def promising(pairs: Pairs) -> Pairs:
    """Survey pairs on a coarse grid, the likeliest first, until the rest are out of the race."""
    ceiling, best = _separate_ceilings(pairs), INFEASIBLE
    order = np.argsort(-ceiling, kind="stable")
    for start in range(0, len(order), _PAIRS_AT_ONCE):
        batch = order[start : start + _PAIRS_AT_ONCE]
        if ceiling[batch[0]] < best:
            break
        values = pairs.values(batch.repeat(_GRID.shape[1]), *np.tile(_GRID, len(batch)))
        ceiling[batch] = _ceiling(values.reshape(len(batch), len(_WAYS), len(_WAYS)))
        best = max(best, values.max())
    return pairs.take(np.flatnonzero((ceiling >= best) & (ceiling > INFEASIBLE)))


def _ceiling(grids: Floats) -> Floats:
    """A concave function rises above a grid by less than its second differences there."""
    axes = tuple(range(1, grids.ndim))
    bend = sum(np.abs(np.diff(grids, 2, axis)).max(axis=axes) for axis in axes)
    return np.asarray(grids.max(axis=axes) + bend)


def _separate_ceilings(pairs: Pairs) -> Floats:
    """The most that energy alone earns plus the most that reserve can add to it."""
    period, unit = pairs.period, pairs.period.unit
    if period.reserve.pivotal:  # less headroom may then lift the reserve price without bound
        return np.full(len(pairs.energy_arc), np.inf)

    bids = _along(pairs.energy)
    alone = pairs.value_of(np.column_stack([bids, np.full_like(bids, np.nan)]))
    energy = _ceiling(alone.reshape(-1, len(_WAYS)))
    least_output = (
        period.mean_award(bids).reshape(-1, len(_WAYS)).min(axis=1).clip(0, unit.capacity)
    )
    cost = period.utilisation * unit.cost.marginal(least_output)  # at least, for a MW of reserve

    intercept, slope = _along(pairs.reserve).T
    mean = expect(
        period.reserve, make_offers(intercept, slope, 0, pairs.offered.repeat(len(_WAYS)))
    )
    award, price = (x.reshape(-1, len(_WAYS))[pairs.reserve_arc] for x in (mean.award, mean.price))
    gain = _ceiling((price - cost[pairs.energy_arc, None]) * award.clip(0)).clip(0) * period.hours
    # The cheapest bid stands for all that sell the whole headroom, which its own outcome is not.
    return np.where(pairs.cheapest[pairs.reserve_arc], np.inf, energy[pairs.energy_arc] + gain)


def _along(arcs: Arcs) -> Floats:
    count = len(arcs.bids)
    return arcs.bid_at(np.arange(count).repeat(len(_WAYS)), np.tile(_WAYS, count))
