"""Make the linear supply functions by which a unit sells its chosen MW at a known price."""

from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.auction import Auction, shift_price
from spinbid.market.offers import Line

ALL, NOTHING = 1.1, -0.1  # shares of the capacity, at which a line is sure to sell that

_RISE = 0.1  # of the price, over the capacity


def line_selling(mw: float, auction: Auction, capacity: float) -> Line:
    """Return a line that sells `mw` at the price, and rises by a tenth of it over the capacity."""
    price = auction.known_price
    assert price is not None
    return _draw_line_through(mw, price, shift_price(price, _RISE), capacity or 1.0)


def lines_selling(mw: Floats, prices: Floats, capacity: Floats) -> Floats:
    """Return each `line_selling`, as … × periods × (intercept, slope). `mw` is … × periods."""
    higher = np.array([shift_price(price, _RISE) for price in prices.tolist()])
    lines = _draw_line_through(mw, prices, higher, np.where(capacity, capacity, 1.0))
    return np.stack(np.broadcast_arrays(*lines), axis=-1)


def with_slopes(lines: Floats, prices: Floats, slopes: Floats) -> Floats:
    """Give rows of four coefficients each market's new slope, so that they sell the same MW.

    At a price of 30, the line 20 + 0.1 q sells 100 MW, and so does 25 + 0.05 q:

    >>> with_slopes(np.array([20, 0.1, 2, 0.1]), np.array([30, 3]), np.array([0.05, 0.1]))[:2]
    array([25.  ,  0.05])
    """
    with np.errstate(divide="ignore", invalid="ignore"):  # a flat line sells all or nothing
        intercepts = prices - (prices - lines[..., ::2]) * (slopes / lines[..., 1::2])
    return np.stack(np.broadcast_arrays(intercepts, slopes), axis=-1).reshape(lines.shape)


def _draw_line_through(mw: Any, price: Any, higher: Any, span: Any) -> Line:
    """Return the line through (`mw`, `price`) that rises to `higher` over `span` more MW."""
    slope = (higher - price) / span
    return Line(price - slope * mw, slope)
