"""This fast path settles many lines in many scenarios. It is the hottest loop of all."""

import math
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inlined
from spinbid.market.clearing.lines import clear, sell
from spinbid.market.money import Sale, UnitParameters, headroom, paid, profit
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.residual_demand.supply import Supply, own_supply
from spinbid.market.rows import apply_row_corridor
from spinbid.market.settlement import Scenarios
from spinbid.threads import in_threads, slices, thread_count

_SETTLEMENTS_PER_THREAD = 20_000  # fewer do not repay the hand-over
_DRAWS_PER_BLOCK = 128  # their curves stay in the processor's cache while all bids go by


class BidMeans(NamedTuple):
    """These are each bid's weighted means over the scenarios."""

    profit: Floats  # a draw that drops the unit counts as 0, or as its loss had it stayed in
    output: Floats
    dropped: Floats  # the probability of no energy award
    reserve_shortfall: Floats  # MW by which the reserve market is short, where it has no price cap


def average_bids(
    unit: UnitParameters, scenarios: Scenarios[Curves], bids: Floats, keep: Floats | None = None
) -> BidMeans:
    """Settle each bid in each scenario, and return the weighted means.

    `keep` is filled as figures × bids × scenarios: with the profits, and if it has five figures
    then also with energy's awards and prices, and reserve's. No sum depends on the threads or on
    the other bids.
    """
    bids, sums = np.ascontiguousarray(bids, float), np.zeros((len(bids), len(BidMeans._fields)))
    kept = np.empty((0, 0, 0)) if keep is None else keep
    settlements = len(bids) * len(scenarios.weights)
    threads = min(thread_count(), max(settlements // _SETTLEMENTS_PER_THREAD, 1))
    parts = slices(len(bids), max(math.ceil(len(bids) / threads), 1))
    in_threads(
        lambda part: _average_bids(unit, scenarios, bids, part.start, part.stop, sums, kept), parts
    )
    return BidMeans(*sums.T)


@inlined
def _sell_energy(unit: UnitParameters, curves: Curves, draw: int, own: Supply) -> tuple[Sale, bool]:
    if unit.sold:
        return Sale(unit.sold, paid(unit, 0.0)), True
    award, price, dispatched = sell(curves, draw, own, unit.self_scheduled)
    return Sale(award, paid(unit, price)), dispatched


@inlined
def _sell_reserve(
    unit: UnitParameters, curves: Curves, draw: int, output: float, intercept: float, slope: float
) -> Sale:
    own = own_supply(intercept, slope, 0.0, headroom(unit, output))
    cleared, _ = clear(curves, draw, own, False)
    return Sale(cleared.award, paid(unit, cleared.price))


@compiled
def _average_bids(
    widest: UnitParameters,
    scenarios: Scenarios[Curves],
    bids: Floats,
    first: int,
    stop: int,
    sums: Floats,
    keep: Floats,
) -> None:
    energies, reserves, utilisation, weights = scenarios
    for start in range(0, len(weights), _DRAWS_PER_BLOCK):
        for i in range(first, stop):
            unit = apply_row_corridor(widest, bids, i)
            own = own_supply(bids[i, 0], bids[i, 1], unit.min_output, unit.max_output)
            total = output = dropped = reserve_shortfall = 0.0
            for draw in range(start, min(start + _DRAWS_PER_BLOCK, len(weights))):
                energy, dispatched = _sell_energy(unit, energies, draw, own)
                reserve = _sell_reserve(unit, reserves, draw, energy.award, bids[i, 2], bids[i, 3])
                earned = profit(unit, energy, reserve, utilisation[draw])
                weight = weights[draw]
                if np.isnan(earned):  # reserve is short, and has no price
                    earned = 0.0
                    unmet = reserves.bands[draw].unmet - reserve.award
                    reserve_shortfall += dispatched * weight * unmet
                if dispatched:
                    output += weight * energy.award
                else:  # or a search would steer a losing unit out of the market
                    earned = min(earned, 0.0)
                    dropped += weight
                total += weight * earned
                if len(keep):
                    keep[0, i, draw] = earned
                if len(keep) > 1:
                    keep[1, i, draw], keep[2, i, draw] = dispatched * energy.award, energy.price
                    keep[3, i, draw], keep[4, i, draw] = reserve
            sums[i, 0] += total
            sums[i, 1] += output
            sums[i, 2] += dropped
            sums[i, 3] += reserve_shortfall
