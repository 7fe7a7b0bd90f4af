"""This module holds a price-taker's thermal unit, whose steps clear against each price."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.products import Awards, PriceTaker
from spinbid.problems.assets.asset import Asset
from spinbid.problems.joint.limits import DayLimits


class ThermalUnit(Asset):
    """A unit with no minimum is online wherever it offers energy, and so may sell reserve alone."""

    least_mw = 1e-6  # for the first step of such a unit, where ramps make that a corridor's end

    def make_limits(self, lot: float) -> DayLimits:
        limits, products = super().make_limits(lot), self.products
        upward = products.most[products.signs > 0].sum(axis=0)
        most_reserve = np.minimum(upward, self.periods.columns.parameters.max_reserve)
        floor = limits.floor if lot else np.maximum(limits.min_output, self.least_mw)
        return replace(limits, floor=floor, most_reserve=most_reserve)

    @property
    def span(self) -> Floats:
        parameters = self.periods.columns.parameters
        return np.asarray(parameters.capacity - parameters.min_output)

    @cached_property
    def least_energy(self) -> Floats:
        """This is the lowest end that a corridor can have, in each period."""
        is_whole = self.self_schedules | self.has_binding_ramps
        return np.where(is_whole, self.limits.floor, self.limits.min_output)

    @cached_property
    def price_taker(self) -> PriceTaker:
        parameters, markets = self.periods.columns.parameters, self.markets
        return PriceTaker(
            parameters, self.products, markets.prices, markets.is_joint, markets.pay_as_bid
        )

    def clear(self, days: Floats) -> Awards:
        return self.price_taker.clear(days)

    def output(self, mw: Floats) -> Floats:
        """Return the energy award, moved up or down by the reserve that is called."""
        called = (share * own for share, own in zip(self.products.called, mw[1:], strict=True))
        return np.asarray(mw[0] + sum(called))
