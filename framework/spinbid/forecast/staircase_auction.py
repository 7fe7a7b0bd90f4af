"""This module models auctions on past curves. Our unit joins as an entrant, and the rest stays."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Records
from spinbid.importers.histories.history import Staircase
from spinbid.market.auction import Auction, Bounds, shift_price
from spinbid.market.offers import Line
from spinbid.market.residual_demand.curves import BAND, KNOT, STAGE, Curves, Reach


class PastAuctions(Auction):
    """This is one market in one period, with a past auction for each scenario of a history."""

    @abstractmethod
    def highest_price(self) -> float: ...

    @abstractmethod
    def curves(self, reach: Reach) -> Curves: ...

    def intercepts(self, least: float, cost: float, top_cost: float) -> Bounds:
        """Return intercepts low enough to enter below the lowest price, yet rise to cost later."""
        lowest = self.lowest_price(least)
        return min(cost, lowest - max(top_cost - lowest, 0.1 * abs(lowest), 1e-3)), cost

    def slopes(self, least: float, at_cost: Line, intercept: float) -> Bounds:
        """Return slopes no flatter than cost, since a few days cannot show that a flatter pays."""
        ceiling = shift_price(self.highest_price(), 1)
        return at_cost.slope, max((ceiling - intercept) / least, at_cost.slope)


class StaircaseAuction(PastAuctions):
    """This auction has a stepped residual demand in each scenario. Demand yields to price."""

    def __init__(self, staircases: Sequence[Staircase], price_cap: float | None) -> None:
        super().__init__(max(curve.left[0] for curve in staircases), -np.inf, price_cap)
        self._staircases = staircases
        # By MW. They are small, and each unit and strategy asks for them again.
        self._built, self._prices = dict[float, Curves](), dict[float, list[float]]()

    def lowest_price(self, mw: float) -> float:
        return min(self._list_prices(mw))

    def highest_price(self) -> float:
        return max(self._list_prices(0.0))

    def _list_prices(self, mw: float) -> list[float]:
        if mw not in self._prices:
            self._prices[mw] = [curve.price_at(mw) for curve in self._staircases]
        return self._prices[mw]

    def curves(self, reach: Reach) -> Curves:
        if reach.max not in self._built:
            knots = [_make_knots(curve, reach.max) for curve in self._staircases]
            demands = [curve.left[0] for curve in self._staircases]
            joined = np.concatenate(knots)
            self._built[reach.max] = make_one_stage_curves(joined, list(map(len, knots)), demands)
        return self._built[reach.max]


def make_one_stage_curves(knots: Records, counts: ArrayLike, demands: ArrayLike) -> Curves:
    """Give each scenario one band of one stage, of `counts` knots, as no rival has a minimum."""
    ends = np.cumsum(counts)
    bands, stages = np.zeros(len(ends), BAND), np.zeros(len(ends), STAGE)
    bands["demand"] = demands
    bands["first"] = bands["last"] = np.arange(len(ends))
    bands["unmet"] = bands["lowest"] = bands["needed_price"] = stages["entry_price"] = -np.inf
    stages["room"] = stages["prior_price"] = np.inf
    stages["first"], stages["last"] = np.append(0, ends[:-1]), ends - 1
    return Curves(bands, stages, knots)


def _make_knots(curve: Staircase, most: float) -> Records:
    """Return two knots for each step that an offer of `most` MW can reach, and one before them."""
    prices, left = curve
    first, last = curve.step_at(most + 1e-6), curve.step_at(0)
    reached = slice(first, last + 1)
    knots = np.zeros(1 + 2 * (last + 1 - first), KNOT)
    knots[0] = (prices[first - 1], 1, left[first]) if first else (-np.inf, 0, left[0])
    tops, bottoms = knots[1::2], knots[2::2]
    tops["price"] = bottoms["price"] = prices[reached]
    tops["left"], bottoms["left"], bottoms["share"] = left[:-1][reached], left[1:][reached], 1
    return knots
