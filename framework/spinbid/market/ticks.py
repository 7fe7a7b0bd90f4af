"""Put single prices on an exchange's tick, and MW on its lot. A tick or lot of 0 means none."""

import math
from collections.abc import Callable

LEAST_MW = 0.001  # in a step, where there is no lot
_CLEARANCE = 1e-9  # as a share of a price: above any rounding, and kept by a spreadsheet


def undercut(price: float, tick: float) -> float:
    """Return a lower price that cannot tie with this one. With no tick, it has six digits.

    >>> undercut(30, 0.5), undercut(30.2, 0.5), undercut(30, 0)
    (29.5, 30.0, 29.9999)
    """
    last_digit = 10.0 ** (math.floor(math.log10(max(abs(price), 1))) - 5)
    return floor_to_tick(nudge_down(price), tick or last_digit)


def nudge_down(price: float) -> float:
    return price - _CLEARANCE * max(abs(price), 1)


def floor_to_tick(price: float, tick: float) -> float:
    """Return the highest price on the grid that is not above this one, by however little."""
    nearest = round_to_grid(price, tick, round)
    return nearest if nearest <= price else round_to_grid(nearest - tick, tick, round)


def round_to_grid(value: float, step: float, rounding: Callable[[float], int]) -> float:
    if not step:
        return float(value)
    return float(f"{step * rounding(round(value / step, 6)):.12g}")


def choose_any_price(lowest_allowed: float, lowest_foreseen: float, tick: float) -> float:
    """Return the price of MW that are to sell at any price. With no floor, that is at most 0."""
    if lowest_allowed > -math.inf:
        return lowest_allowed
    return 0.0 if lowest_foreseen > 0 else undercut(lowest_foreseen, tick)
