"""State one unit's day as problems to solve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Unit
from spinbid.config.run import Config
from spinbid.lazy import LazySequence
from spinbid.market.columns import Periods
from spinbid.market.period import Period
from spinbid.planning.feasibility import check_supply
from spinbid.problems.blocks.candidates import Candidates, TerminalValueInputs
from spinbid.problems.blocks.settlement import BlockMarket
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid, Model
from spinbid.problems.joint.known_price_bids import KnownPriceBids
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.joint.supply_function_bids import SupplyFunctionBids
from spinbid.problems.joint.unit import UnitDayProblem
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.models.scenarios import Draws, ScenarioModel
from spinbid.problems.ranges import find_bid_ranges
from spinbid.problems.references.hourly import find_best_bid
from spinbid.problems.references.known_prices.lots import find_best_day_on_lots
from spinbid.problems.references.ramps.runs import BestDay
from spinbid.problems.references.unit_day import find_best_day
from spinbid.progress import Progress, no_progress


@dataclass(frozen=True)
class UnitDay:
    config: Config  # of the unit alone
    periods: Periods
    progress: Progress = no_progress

    @classmethod
    def of(
        cls,
        config: Config,
        progress: Progress = no_progress,
        periods: Sequence[Period] | None = None,
    ) -> Self:
        """Take the forecast's periods, unless some are given."""
        if periods is None:
            periods = config.forecast.in_columns(config.case)
            periods = periods.for_corridors() if config.joins_periods else periods
        check_supply(periods, config)
        return cls(config, Periods.of(periods), progress)

    @property
    def unit(self) -> Unit:
        return self.config.case.only_unit

    def for_corridors(self) -> Self:
        """Return this day with scenarios that serve bids in any corridor."""
        if self.periods[0].has_corridors:
            return self
        return replace(self, periods=self.periods.for_corridors())

    @cached_property
    def hourly_problems(self) -> Sequence[HourlyBid]:
        config, periods = self.config, self.periods
        # A search of the whole day needs all periods' scenarios at once.
        keep_all = bool(periods) and periods[0].has_corridors
        draws = Draws(config.forecast.in_sample_scenarios, keep_all)

        def make_problem(index: int) -> HourlyBid:
            period = periods[index]
            model: Model = MeanModel(period)
            if config.model == "scenarios":
                model = ScenarioModel(period, draws, config.objective, config.chance_constraint)
            return HourlyBid(model, find_bid_ranges(config.case, period), find_best_bid)

        return LazySequence(len(periods), make_problem)

    def each_problem(self, task: str) -> Iterator[HourlyBid]:
        """Go through the hourly problems, and report the progress of that task."""
        for done, problem in enumerate(self.hourly_problems):
            self.progress(task, done, len(self.periods))
            yield problem

    def commitment_problem(self, profits: Floats) -> Commitment:
        """State when to run, given each period's profit, which is NaN where the unit cannot."""
        hours, slots = self.config.period_hours, self.periods.columns.slots
        return Commitment(self.unit, hours, profits, slots, terminal_value=self.terminal_value)

    @cached_property
    def switching(self) -> Commitment:
        """This has the rules and costs of starts and stops alone, with profits of 0."""
        no_profits, slots = np.zeros(len(self.periods)), self.periods.columns.slots
        return Commitment(self.unit, self.config.period_hours, no_profits, slots)

    @cached_property
    def limits(self) -> DayLimits:
        return DayLimits.of(self.unit, self.periods, self.config.offers.lot)

    def joint_problem(
        self, limits: DayLimits, task: str = "Finding the reference"
    ) -> UnitDayProblem:
        """State the schedule and the bids as one search, whose reference reports that `task`."""
        limits = replace(limits, terminal_value=self.terminal_value)
        find_reference = partial(
            find_best_day, rough=self.config.rough, report=partial(self.progress, task)
        )
        return UnitDayProblem(self.periods, self._bids_in_corridors, limits, find_reference)

    @cached_property
    def _bids_in_corridors(self) -> KnownPriceBids | SupplyFunctionBids:
        """No ramp bears on these, so the searches with and without the ramps share them."""
        day = self.for_corridors()
        if day.periods.columns.has_known_prices:
            return KnownPriceBids(day.periods)
        return SupplyFunctionBids(day.hourly_problems, self.limits)

    @cached_property
    def best_at_known_prices(self) -> BestDay | None:
        """These are the best outputs on the lot, or None unless the prices are known."""
        periods = self.config.forecast.periods_at_known_prices(self.config.case)
        return find_best_day_on_lots(self.limits, periods) if periods else None

    @cached_property
    def candidate_blocks(self) -> Candidates:
        """These are whole days to sell as blocks. At known prices the exact day is among them."""
        self.progress("Making blocks", 0, len(self.periods))
        return self._make_candidates(with_areas=True)

    def _make_candidates(self, with_areas: bool) -> Candidates:
        forecast = self.config.forecast
        market = BlockMarket(self.unit, self.periods, forecast, in_sample=True)
        exact = self.best_at_known_prices
        hints = [np.nan_to_num(exact.corridors[:, 0])] if exact else []
        tomorrow = TerminalValueInputs(forecast.midnight_step, self.config.offers.end_worth)
        return Candidates(market, self.limits, tomorrow, hints, with_areas)

    @cached_property
    def terminal_value(self) -> float:
        """Curves and steps add this to a day that ends running. No profit includes it."""
        stated = self.config.offers.end_worth
        if stated is None and self.config.looks_ahead:
            return self._make_candidates(with_areas=False).estimate_terminal_value()
        return stated or 0.0
