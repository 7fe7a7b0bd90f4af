"""This module states the bid of one period as a search: Eqs. (17) to (19)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.kernels.guidance import apply_output_charge
from spinbid.market.period import Period
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.models.scenarios import ScenarioModel
from spinbid.search.problem import Scores, Space

Model = MeanModel | ScenarioModel

_PENALTY = 100.0  # the weight of |award - minimum| in Eq. (19), in units of marginal cost


@dataclass(frozen=True)
class HourlyBid:
    """A point is a row of bids. It is feasible if the model finds that it keeps the unit on."""

    model: Model
    space: Space
    find_optimum: Callable[["HourlyBid"], Floats]
    min_stable: bool = False  # Eq. (19) in place of Eq. (17)

    @property
    def period(self) -> Period:
        return self.model.period

    def score(self, points: Floats) -> Scores:
        value, violation, output = self.model.value(points)
        if self.min_stable:
            value = apply_output_charge(self.period.parameters, value, output, self.charge)
        return Scores(value, violation)

    def profits(self, bids: Floats) -> Floats:
        """Return each bid's profit by Eq. (17), or NaN if the bid is not feasible."""
        value, violation, _ = self.model.value(bids)
        return np.where(violation > 0, np.nan, value)

    def profit(self, bid: Floats) -> float:
        return float(self.profits(bid[None])[0])

    @cached_property
    def optimum(self) -> Floats:
        return self.find_optimum(self)

    @property
    def charge(self) -> float:
        """Return the weight of |award - minimum| in Eq. (19), which is 0 unless `min_stable`."""
        unit = self.period.unit
        weight = _PENALTY * (abs(unit.cost.marginal(unit.capacity)) or 1.0) * self.period.hours
        return weight if self.min_stable else 0.0
