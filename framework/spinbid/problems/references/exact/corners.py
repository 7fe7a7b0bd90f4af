"""Find the corners of the residual demand, where an own offer's outcome kinks or jumps.

The outcome of an offer changes its formula only when the offer's line crosses one of a few points
in (MW, price): a *kink*, where a supplier starts or stops being marginal, or a *jump*, where one
drops out. In the example of `residual_demand.curves`, B's jump is at 15 MW and a price of 5.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Records
from spinbid.market.clearing.expectation import MeanMarket
from spinbid.market.residual_demand.supply import tolerance


class Corners(NamedTuple):
    points: Floats  # rows of (MW, price)
    holds_down_to: float  # with a lower own maximum, a rival is held that is here removed


def find_corners(mean_market: MeanMarket, maximum: float) -> Corners:
    """Return the corners that an own offer with this maximum can meet while it is dispatched."""
    (bands, stages, knots), minimum = mean_market.curves, mean_market.minimum
    band = bands[np.argmax(bands["lowest"] <= maximum)]  # the first that holds for it
    stages, residue = stages[band["first"] : band["last"] + 1], tolerance(band["demand"])
    overrun = np.count_nonzero(stages["room"] < maximum - residue)  # stages that it can get past
    stages = stages[: overrun + 1]

    points = set(stages[["room", "entry_price"]][:-1].tolist())  # the jumps
    for first, last in stages[["first", "last"]].tolist():
        points.update(_list_kinks(knots[first : last + 1], minimum, maximum, residue))
    if minimum > 0 and not mean_market.self_scheduled:
        # Our unit drops out if its turn comes before a rival's that would lift the price, unless
        # its turn comes so late that the demand needs it.
        prices = stages["prior_price"][0], band["needed_price"]
        points.update((minimum, price) for price in prices if np.isfinite(price))
    return Corners(np.array(sorted(points)).reshape(-1, 2), float(band["lowest"]))


def _list_kinks(
    knots: Records, minimum: float, maximum: float, residue: float
) -> list[tuple[float, float]]:
    """List one stage's knots, with those beyond the unit's limits moved along the curve to them."""
    knots = knots[np.isfinite(knots["price"])]
    if not len(knots):
        return []
    mw, price = knots["left"], knots["price"]
    limited = mw.clip(minimum, maximum)
    price = np.where(np.abs(limited - mw) > residue, np.interp(-limited, -mw, price), price)
    return list(zip(limited.tolist(), price.tolist(), strict=True))
