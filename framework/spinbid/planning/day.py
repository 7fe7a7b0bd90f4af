"""A case as problems to solve, and the exact plan that all others are measured against."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Market
from spinbid.config.run import Config
from spinbid.market.auction import DEMAND_REACH
from spinbid.market.period import Period
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid, Model
from spinbid.problems.mean_model import MeanModel
from spinbid.problems.ranges import bid_space
from spinbid.problems.scenario_model import Appetite, Draws, ScenarioModel, most_dropped
from spinbid.progress import Progress, no_progress


@dataclass(frozen=True)
class Day:
    config: Config
    problems: tuple[HourlyBid, ...]
    progress: Progress

    @classmethod
    def of(
        cls, config: Config, progress: Progress = no_progress, periods: list[Period] | None = None
    ) -> Self:
        periods = config.forecast.periods(config.case) if periods is None else periods
        for period in periods:
            _check_supply(period, config)
        problems = (
            HourlyBid(m, bid_space(config.case, m.period)) for m in _models(periods, config)
        )
        return cls(config, tuple(problems), progress)

    def each(self, task: str) -> Iterator[HourlyBid]:
        for done, problem in enumerate(self.problems):
            self.progress(task, done, len(self.problems))
            yield problem

    def commitment(self, profits: Floats) -> Commitment:
        return Commitment(self.config.case.unit, self.config.period_hours, profits)

    def exact_commitment(self) -> Commitment:
        """The commitment problem over each period's best bid."""
        problems = self.each("Finding the exact reference")
        return self.commitment(np.array([p.profit(p.optimum) for p in problems]))


def _models(periods: list[Period], config: Config) -> list[Model]:
    if config.model == "mean":
        return [MeanModel(period) for period in periods]
    risk, count = config.risk, config.forecast.search_count
    draws = Draws(config.forecast.for_search)
    dropped = most_dropped(risk.dispatch_probability, count) if config.guaranteed else np.inf
    appetite = Appetite(dropped, risk.cvar_level, risk.cvar_weight)
    return [ScenarioModel(period, draws, appetite) for period in periods]


def _check_supply(period: Period, config: Config) -> None:
    """Without a price cap, demand above all offers has no price."""
    unit, least_output = period.unit, period.sold
    if not period.sold:
        error = DEMAND_REACH * period.energy.demand_std * (config.model == "scenarios")
        _check_market("energy", period, config, unit.capacity, error)
        least_output = max(unit.min_output, period.energy.unmet + error)
    _check_market("reserve", period, config, float(period.headroom(least_output)), 0.0)


def _check_market(market: Market, period: Period, config: Config, own: float, error: float) -> None:
    auction = period.energy if market == "energy" else period.reserve
    if auction.price_cap is None and auction.unmet + error > own + auction.tolerance:
        demand = config.case.needs(market, period.index)
        offered, needs = demand - auction.unmet + own, f"{demand:.10g} MW"
        needs += f", and up to {error:.4g} MW more by its forecast error" if error else ""
        raise config.case_document.error(
            ("demand" if market == "energy" else "reserve_requirement",),
            f"period {period.index + 1} needs {needs}, but all offers add up "
            f"to {offered:.10g} MW; set price_cap to clear a shortage at that price",
        )
