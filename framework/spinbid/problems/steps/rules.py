"""State the exchange's rules for step offers, and make any steps keep them."""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled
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
    shape = np.broadcast_shapes(prices.shape, ends.shape)
    steps = np.empty((2, *shape))
    steps[0], steps[1] = prices, ends
    _join_in_place(steps.reshape(2, -1, shape[-1]), least_mw - MW_TOLERANCE)
    return StepCurve(*steps)


@compiled
def _join_in_place(steps: Floats, least_mw: float) -> None:
    """Take prices and ends, as 2 × offers × steps."""
    for offer in range(steps.shape[1]):
        prices, ends = steps[0, offer], steps[1, offer]
        count, price, end = 0, -np.inf, 0.0
        for step in range(len(prices)):
            width = ends[step] - end
            if width >= least_mw and not prices[step] < np.inf:  # nor can any later step sell
                break
            if width >= least_mw and prices[step] > price:
                count, price = count + 1, prices[step]
            end = ends[step] if width > 0 else end
            if count:
                prices[count - 1], ends[count - 1] = price, end
        prices[count:] = ends[count:] = np.nan
