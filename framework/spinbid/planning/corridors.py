"""The corridors of bids that a user gives."""

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import CORRIDOR, HIGH, LOW
from spinbid.planning.day import Day


def has_corridors(bids: Floats) -> bool:
    return not np.isnan(bids[:, CORRIDOR]).all()


def completed(day: Day, bids: Floats) -> Floats:
    """Each end within the unit's limits, or at them if left out; and the ramps' tops."""
    bids = bids.copy()
    if not has_corridors(bids):
        return bids
    least, most = day.periods.columns.parameters.min_output, day.periods.columns.parameters.capacity
    is_made = ~np.isnan(bids[:, 0])
    low = np.fmin(np.fmax(bids[:, LOW], least), most)
    high = np.fmax(np.fmin(bids[:, HIGH], most), low)
    top = np.maximum(day.limits.tops(is_made, low), high)
    bids[:, CORRIDOR] = np.where(is_made[:, None], np.column_stack([low, high, top]), np.nan)
    return bids
