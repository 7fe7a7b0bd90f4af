"""This module states the bid of one period as a search: Eqs. (17) to (19)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.kernels.guidance import apply_output_charge
from spinbid.market.period import Period
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.models.scenarios import ScenarioModel
from spinbid.problems.outcomes import SettledPoints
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

    def settle_points(self, points: Floats, running: Flags | None = None) -> SettledPoints:
        """Settle bids in sample. Those that are not `running` sell nothing and break no rule."""
        settled = self.model.settle_each(points)
        is_off = np.zeros(len(points), bool) if running is None else ~running
        settled.profit[is_off] = settled.violation[is_off] = 0.0
        if (is_out := is_off[:, None, None] | (settled.sales["energy"].award == 0)).any():
            for market, (award, price) in settled.sales.items():
                np.copyto(award, 0.0, where=is_out)
                np.copyto(
                    price, getattr(self.model.without_us, market).price[:, None], where=is_out
                )
        return settled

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
