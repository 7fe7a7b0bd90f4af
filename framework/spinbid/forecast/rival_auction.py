"""This module models an auction among rivals whose bids are jointly normal: Eqs. (14) to (16)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from spinbid.arrays import Floats, Indices, Records
from spinbid.case import Belief
from spinbid.jit import compiled
from spinbid.market.auction import DEMAND_REACH, Auction, Bounds, shift_price
from spinbid.market.clearing.expectation import MeanMarket, RivalMoments
from spinbid.market.offers import Line
from spinbid.market.residual_demand.building import build_curves
from spinbid.market.residual_demand.curves import Curves, Reach
from spinbid.market.residual_demand.supply import SUPPLY, effective_slope, make_supplies

CERTAIN = -1  # the number of an offer that has no draws


class RivalBids:
    """These are the beliefs about the rivals in one market. Periods that agree share them."""

    def __init__(self, beliefs: Mapping[int, Belief]) -> None:
        """Take the beliefs by rival number, which ties a rival's draws together over the day."""
        # One order for any listing of the same rivals, so that neither ties nor sums depend on it.
        # The larger minimum loses a tie in entry price.
        numbers = sorted(beliefs, key=lambda number: (beliefs[number], number), reverse=True)
        self._numbers = np.array(numbers, dtype=np.intp)
        columns = np.array([beliefs[n] for n in numbers], float).reshape(-1, len(Belief._fields)).T
        believed: Any = Belief(*columns)  # with an array in each field
        self.means = make_supplies(believed.intercept, believed.slope, believed.min, believed.max)
        self.covariance = believed.correlation * believed.intercept_std * believed.slope_std
        self.slope_variance = believed.slope_std**2
        lowest_intercepts = believed.intercept - 6 * believed.intercept_std
        self.lowest_price = float(lowest_intercepts.min(initial=np.inf))
        self.has_spread = bool(believed.intercept_std.any() or believed.slope_std.any())
        independent = np.sqrt(1 - believed.correlation * believed.correlation)
        self._spreads = np.column_stack(
            [believed.intercept_std, believed.slope_std, believed.correlation, independent]
        )

    def draw(self, shocks: Floats) -> Records:
        """Return offers as draws × rivals. A slope drawn at or below zero is a flat offer."""
        offers = np.empty((len(shocks), len(self.means)), SUPPLY)
        _draw(self.means, self._spreads, self._numbers, np.ascontiguousarray(shocks), offers)
        return offers


class RivalAuction(Auction):
    def __init__(
        self,
        demand: float,
        bids: RivalBids,
        price_cap: float | None = None,
        demand_std: float = 0.0,
    ) -> None:
        self.balance, demand = demand, max(demand, 0.0)  # below 0 if must-run rivals exceed it
        self.bids, self.rivals = bids, bids.means
        self.is_drawn = bids.has_spread or demand_std > 0
        super().__init__(demand, demand - float(self.rivals["max"].sum()), price_cap, demand_std)

    @cached_property
    def mean(self) -> RivalMoments:
        bids = self.bids
        return RivalMoments(self.demand, bids.means, bids.covariance, bids.slope_variance)

    def lowest_price(self, mw: float) -> float:
        return self.bids.lowest_price

    def intercepts(self, least: float, cost: float, top_cost: float) -> Bounds:
        """Fix the intercept, as the paper does: at cost, or just below a lower price."""
        fixed = min(cost, shift_price(self._clear_at_mean(least), -0.1))
        return fixed, fixed

    def slopes(self, least: float, at_cost: Line, intercept: float) -> Bounds:
        if not self.pivotal:
            ceiling = shift_price(self._clear_at_mean(0.0), 1)
        elif self.price_cap is not None:
            ceiling = shift_price(self.price_cap, 0.1)
        else:  # nothing bounds a pivotal unit's price, and the plan warns of that
            tops = self.rivals["intercept"] + self.rivals["slope"] * self.rivals["max"]
            ceiling = shift_price(np.max(tops, initial=at_cost.intercept), 1)
        return 0.0, max(ceiling - intercept, 0.0) / least

    def curves(self, rival_shocks: Floats, demand_shocks: Floats, reach: Reach) -> Curves:
        return build_curves(*self.draw(rival_shocks, demand_shocks), reach, may_fold=True)

    def draw(self, rival_shocks: Floats, demand_shocks: Floats) -> tuple[Records, Floats]:
        """Return the rivals' offers and the demand in each draw."""
        demands = np.full(len(rival_shocks), float(self.demand))
        if self.demand_std:
            error = self.demand_std * demand_shocks.clip(-DEMAND_REACH, DEMAND_REACH)
            demands = np.maximum(self.balance + error, 0)
        return self.bids.draw(rival_shocks), demands

    def _clear_at_mean(self, award: float) -> float:
        """Return the price at the rivals' mean bids, when our unit sells `award` at any price."""
        mean_market = MeanMarket.of(self.mean, Reach(award, award, award), self_scheduled=True)
        price = float(mean_market.expect_each(np.zeros((1, 2)), award).cleared_price[0])
        return min(price, np.inf if self.price_cap is None else self.price_cap)


@compiled
def _draw(means: Records, spreads: Floats, numbers: Indices, shocks: Floats, out: Records) -> None:
    for draw in range(len(out)):
        for i in range(len(means)):
            mean, offer = means[i], out[draw, i]
            intercept_std, slope_std = spreads[i, 0], spreads[i, 1]
            correlation, independent = spreads[i, 2], spreads[i, 3]
            first = second = 0.0
            if numbers[i] != CERTAIN:
                first, second = shocks[draw, numbers[i], 0], shocks[draw, numbers[i], 1]
            second = correlation * first + independent * second
            offer.intercept = mean.intercept + intercept_std * first
            slope = mean.slope + slope_std * second
            offer.slope = effective_slope(offer.intercept, slope, mean.max)
            offer.min, offer.max = mean.min, mean.max
