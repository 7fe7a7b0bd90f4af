"""Round the noise off the last digits of bids, except where it decides what they earn.

A flat offer at 29.999999999999996 sells all its MW at a price of 30, where one at 30 has to share.
"""

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.io.rounding import round_noise_in_array
from spinbid.market.settlement import Settlement
from spinbid.planning.curves.clearing import PeriodClearing
from spinbid.planning.curves.day_market import DayMarket


def round_day(market: DayMarket, bids: Floats) -> Floats:
    rounded = round_noise_in_array(bids)
    before, after = market.settle_at_once(bids), market.settle_at_once(rounded)
    if before and after:
        is_harmless = np.transpose(list(map(_are_alike, before, after)))
        return np.where(is_harmless[..., None], rounded, bids)
    return np.array(list(map(round_period, market.clearings, bids)))


def round_period(clearing: PeriodClearing, rows: Floats) -> Floats:
    rounded = round_noise_in_array(rows)
    if np.array_equal(rounded, rows, equal_nan=True):
        return rows
    before, after = clearing.settle_in_sample(rows), clearing.settle_in_sample(rounded)
    return rounded if _are_alike(before, after).all() else rows


def _are_alike(one: Settlement, other: Settlement) -> Flags:
    has_same_profit = np.isclose(one.profit, other.profit, rtol=1e-8, atol=1e-8)
    return np.asarray(has_same_profit & (one.dispatched == other.dispatched))
