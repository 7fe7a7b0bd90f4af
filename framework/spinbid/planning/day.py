"""A case as problems to solve, and the exact plan that all others are measured against."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from spinbid.market.clearing import Floats
from spinbid.market.period import Period
from spinbid.planning.config import Config
from spinbid.planning.progress import Progress, no_progress
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.ranges import bid_space


@dataclass(frozen=True)
class Day:
    config: Config
    problems: tuple[HourlyBid, ...]
    progress: Progress

    @classmethod
    def of(cls, config: Config, progress: Progress = no_progress) -> Self:
        periods = [Period.of(config.case, index) for index in range(config.case.periods)]
        for period in periods:
            _check_supply(period, config)
        return cls(
            config, tuple(HourlyBid(p, bid_space(config.case, p)) for p in periods), progress
        )

    def each(self, task: str) -> Iterator[HourlyBid]:
        for done, problem in enumerate(self.problems):
            self.progress(task, done, len(self.problems))
            yield problem

    def commitment(self, profits: Floats) -> Commitment:
        return Commitment(self.config.case.unit, self.config.case.period_hours, profits)

    def exact_commitment(self) -> Commitment:
        """The commitment problem over each period's best bid."""
        problems = self.each("Finding the exact reference")
        return self.commitment(np.array([p.profit(p.optimum) for p in problems]))


def _check_supply(period: Period, config: Config) -> None:
    """Without a price cap, demand above all offers has no price."""
    energy, reserve, unit = period.energy, period.reserve, period.unit
    headroom = float(unit.headroom(max(unit.min_output, energy.unmet)))
    for key, auction, own in (
        ("demand", energy, unit.capacity),
        ("reserve_requirement", reserve, headroom),
    ):
        if auction.price_cap is None and auction.unmet > own + auction.tolerance:
            offered = auction.demand - auction.unmet + own
            raise config.case_document.error(
                (key,),
                f"period {period.index + 1} needs {auction.demand:.10g} MW, but all offers add up "
                f"to {offered:.10g} MW; set price_cap to clear a shortage at that price",
            )
