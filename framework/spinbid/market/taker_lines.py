"""The lines by which a price-taker sells the MW that it has chosen."""

from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.auction import Auction, moved
from spinbid.market.offers import Line

ALL, NOTHING = 1.1, -0.1  # shares of the capacity, at which a line is sure to sell that

_RISE = 0.1  # of the price, over the capacity


def line_selling(mw: float, auction: Auction, capacity: float) -> Line:
    """It reaches the price at those MW, and rises by a tenth of the price over the capacity."""
    price = auction.fixed_price
    assert price is not None
    return _through(mw, price, moved(price, _RISE), capacity or 1.0)


def lines_selling(mw: Floats, prices: Floats, capacity: Floats) -> Floats:
    """The same for all periods, which are the last axis of `mw`. The coefficients follow it."""
    higher = np.array([moved(price, _RISE) for price in prices.tolist()])
    lines = _through(mw, prices, higher, np.where(capacity, capacity, 1.0))
    return np.stack(np.broadcast_arrays(*lines), axis=-1)


def _through(mw: Any, price: Any, higher: Any, span: Any) -> Line:
    slope = (higher - price) / span
    return Line(price - slope * mw, slope)
