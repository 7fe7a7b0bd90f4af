"""A period's bid as a row of numbers, which is how searches and compiled code take it.

It holds the energy intercept and slope, and then the reserve intercept and slope. An intercept of
NaN is no offer in that market. Three more numbers may follow, which are its corridor.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import formula
from spinbid.market.money import UnitParameters, within

ENERGY, RESERVE, LINES, CORRIDOR = slice(0, 2), slice(2, 4), slice(0, 4), slice(4, 7)
LOW, HIGH, TOP, ROW_LENGTH = 4, 5, 6, 7


class Corridor(NamedTuple):
    """Limits within the unit's own, that keep its ramps whatever it is awarded."""

    low: float  # the least energy, if it is dispatched at all
    high: float  # the most
    top: float  # the most energy and reserve together


def has_corridors(rows: Floats) -> bool:
    return not np.isnan(rows[..., CORRIDOR]).all()


@formula
def parameters_of_row(parameters: UnitParameters, bids: Floats, row: int) -> UnitParameters:
    if bids.shape[1] < ROW_LENGTH:
        return parameters
    return within(parameters, bids[row, LOW], bids[row, HIGH], bids[row, TOP])
