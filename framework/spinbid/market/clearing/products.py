"""Clear a price-taker's steps in energy and in reserve products, one after another or jointly.

A step can sell if the price is at least its own. Under either order, the awards keep:

    low ≤ energy ≤ high, and each product ≤ its own limit
    Σ upward ≤ min(top - energy, max_reserve)
    Σ downward ≤ energy - min_output

Say that 100 MW are offered as energy at 20 and as upward reserve at 0, and that the prices are 25
and 8. In sequence, energy takes them all. Jointly, reserve does, since it leaves the unit 8 a MW
above its offer, and energy only 5.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.jit import compiled, inner

_SURPLUS, _MW, _MARKET = 0, 1, 2  # the columns of a merit order
_TIE = 1e-13  # two surpluses are equal if they differ by this share


class Room(NamedTuple):
    """These limit the awards, in MW. The first four are days × periods, as in a row of steps."""

    low: Floats  # NaN where the unit is off
    high: Floats
    top: Floats
    self_scheduled: Flags
    min_output: Floats  # in each period
    max_reserve: Floats
    most: Floats  # products × periods


class _Limits(NamedTuple):
    """This is the `Room` of one offer."""

    low: float
    high: float
    top: float
    min_output: float
    max_reserve: float


@compiled
def clear_products(
    energy: Floats, reserve: Floats, room: Room, signs: Floats, prices: Floats, is_joint: bool
) -> tuple[Floats, Flags]:
    """Return the awards, as markets × days × scenarios × periods, and whether the unit runs.

    The offers are days × periods × steps × (price, end), with the products' steps interleaved.
    """
    (days, periods), (markets, scenarios, _) = room.low.shape, prices.shape
    awards = np.zeros((markets, days, scenarios, periods))
    running = np.zeros((days, scenarios, periods), np.bool_)
    ups, downs = np.empty((reserve.shape[2], 3)), np.empty((reserve.shape[2], 3))
    for day in range(days):
        for t in range(periods):
            low, high, top = room.low[day, t], room.high[day, t], room.top[day, t]
            limits = _Limits(low, high, top, room.min_output[t], room.max_reserve[t])
            steps, products, most = energy[day, t], reserve[day, t], room.most[:, t]
            is_committed = room.self_scheduled[day, t] or low == 0
            for s in range(0 if np.isnan(low) else scenarios):
                own = prices[:, s, t]
                up = ups[: _list_merit_order(products, most, own, signs, 1, is_joint, ups)]
                down = downs[: _list_merit_order(products, most, own, signs, -1, is_joint, downs)]
                if is_joint:
                    mw, surplus = _clear_jointly(steps, own[0], up, down, limits)
                    runs = is_committed or surplus >= 0
                else:
                    mw = max(_find_accepted_mw(steps, own[0]), low)
                    runs = is_committed or own[0] >= steps[0, 0]
                if runs:
                    running[day, s, t], sold = True, awards[:, day, s, t]
                    sold[0] = mw
                    _award(up, _find_headroom(limits, mw), sold)
                    _award(down, mw - limits.min_output, sold)
    return awards, running


@inner
def _list_merit_order(
    steps: Floats,
    most: Floats,
    prices: Floats,
    signs: Floats,
    sign: int,
    is_joint: bool,
    out: Floats,
) -> int:
    """Fill in one direction's steps that can sell, and count them.

    They come product by product, or under joint clearing by falling surplus.
    """
    count = 0
    for product in range(len(signs)):
        start = 0.0
        for step in range(product, len(steps) if signs[product] == sign else 0, len(signs)):
            surplus, end = prices[1 + product] - steps[step, 0], min(steps[step, 1], most[product])
            if not surplus >= 0:  # which it is not with no step, or with no market
                break
            place = count
            while is_joint and place and out[place - 1, _SURPLUS] < surplus:
                for column in range(3):
                    out[place, column] = out[place - 1, column]
                place -= 1
            out[place, _SURPLUS], out[place, _MW] = surplus, end - start
            out[place, _MARKET] = 1 + product
            count, start = count + 1, end
    return count


@inner
def _find_accepted_mw(steps: Floats, price: float) -> float:
    mw = 0.0
    for step in range(len(steps)):
        if price >= steps[step, 0]:
            mw = steps[step, 1]
    return mw


@inner
def _find_headroom(limits: _Limits, energy: float) -> float:
    return min(limits.top - energy, limits.max_reserve)


@inner
def _award(merit_order: Floats, room: float, awards: Floats) -> None:
    for step in range(len(merit_order)):
        mw = max(min(merit_order[step, _MW], room), 0.0)
        awards[int(merit_order[step, _MARKET])] += mw
        room -= mw


@inner
def _clear_jointly(
    steps: Floats, price: float, up: Floats, down: Floats, limits: _Limits
) -> tuple[float, float]:
    """Return the energy that leaves the most surplus, and that surplus. Of equals, the most sells.

    The surplus is piecewise linear in the energy, so it is highest where some step or limit ends.
    """
    best = _try_energy((-1.0, -np.inf), limits.low, steps, price, up, down, limits)
    best = _try_energy(best, limits.top - limits.max_reserve, steps, price, up, down, limits)
    for step in range(len(steps)):
        if not np.isnan(steps[step, 1]):
            best = _try_energy(best, steps[step, 1], steps, price, up, down, limits)
    below_top, above_minimum = limits.top, limits.min_output
    for step in range(len(up)):
        below_top -= up[step, _MW]
        best = _try_energy(best, below_top, steps, price, up, down, limits)
    for step in range(len(down)):
        above_minimum += down[step, _MW]
        best = _try_energy(best, above_minimum, steps, price, up, down, limits)
    return best[0], best[1] + (price - steps[0, 0]) * limits.low


@inner
def _try_energy(
    best: tuple[float, float],
    mw: float,
    steps: Floats,
    price: float,
    up: Floats,
    down: Floats,
    limits: _Limits,
) -> tuple[float, float]:
    """Return the better of `best` and this energy. Its surplus leaves out the MW up to `low`."""
    mw, start = min(max(mw, limits.low), limits.high), limits.low
    surplus = _sum_surplus(up, _find_headroom(limits, mw))
    surplus += _sum_surplus(down, mw - limits.min_output)
    for step in range(len(steps)):
        if steps[step, 1] > start and mw > start:
            end = min(steps[step, 1], mw)
            surplus += (price - steps[step, 0]) * (end - start)
            start = end
    rounding = _TIE * (1 + abs(surplus))
    is_better = surplus > best[1] + rounding or (surplus >= best[1] - rounding and mw > best[0])
    return (mw, surplus) if is_better else best


@inner
def _sum_surplus(merit_order: Floats, room: float) -> float:
    surplus = 0.0
    for step in range(len(merit_order)):
        mw = max(min(merit_order[step, _MW], room), 0.0)
        surplus += merit_order[step, _SURPLUS] * mw
        room -= mw
    return surplus
