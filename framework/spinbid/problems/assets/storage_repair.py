"""Repair targets in MW to a schedule that a store can deliver, with no look at the prices.

A backward pass finds the least level from which `final` can still be reached. A forward pass then
takes each period's energy as near to its target as the levels allow, and gives each product in turn
what it asks of the room that is left.

A lossless store of 4 MW and 6 MWh is full, and must end with 3. Its targets are to sell 4 MW in
each of three hours. It sells 4 and 2, and then has to buy 3.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inner
from spinbid.market.storage import StoreParameters
from spinbid.problems.assets.storage import Store


class _PeriodState(NamedTuple):
    """These are a period's MWh, once its energy is settled."""

    start: float  # the level at its start
    level: float  # at its end
    least: float  # the least at its end
    left: float  # what the day may yet discharge


def repair_schedules(store: Store, targets: Floats, max_sales: Floats) -> Floats:
    """Repair markets × days × periods, so that net sales ≤ `max_sales`, which is days × periods."""
    most = np.array(np.broadcast_to(max_sales, targets.shape[1:]), order="C")
    schedules = np.array(targets, order="C")
    _repair(store.parameters, store.most_charge, store.rules.lot, most, schedules)
    return schedules.round(9) + 0.0


@compiled
def _repair(
    store: StoreParameters, most_charge: Floats, lot: float, max_sales: Floats, mw: Floats
) -> None:
    periods, into, out_of = len(store.hours), store.charge_efficiency, store.discharge_efficiency
    least = np.full(periods, store.final)
    for t in range(periods - 1, 0, -1):
        needed = (least[t] - most_charge[t] * into * store.hours[t]) / store.kept[t]
        least[t - 1] = max(needed, store.min_level)

    for day in range(mw.shape[1]):
        level, left = store.initial, store.max_discharge
        for t in range(periods):
            if t and store.days[t] != store.days[t - 1]:
                left = store.max_discharge
            start, hours = level, store.hours[t]
            level = store.kept[t] * start
            spare = (level - least[t]) / hours  # below 0 where it has to charge
            highest = spare * out_of if spare > 0 else spare / into
            highest = min(highest, store.capacity[t], max_sales[day, t], max(left, 0.0) / hours)
            lowest = -min(store.charge[t], (store.energy - level) / into / hours)
            wanted = max(mw[0, day, t], lowest)
            on_lots = np.sign(wanted) * _round_down(abs(wanted), lot)
            mw[0, day, t] = net = max(min(on_lots, _round_down(highest, lot)), -most_charge[t])
            level -= hours * (net / out_of if net > 0 else net * into)
            state = _PeriodState(start, level, least[t], left - hours * max(net, 0.0))
            level, left = _repair_products(store, t, lot, state, mw[:, day, t])


@inner
def _repair_products(
    store: StoreParameters, t: int, lot: float, state: _PeriodState, mw: Floats
) -> tuple[float, float]:
    """Cut one period's products to their room. Return its last level, and the MWh then left."""
    start, level, least, left = state
    into, out_of = store.charge_efficiency, store.discharge_efficiency
    headroom = min(store.capacity[t] - mw[0], store.max_reserve[t])
    footroom = store.charge[t] + mw[0]
    floor, ceiling = store.min_level, store.energy  # of the level, with the reserve's backing
    for product in range(len(store.signs)):
        held = min(mw[1 + product], store.most[product, t])
        duration, called = store.durations[product], store.utilisation[product, t] * store.hours[t]
        if store.signs[product] > 0:
            held = min(held, headroom, _find_most(left, called))
            held = min(held, _find_most(start - floor, duration / out_of))
            held = min(held, _find_most(level - floor, (duration + called) / out_of))
            held = min(held, _find_most(level - least, called / out_of))
            held = _round_down(max(held, 0.0), lot)
            headroom, floor = headroom - held, floor + held * duration / out_of
            level, left = level - held * called / out_of, left - held * called
        else:
            held = min(held, footroom, _find_most(ceiling - start, duration * into))
            held = min(held, _find_most(ceiling - level, (duration + called) * into))
            held = _round_down(max(held, 0.0), lot)
            footroom, ceiling = footroom - held, ceiling - held * duration * into
            level += held * called * into
        mw[1 + product] = held
    return level, left


@inner
def _find_most(mwh: float, per_mw: float) -> float:
    """Return the most MW that so many MWh suffice for."""
    return mwh / per_mw if per_mw else np.inf


@inner
def _round_down(mw: float, lot: float) -> float:
    return float(np.floor(mw / lot + 1e-7) * lot) if lot else mw
