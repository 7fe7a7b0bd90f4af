"""Searches and compiled code take a period's bid as a row of numbers, which is laid out here.

A row holds the energy intercept and slope, and then the reserve intercept and slope. An intercept
of NaN is no offer in that market. Three more numbers may follow, which are its corridor.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import formula
from spinbid.market.money import UnitParameters, apply_corridor

ENERGY, RESERVE, LINES, CORRIDOR = slice(0, 2), slice(2, 4), slice(0, 4), slice(4, 7)
LOW, HIGH, TOP, ROW_LENGTH = 4, 5, 6, 7


class Corridor(NamedTuple):
    """A corridor is an offered MW range so narrow that any award keeps the unit's ramp limits."""

    low: float  # the least energy, if it is dispatched at all
    high: float  # the most
    top: float  # the most energy and reserve together


def has_corridors(rows: Floats) -> bool:
    return not np.isnan(rows[..., CORRIDOR]).all()


@formula
def apply_row_corridor(parameters: UnitParameters, bids: Floats, row: int) -> UnitParameters:
    """Return the parameters within the corridor of one row of `bids`, if the rows have any."""
    if bids.shape[1] < ROW_LENGTH:
        return parameters
    return apply_corridor(parameters, bids[row, LOW], bids[row, HIGH], bids[row, TOP])
