"""These are a unit's bids within corridors, where the prices are not known."""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import ENERGY, LINES, LOW
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.joint.repair import Paths
from spinbid.problems.joint.safe_lines import SafeLines
from spinbid.problems.models.scenarios import ScenarioModel


class SupplyFunctionBids:
    """Its numbers for a period are the four coefficients, as shares of their safe ranges."""

    genes = "energy_intercept", "energy_slope", "reserve_intercept", "reserve_slope"

    def __init__(self, hours: Sequence[HourlyBid], limits: DayLimits) -> None:
        self.hours, self._all = hours, np.arange(len(hours))
        # The mean model has one award, and so no use for width. With the award fixed, the cheapest
        # line is the safest and earns as much as any, unless the unit sets the price itself.
        self.has_width = isinstance(hours[0].model, ScenarioModel)
        upper = np.array([hour.space.upper for hour in hours])
        for period, hour in enumerate(hours):
            if not (self.has_width or hour.period.energy.pivotal):
                upper[period, ENERGY] = hour.space.lower[ENERGY]
        self.safe_lines = SafeLines(hours, limits, upper)
        self.searched, self.highest_low = self.safe_lines.lower < upper, self.safe_lines.highest_low

    def lines(self, genes: Floats, paths: Paths) -> Floats:
        return self.safe_lines.lines(genes, paths.low, self._all)

    def genes_of(self, rows: Floats) -> Floats:
        return self.safe_lines.genes(rows[:, LINES], rows[:, LOW], self._all)

    def values(self, rows: Floats, running: Flags) -> tuple[Floats, Floats]:
        value, violation = np.zeros((2, *running.shape))
        for period, hour in enumerate(self.hours):
            if len(runs := running[:, period].nonzero()[0]):
                value[runs, period], violation[runs, period], _ = hour.model.value(
                    rows[runs, period]
                )
        return value, violation
