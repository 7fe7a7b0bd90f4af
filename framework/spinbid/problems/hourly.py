"""The bid of one period: Eqs. (17) to (19)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.kernels.guidance import charged
from spinbid.market.period import Period
from spinbid.problems import exact, grid
from spinbid.problems.exact.concavity import has_concave_revenue
from spinbid.problems.mean_model import MeanModel
from spinbid.problems.ranges import cost_bid
from spinbid.problems.scenario_model import ScenarioModel
from spinbid.problems.taker import best_sale, bid_selling
from spinbid.search.problem import Scores, Space

Model = MeanModel | ScenarioModel

_PENALTY = 100.0  # the weight of |award - minimum| in Eq. (19), in units of marginal cost


@dataclass(frozen=True)
class HourlyBid:
    """A point is a row of bids. It is feasible if the model finds that it keeps the unit on."""

    model: Model
    space: Space
    min_stable: bool = False  # Eq. (19) in place of Eq. (17)

    @property
    def period(self) -> Period:
        return self.model.period

    def score(self, points: Floats) -> Scores:
        value, violation, output = self.model.value(points)
        if self.min_stable:
            value = charged(self.period.parameters, value, output, self._charge)
        return Scores(value, violation)

    def profits(self, bids: Floats) -> Floats:
        """Eq. (17) for each bid, or NaN if it is not feasible."""
        value, violation, _ = self.model.value(bids)
        return np.where(violation > 0, np.nan, value)

    def profit(self, bid: Floats) -> float:
        return float(self.profits(bid[None])[0])

    @cached_property
    def optimum(self) -> Floats:
        period = self.period
        if period.unit.is_out:
            return self.space.lower
        if period.energy.known_price is not None:
            return bid_selling(period, *best_sale(period)).clip(self.space.lower, self.space.upper)
        if isinstance(self.model, MeanModel):
            return exact.best_bid(self.model, self.space, self._charge)
        if self.period.energy.mean:
            start = exact.best_bid(MeanModel(self.period), self.space, self._charge)
        else:  # few scenarios leave many bids tied, and the one nearest to cost travels best
            at_cost = cost_bid(period.unit, period.utilisation, period.min_output)
            start = at_cost.clip(self.space.lower, self.space.upper)
        return grid.best_bid(self.model, self.space, self.score, start)

    @property
    def has_proof(self) -> bool:
        """Whether the optimum is proved to be the best bid in the ranges."""
        period = self.period
        if period.unit.is_out or period.energy.known_price is not None:
            return True
        if isinstance(self.model, MeanModel):
            return has_concave_revenue(self.model, self.space)
        return period.energy.mean is not None and not period.is_drawn

    @property
    def _charge(self) -> float:
        unit = self.period.unit
        weight = _PENALTY * (abs(unit.cost.marginal(unit.capacity)) or 1.0) * self.period.hours
        return weight if self.min_stable else 0.0
