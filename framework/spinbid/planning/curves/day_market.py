"""Gather what the settlement of curves needs to know of a day."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.forecast.forecast import Forecast
from spinbid.lazy import LazySequence
from spinbid.market.columns import Periods
from spinbid.market.kernels.known_prices import settle_at_known_prices
from spinbid.market.settlement import Settlement
from spinbid.planning.curves.clearing import FleetClearing, PeriodClearing, UnitClearing
from spinbid.planning.fleet import JointUnits
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.unit_day import UnitDay
from spinbid.progress import Progress, no_progress


class DayMarket(NamedTuple):
    """This is the portfolio in the day's auctions. Its bids are periods × units × `market.rows`."""

    portfolio: Portfolio
    company: Periods  # with all that the units together can sell
    units: Sequence[UnitDay]  # in the planning order
    clearings: Sequence[PeriodClearing]
    progress: Progress

    @classmethod
    def of_fleet(cls, fleet: JointUnits, progress: Progress = no_progress) -> Self:
        configs, periods = fleet.portfolio.configs, fleet.periods
        units = [UnitDay(own, unit.periods) for own, unit in zip(configs, fleet.units, strict=True)]
        clearings = LazySequence(len(periods), lambda index: FleetClearing(periods[index]))
        return cls(fleet.portfolio, fleet.company, units, clearings, progress)

    @classmethod
    def of_unit(cls, portfolio: Portfolio, day: UnitDay) -> Self:
        problems = day.hourly_problems
        clearings = LazySequence(len(problems), lambda index: UnitClearing(problems[index].model))
        return cls(portfolio, day.periods, [day], clearings, day.progress)

    @property
    def config(self) -> Config:
        return self.portfolio.config

    def each_period(self, task: str) -> Iterator[tuple[int, PeriodClearing]]:
        """Go through the periods, and report the progress of that task."""
        for index, clearing in enumerate(self.clearings):
            self.progress(task, index, len(self.clearings))
            yield index, clearing

    def clearings_on(self, actual: Forecast) -> Iterator[PeriodClearing]:
        """Go through the periods with the auctions of the day as it turned out."""
        return map(PeriodClearing.in_market, self.clearings, actual.periods(self.config.case))

    def settle_at_once(self, bids: Floats) -> list[Settlement] | None:
        """Settle each unit's periods together, or return None if they need the clearing rule."""
        by_unit = [
            settle_at_known_prices(day.periods.columns, bids[:, place])
            for place, day in enumerate(self.units)
        ]
        return [own for own in by_unit if own] if all(by_unit) else None
