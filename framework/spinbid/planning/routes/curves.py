"""The routes that bid supply functions share their settlement, step offers and warnings."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace

from spinbid.arrays import Floats
from spinbid.forecast.forecast import Forecast
from spinbid.io.document import Key
from spinbid.market.rows import CORRIDOR
from spinbid.planning import plan_warnings
from spinbid.planning.cost_steps import warn_of_cost_steps
from spinbid.planning.curves.day_market import DayMarket
from spinbid.planning.curves.rebid import ReserveSearch
from spinbid.planning.curves.settlement import score_lines_in_sample, settle_lines
from spinbid.planning.curves.step_offers import (
    SteppedOffers,
    add_step_offers,
    trade_steps,
    warn_of_self_schedules,
)
from spinbid.planning.outcome import DayOutcome, Trading
from spinbid.planning.posed import PosedProblem, Rows
from spinbid.planning.routes.route import Route, UnitPeriods
from spinbid.planning.unit_plans import list_periods, total_periods
from spinbid.results.plan import PeriodPlan, Plan
from spinbid.results.saving import BID_COLUMNS, CORRIDOR_COLUMNS
from spinbid.search.solving import SearchResult

MAX_VARIABLES = 10_000  # for a solver that is no reference


class CurveRoute(Route[Floats]):
    """A day's bids are periods × units × `market.rows`, with NaN where a unit is off."""

    joined_by: Key  # the key that makes the day one search
    offers_idle_lines: bool  # whether a back-test submits a line that no scenario dispatches

    @property
    @abstractmethod
    def market(self) -> DayMarket: ...

    @abstractmethod
    def pose_hour(self, index: int) -> PosedProblem: ...

    @abstractmethod
    def pose_rebids(self, awards: Floats) -> Sequence[ReserveSearch | None]:
        """Pose each period's search for reserve, given the energy sold as periods × units."""

    def list_reported_corridors(self, bids: Floats) -> Floats:
        return bids[..., CORRIDOR]

    def find_ramp_cost(self) -> float | None:
        return None

    def tabulate(self, bids: Floats, first: int = 1) -> Sequence[Rows]:
        titles = *BID_COLUMNS, *CORRIDOR_COLUMNS
        return [
            [
                {"period": n, **dict(zip(titles, row, strict=False))}
                for n, row in enumerate(own, first)
            ]
            for own in bids.swapaxes(0, 1).tolist()
        ]

    def check_offer_rules(self, wants_steps: bool) -> None:
        if wants_steps:  # lines themselves lie on no lot
            super().check_offer_rules(wants_steps)

    def solve(self) -> SearchResult:
        self.check_limits()
        count, solver = self.problem.space.free.sum(), self.config.day.solver
        if count > MAX_VARIABLES and not solver.reference:
            raise self.config.case_document.error(
                self.joined_by,
                f"joins {self.config.forecast.period_count:,} periods into a search of {count:,} "
                f"variables, which is past the limit of {MAX_VARIABLES:,} for solver "
                f"'{solver.name}'; use solver=exact",
            )
        return super().solve()

    def settle(self, days: Sequence[Floats]) -> list[DayOutcome]:
        return settle_lines(self.market, days, self.list_reported_corridors)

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

    def finish(self, plan: Plan, wants_steps: bool) -> Plan:
        ramp_cost = self.find_ramp_cost()
        warnings = [*plan.warnings, *warn_of_cost_steps(self.config, plan, self.progress)]
        if wants_steps or self.config.versions:  # a saved config repeats a run that had steps
            warnings += warn_of_self_schedules(self.market, plan)
        plan = replace(plan, ramp_cost=ramp_cost, warnings=tuple(warnings))
        return add_step_offers(self.market, plan) if wants_steps else plan

    def trade(self, bids: Floats, actual: Forecast) -> list[Trading]:
        (outcome,) = self.settle([bids])
        by_period = zip(*map(list_periods, outcome.units), strict=True)
        offers = (
            SteppedOffers.of(clearing, plans, self.config, self.offers_idle_lines)
            for clearing, plans in zip(self.market.clearings, by_period, strict=True)
        )
        return trade_steps(self.market, offers, actual)
