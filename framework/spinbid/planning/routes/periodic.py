"""The routes that make an offer for each period, of lines or of steps, share their settlement."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.errors import InputError
from spinbid.io.document import Key
from spinbid.market.rows import CORRIDOR, ROW_LENGTH
from spinbid.planning import plan_warnings
from spinbid.planning.curves.day_market import DayMarket
from spinbid.planning.curves.settlement import score_lines_in_sample, settle_lines
from spinbid.planning.outcome import DayOutcome
from spinbid.planning.routes.route import Route, UnitPeriods
from spinbid.planning.unit_plans import total_periods
from spinbid.results.plan import PeriodPlan
from spinbid.search.solving import SearchResult

MAX_VARIABLES = 10_000  # for a solver that is no reference


class PeriodicRoute(Route[Floats]):
    """A day's bids are periods × units × `market.rows`, with NaN where a unit is off."""

    joined_by: Key  # the key that makes the day one search

    @property
    @abstractmethod
    def market(self) -> DayMarket: ...

    def list_reported_corridors(self, bids: Floats) -> Floats:
        return bids[..., CORRIDOR]

    def solve(self) -> SearchResult:
        self.check_limits()
        count, solver = self.problem.space.free.sum(), self.config.day.solver
        if count > MAX_VARIABLES and not solver.reference:
            cause = (
                f"joins {self.config.forecast.period_count:,} periods into a search of {count:,} "
                f"variables, which is past the limit of {MAX_VARIABLES:,} for solver "
                f"'{solver.name}'"
            )
            if self.config.own_objective:
                raise InputError(f"objective: {cause}; shorten the span")
            raise self.config.case_document.error(self.joined_by, f"{cause}; use solver=exact")
        return super().solve()

    def settle_bids(self, days: Sequence[Floats]) -> list[DayOutcome]:
        return settle_lines(self.market, days, self.list_reported_corridors)

    @cached_property
    def contract_payments(self) -> Floats:
        if self.config.forecast.is_price_taker:
            return super().contract_payments
        off = np.full((len(self.market.units), ROW_LENGTH), np.nan)
        return np.transpose([own.settle_contracts_in_sample(off) for own in self.market.clearings])

    def score_in_sample(self, bids: Floats, outcome: DayOutcome) -> Floats | None:
        return None if self.config.model == "mean" else score_lines_in_sample(self.market, outcome)

    def warn_of_outcome(
        self, outcome: DayOutcome, by_unit: UnitPeriods, totals: Sequence[PeriodPlan]
    ) -> Iterator[str]:
        yield from self.portfolio.name_units(map(plan_warnings.warn_of_broken_rules, outcome.units))
        pairs = zip(self.market.units, by_unit, strict=True)
        must_hold = [periods for day, periods in pairs if not day.unit.is_free_to_stop]
        held = totals if len(must_hold) == len(by_unit) else total_periods(must_hold)
        yield from plan_warnings.warn_of_low_dispatch(self.config, held)
        yield from plan_warnings.warn_of_pivots(self.config, self.market.company.columns, totals)
