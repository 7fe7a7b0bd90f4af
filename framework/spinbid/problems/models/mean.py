"""The paper's model scores a bid at its mean awards."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.clearing.expectation import MeanMarket
from spinbid.market.kernels.mean import Markets, make_valuer
from spinbid.market.offers import Bid
from spinbid.market.period import Period
from spinbid.market.settlement import Scenarios, Settlement, settle
from spinbid.problems.models.valuation import Valuation


@dataclass(frozen=True)
class MeanModel:
    period: Period
    weights: ClassVar[Floats] = np.ones(1)  # of its one scenario

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the model without its machine code, which cannot be pickled."""
        return MeanModel, (self.period,)

    @cached_property
    def markets(self) -> Markets:
        period = self.period
        assert period.energy.mean
        assert period.reserve.mean
        energy = MeanMarket.of(
            period.energy.mean, period.energy_reach, period.parameters.self_scheduled
        )
        reserve = MeanMarket.of(period.reserve.mean, period.reserve_reach)
        return Markets(period.parameters, energy, reserve, period.utilisation)

    def settle(self, bid: Bid) -> Settlement:
        """Settle a bid in the one scenario that stands for the mean of all."""
        parameters, energy, reserve, utilisation = self.markets
        return settle(
            parameters, Scenarios(energy, reserve, np.array([utilisation]), self.weights), bid
        )

    def value(self, bids: Floats) -> Valuation:
        """Value each bid. A bid is feasible if its mean award keeps the unit running."""
        assert bids.ndim == 2
        found = self._valuer(np.ascontiguousarray(bids, float))
        return Valuation(found[0], found[1], found[2])  # several times faster than unpacking

    def mean_award(self, bids: Floats) -> Floats:
        """Return the mean energy award of each (intercept, slope), before the unit's limits."""
        if self.period.sold:
            return np.full(len(bids), self.period.sold)
        return np.asarray(self.markets.energy.expect_each(bids, self.period.unit.capacity).award)

    @cached_property
    def _valuer(self) -> Callable[[Floats], Floats]:
        return make_valuer(self.markets)
