"""Find a store's best schedule of energy alone, by dynamic programming over real levels.

What the rest of the span can earn is concave in the level, and is held as pieces of falling slope.
A period adds two pieces: the MWh that it can buy, at their cost, and those that it can sell, at
their gain. The store then charges while a stored MWh is worth more than that cost, and discharges
while it is worth less than that gain.

Say that the last hour can sell 4 MWh at 50, so that the first 4 stored are worth 50, and any more
0. At a price of 10 the hour before, a lossless store so charges up to 4, or sells down to 4.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inner
from spinbid.market.storage import StoreParameters
from spinbid.problems.assets.storage import Store
from spinbid.problems.proof import Reference

_ROUNDING = 1e-9  # MWh


class _Trades(NamedTuple):
    """These are the MWh by which each period can move the level, and the money for one of them."""

    most_added: Floats
    cost: Floats
    most_taken: Floats
    gain: Floats


def find_best_arbitrage(store: Store) -> Reference[Floats] | None:
    """Return the schedule that earns most on average, or None if this method does not find it.

    It needs a store with no reserve and no limit on cycles, and prices at which it would not pay to
    charge and discharge at once.
    """
    limits, wear = store.parameters, store.periods.columns.parameters.linear
    price = store.markets.weights @ store.markets.prices[0]
    into, out_of = limits.charge_efficiency, limits.discharge_efficiency
    added, taken = limits.charge * limits.hours * into, limits.capacity * limits.hours / out_of
    trades = _Trades(added, price / into, taken, (price - wear) * out_of)
    if limits.most.any() or limits.max_discharge < np.inf or (trades.gain > trades.cost).any():
        return None
    changes = np.empty(len(price))
    if (value := _fill_best_changes(limits, trades, changes)) == -np.inf:
        return None
    schedule = np.zeros((1 + len(limits.signs), len(price)))
    schedule[0] = -np.where(changes > 0, changes / into, changes * out_of) / limits.hours
    return Reference(schedule, value)


@compiled
def _fill_best_changes(store: StoreParameters, trades: _Trades, changes: Floats) -> float:
    """Fill in the MWh that each period adds to the level, and return their value or -inf."""
    periods = len(changes)
    charge_to, discharge_to = np.empty(periods), np.empty(periods)
    pieces, count = np.empty((2 * periods + 1, 2)), 1  # rows of slope and length
    lowest, value = store.final, 0.0  # the least level that is feasible, and what that earns
    pieces[0, 0], pieces[0, 1] = 0.0, store.energy - lowest
    for t in range(periods - 1, -1, -1):
        charge_to[t] = lowest + _sum_lengths(pieces[:count], trades.cost[t] + _ROUNDING)
        discharge_to[t] = lowest + _sum_lengths(pieces[:count], trades.gain[t] - _ROUNDING)
        count = _insert(pieces, count, trades.cost[t], trades.most_added[t])
        count = _insert(pieces, count, trades.gain[t], trades.most_taken[t])
        value -= trades.cost[t] * trades.most_added[t]
        lowest = (lowest - trades.most_added[t]) / store.kept[t]
        if lowest > (store.energy if t else store.initial) + _ROUNDING:
            return -np.inf
        # Undo the period's loss, and keep the pieces of the levels that can come before it.
        least = max(lowest, store.min_level if t else store.initial)
        start, left = lowest, 0
        for piece in range(count):
            slope, end = pieces[piece, 0] * store.kept[t], start + pieces[piece, 1] / store.kept[t]
            value += slope * max(min(end, least) - start, 0.0)
            length = min(end, store.energy) - max(start, least)
            if length > 0:
                pieces[left, 0], pieces[left, 1] = slope, length
                left += 1
            start = end
        count, lowest = left, least

    level = store.initial
    for t in range(periods):
        level *= store.kept[t]
        wanted = min(max(level, charge_to[t]), discharge_to[t]) - level
        changes[t] = min(max(wanted, -trades.most_taken[t]), trades.most_added[t])
        level += changes[t]
    return value


@inner
def _sum_lengths(pieces: Floats, least_slope: float) -> float:
    total = 0.0
    for piece in range(len(pieces)):
        total += pieces[piece, 1] if pieces[piece, 0] > least_slope else 0.0
    return total


@inner
def _insert(pieces: Floats, count: int, slope: float, length: float) -> int:
    """Put a piece in its place by falling slope, and return the new count."""
    place = count
    while place and pieces[place - 1, 0] < slope:
        pieces[place, 0], pieces[place, 1] = pieces[place - 1, 0], pieces[place - 1, 1]
        place -= 1
    pieces[place, 0], pieces[place, 1] = slope, length
    return count + 1
