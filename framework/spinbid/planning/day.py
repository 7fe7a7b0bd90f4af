"""A case as problems to solve, and the exact plan that all others are measured against."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Market
from spinbid.config.run import Config
from spinbid.forecast.in_columns import periods_of
from spinbid.lazy import LazySequence
from spinbid.market.auction import DEMAND_REACH
from spinbid.market.columns import Periods
from spinbid.market.period import Period
from spinbid.market.rows import CORRIDOR, TOP, Corridor
from spinbid.problems.blocks.candidates import Candidates, Tomorrow
from spinbid.problems.blocks.settlement import BlockMarket
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid, Model
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.joint.unit import UnitDayProblem
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.models.scenarios import Draws, ScenarioModel
from spinbid.problems.objective import ChanceConstraint, Objective
from spinbid.problems.ranges import bid_space
from spinbid.problems.references.hourly import find_best_bid
from spinbid.problems.references.known_prices.lots import best_day_on_lots
from spinbid.problems.references.ramps.runs import BestDay
from spinbid.problems.references.unit_day import find_best_day
from spinbid.progress import Progress, no_progress


@dataclass(frozen=True)
class Day:
    config: Config
    periods: Periods
    progress: Progress

    @classmethod
    def of(
        cls,
        config: Config,
        progress: Progress = no_progress,
        periods: Sequence[Period] | None = None,
    ) -> Self:
        if periods is None:
            periods = periods_of(config.forecast, config.case)
            periods = periods.for_corridors() if config.ramps_bind else periods
        if periods and periods[0].energy.known_price is None:  # or else no market can be short
            for period in periods:
                _check_supply(period, config)
        return cls(config, Periods.of(periods), progress)

    def for_corridors(self) -> "Day":
        """One whose periods can take bids with any corridor."""
        if self.periods[0].has_corridors:
            return self
        return Day.of(self.config, self.progress, self.periods.for_corridors())

    @cached_property
    def problems(self) -> Sequence[HourlyBid]:
        case, periods = self.config.case, self.periods
        model = _modelling(self.config, keep_all=bool(periods) and periods[0].has_corridors)

        def problem(index: int) -> HourlyBid:
            return HourlyBid(model(periods[index]), bid_space(case, periods[index]), find_best_bid)

        return LazySequence(len(periods), problem)

    @cached_property
    def limits(self) -> DayLimits:
        return DayLimits.of(self.config.case.only_unit, self.periods, self.config.offers.lot)

    @cached_property
    def whole(self) -> UnitDayProblem:
        return self.whole_within(self.limits)

    def whole_within(self, limits: DayLimits) -> UnitDayProblem:
        day, limits = self.for_corridors(), replace(limits, terminal_value=self.terminal_value)
        return UnitDayProblem(
            day.periods, day.problems, limits, partial(find_best_day, rough=self.config.rough)
        )

    @cached_property
    def best_at_known_prices(self) -> BestDay | None:
        """The best outputs on the lot, where there is one scenario and no offer moves its price."""
        known = self.config.forecast.periods_at_known_prices(self.config.case)
        return best_day_on_lots(self.limits, known) if known else None

    @cached_property
    def candidates(self) -> Candidates:
        """Whole days to sell as blocks. Where the prices are known, the exact day is among them."""
        case, forecast = self.config.case, self.config.forecast
        self.progress("Making blocks", 0, len(self.problems))
        market = BlockMarket(case.only_unit, self.periods, forecast, in_sample=True)
        exact = self.best_at_known_prices
        hints = [np.nan_to_num(exact.corridors[:, 0])] if exact else []
        tomorrow = Tomorrow(forecast.midnight_step, self.config.offers.end_worth)
        return Candidates(market, self.limits, tomorrow, hints)

    @cached_property
    def terminal_value(self) -> float:
        """What the searches of curves add to a day that ends running. No profit includes it."""
        stated = self.config.offers.end_worth
        if stated is None and self.config.forecast.curves_look_ahead:
            return self.candidates.worth_of_running()
        return stated or 0.0

    def within(self, problem: HourlyBid, bid: Floats) -> HourlyBid:
        """A period within a bid's corridor, if that has one."""
        if np.isnan(bid[TOP]):
            return problem
        period = problem.period.within(Corridor(*bid[CORRIDOR].tolist()))
        _check_supply(period, self.config)
        return replace(problem, model=replace(problem.model, period=period))

    def each(self, task: str) -> Iterator[HourlyBid]:
        for done, problem in enumerate(self.problems):
            self.progress(task, done, len(self.problems))
            yield problem

    def commitment(self, profits: Floats) -> Commitment:
        return Commitment(
            self.config.case.only_unit,
            self.config.period_hours,
            profits,
            self.periods.columns.slots,
            terminal_value=self.terminal_value,
        )

    def exact_commitment(self) -> Commitment:
        """The commitment problem over each period's best bid."""
        problems = self.each("Finding the reference")
        return self.commitment(np.array([p.profit(p.optimum) for p in problems]))


def _modelling(config: Config, keep_all: bool) -> Callable[[Period], Model]:
    if config.model == "mean":
        return MeanModel
    risk, count = config.risk, config.forecast.in_sample_count
    draws = Draws(config.forecast.in_sample_scenarios, keep_all)
    limit = (
        ChanceConstraint.of(risk.dispatch_probability, count)
        if config.guaranteed
        else ChanceConstraint()
    )
    objective = Objective(risk.cvar_level, risk.cvar_weight)
    return lambda period: ScenarioModel(period, draws, objective, limit)


def _check_supply(period: Period, config: Config) -> None:
    """Without a price cap, demand above all offers has no price."""
    unit, least_output = period.unit, period.sold
    if unit.is_out:
        return
    if not period.sold:
        error = DEMAND_REACH * period.energy.demand_std * (config.model == "scenarios")
        _check_market("energy", period, config, unit.max_output, error)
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
