"""The paper's model scores a bid at its mean awards."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.clearing.expectation import MeanMarket
from spinbid.market.kernels.mean import Markets, make_valuer
from spinbid.market.money import Sale
from spinbid.market.offers import NO_OFFER, Bid
from spinbid.market.period import Period
from spinbid.market.settlement import Scenarios, Settlement, settle
from spinbid.problems.objective import Valuation
from spinbid.problems.outcomes import SettledPoints


@dataclass(frozen=True)
class MeanModel:
    period: Period
    weights: ClassVar[Floats] = np.ones(1)  # of its one scenario

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the model without its machine code, which cannot be pickled."""
        return MeanModel, (self.period,)

    @cached_property
    def markets(self) -> Markets:
        energy, reserve, *_ = self._scenario
        period, hedged_mwh = self.period, self.period.hedged_mwh
        price = float(self.without_us.energy.price[0]) if hedged_mwh else 0.0
        return Markets(period.parameters, energy, reserve, period.utilisation, hedged_mwh, price)

    @cached_property
    def without_us(self) -> Settlement:
        return MeanModel(self.period.without_us()).settle(Bid(NO_OFFER))

    def settle(self, bid: Bid) -> Settlement:
        return settle(self.period.parameters, self._scenario, bid)

    def value(self, bids: Floats) -> Valuation:
        """Value each bid. A bid is feasible if its mean award keeps the unit running."""
        assert bids.ndim == 2
        found = self._valuer(np.ascontiguousarray(bids, float))
        return Valuation(found[0], found[1], found[2])  # several times faster than unpacking

    def settle_each(self, bids: Floats) -> SettledPoints:
        """Settle many bids. If one is dropped, only its energy award of 0 means anything."""
        profit, violation, *sales = self._valuer(np.ascontiguousarray(bids, float))[..., None]
        energy, reserve = Sale(*sales[:2]), Sale(*sales[2:])
        if hedged_mwh := self.markets.hedged_mwh:  # outcomes add all that the contracts pay
            rise = np.where(energy.award > 0, energy.price - self.markets.price_without_us, 0.0)
            profit += hedged_mwh * rise
        return SettledPoints.of_period(energy, reserve, profit, violation[:, 0], self.weights)

    def mean_award(self, bids: Floats) -> Floats:
        """Return the mean energy award of each (intercept, slope), before the unit's limits."""
        if self.period.sold:
            return np.full(len(bids), self.period.sold)
        return np.asarray(self.markets.energy.expect_each(bids, self.period.unit.capacity).award)

    @cached_property
    def _scenario(self) -> Scenarios[MeanMarket]:
        return make_mean_scenario(self.period, self.period.parameters.self_scheduled)

    @cached_property
    def _valuer(self) -> Callable[[Floats], Floats]:
        return make_valuer(self.markets)


def make_mean_scenario(period: Period, self_scheduled: bool = False) -> Scenarios[MeanMarket]:
    """Make the one scenario that stands for the mean of all."""
    assert period.energy.mean
    assert period.reserve.mean
    energy = MeanMarket.of(period.energy.mean, period.energy_reach, self_scheduled)
    reserve = MeanMarket.of(period.reserve.mean, period.reserve_reach)
    return Scenarios(energy, reserve, np.array([period.utilisation]), np.ones(1))
