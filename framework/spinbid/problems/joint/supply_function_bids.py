"""These are a unit's bids within corridors, where the prices are not known."""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import ENERGY, LINES, LOW
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.joint.encoding import LINE_GENES
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.joint.repair import RepairedDays
from spinbid.problems.joint.safe_lines import SafeLines
from spinbid.problems.models.scenarios import ScenarioModel
from spinbid.problems.outcomes import SettledPoints


class SupplyFunctionBids:
    """A period's genes are the four coefficients, as shares of their safe ranges."""

    genes = LINE_GENES

    def __init__(self, problems: Sequence[HourlyBid], limits: DayLimits) -> None:
        self.problems, self._all_periods = problems, np.arange(len(problems))
        # The mean model has one award, and so no use for width. With the award fixed, the cheapest
        # line is the safest and earns as much as any, unless the unit sets the price itself.
        self.has_width = isinstance(problems[0].model, ScenarioModel)
        upper = np.array([problem.space.upper for problem in problems])
        for period, problem in enumerate(problems):
            if not (self.has_width or problem.period.energy.pivotal):
                upper[period, ENERGY] = problem.space.lower[ENERGY]
        self.safe_lines = SafeLines(problems, limits, upper)
        self.searched, self.highest_low = self.safe_lines.lower < upper, self.safe_lines.highest_low

    def decode(self, genes: Floats, repaired: RepairedDays) -> Floats:
        return self.safe_lines.decode(genes, repaired.low, self._all_periods)

    def encode(self, rows: Floats) -> Floats:
        return self.safe_lines.encode(rows[:, LINES], rows[:, LOW], self._all_periods)

    def evaluate(self, rows: Floats, running: Flags) -> tuple[Floats, Floats]:
        value, violation = np.zeros((2, *running.shape))
        for period, problem in enumerate(self.problems):
            if len(runs := running[:, period].nonzero()[0]):
                own = problem.model.value(rows[runs, period])
                value[runs, period], violation[runs, period] = own.value, own.violation
        return value, violation

    def settle(self, rows: Floats, running: Flags) -> SettledPoints:
        by_period = map(HourlyBid.settle_points, self.problems, rows.swapaxes(0, 1), running.T)
        return SettledPoints.joined(by_period, [own.period for own in self.problems])
