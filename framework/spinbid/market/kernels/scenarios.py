"""This fast path settles many lines in many scenarios. It is the hottest loop of all."""

import math
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inlined, record_type
from spinbid.market.clearing.lines import clear, sell
from spinbid.market.money import Sale, UnitParameters, headroom, paid, profit
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.residual_demand.supply import Supply, own_supply
from spinbid.market.rows import apply_row_corridor
from spinbid.market.settlement import Scenarios
from spinbid.threads import in_threads, slices, thread_count

_SETTLEMENTS_PER_THREAD = 10_000  # fewer do not repay the hand-over
_DRAWS_PER_BLOCK = 128  # their curves stay in the processor's cache while all bids go by
_FIGURES = "energy", "energy_price", "room", "reserve", "reserve_price"
_LATEST = record_type([*((name, float) for name in _FIGURES), ("dispatched", bool)], align=True)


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
def _sell_reserve(unit: UnitParameters, curves: Curves, draw: int, own: Supply) -> Sale:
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
    # Searches vary one market's offer at a time, so each draw keeps its latest offers and sales.
    latest = np.empty(_DRAWS_PER_BLOCK, _LATEST)
    for start in range(0, len(weights), _DRAWS_PER_BLOCK):
        latest_energy = latest_reserve = Supply(np.nan, np.nan, np.nan, np.nan)
        for i in range(first, stop):
            unit = apply_row_corridor(widest, bids, i)
            own = own_supply(bids[i, 0], bids[i, 1], unit.min_output, unit.max_output)
            line = Supply(bids[i, 2], bids[i, 3], 0.0, 0.0)
            is_new_energy, is_new_reserve = own != latest_energy, line != latest_reserve
            latest_energy, latest_reserve = own, line
            total = output = dropped = reserve_shortfall = 0.0
            for draw in range(start, min(start + _DRAWS_PER_BLOCK, len(weights))):
                sales = latest[draw - start]
                if is_new_energy:
                    energy, sales.dispatched = _sell_energy(unit, energies, draw, own)
                    sales.energy, sales.energy_price = energy
                room = headroom(unit, sales.energy)
                if is_new_reserve or room != sales.room:
                    offer, sales.room = own_supply(line.intercept, line.slope, 0.0, room), room
                    sales.reserve, sales.reserve_price = _sell_reserve(unit, reserves, draw, offer)
                energy, dispatched = Sale(sales.energy, sales.energy_price), sales.dispatched
                reserve = Sale(sales.reserve, sales.reserve_price)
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
