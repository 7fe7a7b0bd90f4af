"""State one unit's schedule, corridors and bids for a whole day as one search."""

from collections.abc import Callable
from functools import cached_property
from typing import Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.columns import Periods
from spinbid.market.rows import HIGH, LOW, TOP
from spinbid.problems.joint.encoding import fold, saturate, share, unsaturate
from spinbid.problems.joint.known_price_bids import KnownPriceBids
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.joint.problem import BID, OFF_BELOW, OUTPUT, RUNNING, WIDTH, JointProblem
from spinbid.problems.joint.repair import DayRepairer, RepairedDays
from spinbid.problems.joint.supply_function_bids import SupplyFunctionBids
from spinbid.problems.outcomes import SettledPoints
from spinbid.problems.proof import Reference
from spinbid.search.problem import Space

_RUNNING_LEGS = 8


class UnitDayProblem(JointProblem):
    def __init__(
        self,
        periods: Periods,
        bids: KnownPriceBids | SupplyFunctionBids,
        limits: DayLimits,
        find_reference: Callable[[Self], Reference[Floats] | None],
    ) -> None:
        super().__init__(len(limits), find_reference)
        self.limits, self.bids = limits, bids
        # At known prices the best output is mostly at a limit, and so more a choice than an amount.
        self._output_legs = 2 if periods.columns.has_known_prices else 1
        self.repairer = DayRepairer(limits, periods.columns.slots, self.bids.highest_low)
        self.can_run = self.repairer.commitment.can_run
        self._span = np.where(self.can_run, limits.ceiling - limits.floor, 0.0).clip(0)

        own = [self.can_run, self._span > 0, (self._span > 0) & self.bids.has_width]
        searched = np.column_stack([*own, self.bids.searched & self.can_run[:, None]])
        self.space = Space(np.zeros(searched.size), searched.ravel().astype(float))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        genes = "running", "output", "width", *self.bids.genes
        return tuple(f"{gene}_{n + 1}" for n in range(len(self.limits)) for gene in genes)

    def rows(self, point: Floats) -> Floats:
        repaired, rows = self._decode(point[None])
        return np.asarray(np.where(repaired.running[..., None], rows, np.nan)[0])

    def point(self, rows: Floats) -> Floats:
        running, rows = ~np.isnan(rows[:, LOW]), np.nan_to_num(rows)
        rows[:, TOP] = np.maximum(self.limits.tops(running, rows[:, LOW]), rows[:, HIGH])
        middle, width = (rows[:, LOW] + rows[:, HIGH]) / 2, rows[:, HIGH] - rows[:, LOW]
        output = unsaturate(share(middle - self.limits.floor, self._span))
        width_gene = unsaturate(share(width, self._span) ** 0.5)
        own = running / _RUNNING_LEGS, output / self._output_legs, width_gene
        genes = np.column_stack([*own, self.bids.encode(rows)])
        return np.asarray(genes.ravel().clip(self.space.lower, self.space.upper))

    def settle_points(self, points: Floats) -> SettledPoints:
        repaired, rows = self._decode(points)
        value = self.repairer.commitment.value_with_terminal(repaired.running)
        terminal_value = np.where(repaired.running[:, -1], self.limits.terminal_value, 0.0)
        settled = self.bids.settle(rows, repaired.running)
        return settled.with_commitment(value, repaired.violation, terminal_value)

    def _score(self, points: Floats) -> Floats:
        repaired, rows = self._decode(points)
        value, violation = (
            np.where(repaired.running, by_period, 0.0).sum(axis=1)
            for by_period in self.bids.evaluate(rows, repaired.running)
        )
        # The commitment's profits are 0, so it adds only starts, stops and the terminal value.
        commitment_value = self.repairer.commitment.value_with_terminal(repaired.running)
        return np.array([value + commitment_value, violation + repaired.violation])

    def _decode(self, points: Floats) -> tuple[RepairedDays, Floats]:
        genes = points.reshape(len(points), len(self.limits), -1)
        output_share = saturate(fold(genes[..., OUTPUT], self._output_legs))
        middle = self.limits.floor + self._span * output_share
        half_width = self._span * saturate(genes[..., WIDTH]) ** 2 / 2  # ramps leave most narrow
        to_run = fold(genes[..., RUNNING], _RUNNING_LEGS) - OFF_BELOW
        repaired = self.repairer.find_nearest(to_run, middle - half_width, middle + half_width)
        corridors = np.stack([repaired.low, repaired.high, repaired.top], axis=-1)
        lines = self.bids.decode(genes[..., BID], repaired)
        return repaired, np.concatenate([lines, corridors], axis=-1)
