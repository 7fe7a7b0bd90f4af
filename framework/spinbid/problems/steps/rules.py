"""State the exchange's rules for step offers, and make any steps keep them."""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.offers import StepCurve
from spinbid.market.ticks import LEAST_MW
from spinbid.problems.joint.limits import MW_TOLERANCE, round_to_lot

_FINEST_TICK = 1e-6  # where the exchange has none


class StepRules(NamedTuple):
    """An offer has up to `max_steps` steps, whose prices and ends both rise.

    Prices are multiples of `tick` with lowest ≤ price ≤ highest, and ends are multiples of `lot`.
    """

    max_steps: int
    tick: float
    lot: float
    lowest: float
    highest: float

    def round_prices(self, prices: Floats, direction: int = 0) -> Floats:
        """Return the allowed prices that are nearest, or next in a direction of 1 or -1."""
        tick = self.tick or _FINEST_TICK
        limits = round_to_lot(self.lowest, tick, 1), round_to_lot(self.highest, tick, -1)
        return np.asarray(np.clip(round_to_lot(prices, tick, direction), *limits) + 0.0)

    def round_mw(self, mw: Floats | float, direction: int = 0) -> Floats:
        return round_to_lot(mw, self.lot or LEAST_MW, direction)


NO_RULES = StepRules(max_steps=1000, tick=0.0, lot=0.0, lowest=-np.inf, highest=np.inf)


def join_steps(prices: Floats, ends: Floats, least_mw: float = LEAST_MW) -> StepCurve:
    """Make steps rise, drop those under `least_mw`, and join those of one price.

    The steps are on the last axis, and NaN pads the rest.

    >>> join_steps(np.array([20.0, 99, 15, 30]), np.array([50.0, 50, 80, 100]))
    StepCurve(prices=array([20., 30., nan, nan]), ends=array([ 80., 100.,  nan,  nan]))
    """
    ends = np.maximum.accumulate(np.nan_to_num(ends), axis=-1)
    has_mw = np.diff(ends, prepend=0.0) >= least_mw - MW_TOLERANCE
    prices = np.maximum.accumulate(np.where(has_mw, prices, -np.inf), axis=-1)
    following = np.concatenate([prices[..., 1:], np.full_like(prices[..., :1], np.inf)], axis=-1)
    is_kept = (following > prices) & (prices > -np.inf)
    order = np.argsort(~is_kept, axis=-1, kind="stable")
    kept = (np.take_along_axis(np.where(is_kept, own, np.nan), order, -1) for own in (prices, ends))
    return StepCurve(*kept)
