"""This module holds a store's rules, for schedules of MW in energy and in reserve products.

With net = discharge - charge, of which one is 0, and "up" and "down" the sums of those products:

    -charge ≤ net - down, and net + up ≤ capacity, and up ≤ max_reserve
    level[t] = kept × level[t - 1] + hours × (η_c × charged - discharged / η_d)
    min_level + Σ up × duration / η_d ≤ level ≤ energy - Σ down × duration × η_c, at both ends
    Σ hours × discharged ≤ max_discharge in each day, and level ≥ final at the end

`discharged` includes the upward reserve that is called, and `charged` the downward.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.jit import compiled


class StoreParameters(NamedTuple):
    """Arrays have an entry for each period, or are products × periods. Levels are in MWh."""

    capacity: Floats
    charge: Floats
    max_reserve: Floats
    hours: Floats
    kept: Floats  # the share of the level that a period does not lose
    days: Indices  # the day that each period is in, from 0
    energy: float
    min_level: float
    initial: float
    final: float
    charge_efficiency: float
    discharge_efficiency: float
    max_discharge: float
    signs: Floats  # of each product: 1 for upward, and -1 for downward
    durations: Floats  # of each product
    utilisation: Floats
    most: Floats  # MW of each product


def find_flows(store: StoreParameters, mw: Floats) -> tuple[Floats, Floats]:
    """Return the MW that are discharged and charged. `mw` is markets × … × periods."""
    discharged, charged = np.maximum(mw[0], 0.0), np.maximum(-mw[0], 0.0)
    for sign, share, held in zip(store.signs, store.utilisation, mw[1:], strict=True):
        flow = discharged if sign > 0 else charged
        flow += share * held
    return discharged, charged


def find_levels(store: StoreParameters, mw: Floats) -> Floats:
    """Return the level at the end of each period."""
    discharged, charged = find_flows(store, mw)
    inflow = (
        store.charge_efficiency * charged - discharged / store.discharge_efficiency
    ) * store.hours
    levels = _accumulate(store.initial, store.kept, inflow.reshape(-1, len(store.hours)))
    return levels.reshape(inflow.shape)


def measure_breaches(store: StoreParameters, mw: Floats) -> dict[str, Floats]:
    """Return by how much each period breaks each limit, by its key. At most 0 is no breach."""
    levels, (discharged, _) = find_levels(store, mw), find_flows(store, mw)
    before = np.concatenate([np.full_like(levels[..., :1], store.initial), levels[..., :-1]], -1)
    directions = np.array([store.signs > 0, store.signs < 0], float)
    up, down = np.tensordot(directions, mw[1:], 1)
    up_mwh, down_mwh = np.tensordot(directions * store.durations, mw[1:], 1)
    lowest = store.min_level + up_mwh / store.discharge_efficiency
    highest = store.energy - down_mwh * store.charge_efficiency
    mwh = discharged * store.hours
    so_far = mwh.cumsum(axis=-1)
    before_the_day = (so_far - mwh)[..., store.days.searchsorted(store.days)]
    is_last = np.arange(len(store.hours)) == len(store.hours) - 1
    return {
        "capacity": mw[0] + up - store.capacity,
        "storage.charge": down - mw[0] - store.charge,
        "max_reserve": up - store.max_reserve,
        "storage.min_level": lowest - np.minimum(before, levels),
        "storage.energy": np.maximum(before, levels) - highest,
        "storage.max_cycles": (so_far - before_the_day).clip(0) * (mwh > 0) - store.max_discharge,
        "storage.final": (store.final - levels) * is_last * (store.final > store.min_level),
    }


@compiled
def _accumulate(initial: float, kept: Floats, inflows: Floats) -> Floats:
    levels = np.empty(inflows.shape)
    for row in range(len(inflows)):
        level = initial
        for t in range(len(kept)):
            levels[row, t] = level = kept[t] * level + inflows[row, t]
    return levels
