"""The bid of one period: Eqs. (17) to (19)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spinbid.market.clearing import Floats
from spinbid.market.period import Period
from spinbid.problems.exact import best_bid
from spinbid.search.problem import Scores, Space

_PENALTY = 100.0  # the weight of |award - minimum| in Eq. (19), in units of marginal cost


@dataclass(frozen=True)
class HourlyBid:
    """A point is a row of bids. It is feasible if its mean award keeps the unit running."""

    period: Period
    space: Space
    min_stable: bool = False  # Eq. (19) in place of Eq. (17)

    def score(self, points: Floats) -> Scores:
        period, unit = self.period, self.period.unit
        energy, reserve, profit, dispatched, shortfall = period.settle(points)

        # All dropped offers fall equally short, so their entry price shows the way back.
        entry_price = points[:, 0] + points[:, 1] * unit.min_output
        dropped = shortfall >= unit.min_output
        violation = ~dispatched * (shortfall + dropped * (1 + entry_price))
        # With no price cap, a bid must leave the headroom that the reserve market needs.
        unmet = dispatched & np.isnan(reserve.price)
        violation += unmet * (period.reserve.unmet - reserve.award)

        value = np.where(unmet, 0.0, profit)
        if self.min_stable:
            weight = _PENALTY * (unit.cost.marginal(unit.capacity) or 1.0) * period.hours
            value = value - weight * np.abs(energy.award - unit.min_output)
        return Scores(value, violation)

    def profits(self, bids: Floats) -> Floats:
        """Eq. (17) for each bid, or NaN if it is not feasible."""
        scores = replace(self, min_stable=False).score(bids)
        return np.where(scores.violation > 0, np.nan, scores.value)

    def profit(self, bid: Floats) -> float:
        return float(self.profits(bid[None])[0])

    @cached_property
    def optimum(self) -> Floats:
        return best_bid(self.period, self.space, self.score)
