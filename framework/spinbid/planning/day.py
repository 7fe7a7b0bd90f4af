"""A case as problems to solve, and the exact plan that all others are measured against."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.market.mean_model import MeanModel
from spinbid.market.past import past_periods, past_scenarios
from spinbid.market.period import Period, periods_of
from spinbid.market.sampling import DEMAND_REACH, scenarios, sobol_shocks
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid, Model
from spinbid.problems.ranges import bid_space
from spinbid.problems.scenario_model import Appetite, Draws, ScenarioModel, most_dropped
from spinbid.progress import Progress, no_progress
from spinbid.search.seeds import generator


@dataclass(frozen=True)
class Day:
    config: Config
    problems: tuple[HourlyBid, ...]
    progress: Progress

    @classmethod
    def of(
        cls, config: Config, progress: Progress = no_progress, periods: list[Period] | None = None
    ) -> Self:
        periods = day_periods(config) if periods is None else periods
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


def day_periods(config: Config) -> list[Period]:
    return past_periods(config.case, config.window) if config.window else periods_of(config.case)


def _models(periods: list[Period], config: Config) -> list[Model]:
    if config.model == "mean":
        return [MeanModel(period) for period in periods]
    risk, count = config.risk, config.sampling.draws
    if config.window:
        count = len(config.window.days)
        draws = Draws(partial(past_scenarios, weights=config.window.weights))
    else:
        rng = generator(config.sampling.seed, "scenarios")
        draws = Draws(partial(scenarios, shocks=sobol_shocks(count, len(config.case.rivals), rng)))
    dropped = most_dropped(risk.dispatch_probability, count) if config.guaranteed else np.inf
    appetite = Appetite(dropped, risk.cvar_level, risk.cvar_weight)
    return [ScenarioModel(period, draws, appetite) for period in periods]


def _check_supply(period: Period, config: Config) -> None:
    """Without a price cap, demand above all offers has no price."""
    energy, reserve, unit = period.energy, period.reserve, period.unit
    error = DEMAND_REACH * energy.demand_std * (config.model == "scenarios")
    headroom = float(period.headroom(max(unit.min_output, energy.unmet + error)))
    for key, auction, own, extra in (
        ("demand", energy, unit.capacity, error),
        ("reserve_requirement", reserve, headroom, 0.0),
    ):
        if auction.price_cap is None and auction.unmet + extra > own + auction.tolerance:
            demand = config.case.needs("energy" if auction is energy else "reserve", period.index)
            offered, needs = demand - auction.unmet + own, f"{demand:.10g} MW"
            needs += f", and up to {extra:.4g} MW more by its forecast error" if extra else ""
            raise config.case_document.error(
                (key,),
                f"period {period.index + 1} needs {needs}, but all offers add up "
                f"to {offered:.10g} MW; set price_cap to clear a shortage at that price",
            )
