"""The lines by which a price-taker sells the MW that it has chosen."""

from spinbid.market.auction import Auction, moved
from spinbid.market.offers import Line


def line_selling(mw: float, auction: Auction, capacity: float) -> Line:
    """It reaches the price at those MW, and rises by a tenth of the price over the capacity."""
    price = auction.fixed_price
    assert price is not None
    slope = (moved(price, 0.1) - price) / (capacity or 1.0)
    return Line(price - slope * mw, slope)
