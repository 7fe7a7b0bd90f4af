"""This module models a price-taker's auction, of which each scenario gives only the price."""

from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.forecast.staircase_auction import PastAuctions, make_one_stage_curves
from spinbid.importers.histories.history import PRICE_TAKER_MW
from spinbid.market.residual_demand.curves import KNOT, Curves, Reach


class PriceAuction(PastAuctions):
    """This auction equals a `StaircaseAuction` of one step, but builds all scenarios at once."""

    is_price_taker = True

    def __init__(self, prices: Floats, price_cap: float | None) -> None:
        super().__init__(PRICE_TAKER_MW, -np.inf, price_cap)
        self._prices = prices

    def lowest_price(self, mw: float) -> float:
        return float(self._prices.min())

    def highest_price(self) -> float:
        return float(self._prices.max())

    def curves(self, reach: Reach) -> Curves:
        return self._curves

    @cached_property
    def _curves(self) -> Curves:
        count = len(self._prices)
        knots = np.zeros((count, 3), KNOT)
        knots["price"] = np.where([True, False, False], -np.inf, self._prices[:, None])
        knots["share"], knots["left"] = (0, 0, 1), (PRICE_TAKER_MW, PRICE_TAKER_MW, -PRICE_TAKER_MW)
        return make_one_stage_curves(knots.ravel(), np.full(count, 3), PRICE_TAKER_MW)
