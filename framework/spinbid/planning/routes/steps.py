"""Plan the step offers themselves, for one unit or a fleet, in one joint search."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property, partial

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS
from spinbid.case.bidding import Bidding
from spinbid.config.run import Config
from spinbid.config.step_tables import read_steps
from spinbid.forecast.forecast import Forecast
from spinbid.market.rows import CORRIDOR
from spinbid.market.step_rows import (
    SELF_SCHEDULED,
    count_steps,
    stack_units,
    with_step_count,
)
from spinbid.planning.curves.step_cutting import list_day_steps
from spinbid.planning.curves.step_offers import (
    NO_FLOOR,
    SteppedOffers,
    add_step_offers,
    trade_steps,
)
from spinbid.planning.feasibility import check_price_cap
from spinbid.planning.fleet import StepFleet
from spinbid.planning.outcome import DayOutcome, Trading
from spinbid.planning.posed import Rows
from spinbid.planning.routes.curves import CurveRoute
from spinbid.planning.routes.route import UnitPeriods
from spinbid.planning.routes.stand_alone import plan_each_alone
from spinbid.planning.routes.together import PortfolioRoute
from spinbid.problems.assets.asset import ProductMarkets
from spinbid.problems.proof import Reference
from spinbid.problems.references.steps.search import find_step_reference
from spinbid.problems.steps.problem import StepDayProblem
from spinbid.problems.steps.units import StepUnit
from spinbid.progress import Progress, no_progress
from spinbid.results.plan import PeriodPlan, Plan
from spinbid.results.wording import name_periods


class StepRoute(PortfolioRoute):
    """A day's bids are periods × units × `market.step_rows`."""

    why_one_search, joined_by = "steps are planned in one search", ("unit",)
    remedy_for_drops = "lower offers.floor"

    def __init__(
        self,
        config: Config,
        progress: Progress,
        choose_curves: Callable[[Config, Progress], CurveRoute],
    ) -> None:
        super().__init__(config, progress)
        self._choose_curves, self.joins_units = choose_curves, config.case.is_fleet

    @cached_property
    def fleet(self) -> StepFleet:
        fleet = StepFleet(self.portfolio)
        check_price_cap(self.config, fleet.company, "steps", MARKETS)
        return fleet

    @cached_property
    def problem(self) -> StepDayProblem:
        fleet = self.fleet
        return StepDayProblem(fleet.units, fleet.list_genes(), fleet.periods, self._find_reference)

    @cached_property
    def stand_alone_bids(self) -> Floats | None:
        """These are the units' own references, made to hold together, or None if they cannot."""
        if not self._own_references:
            return None
        return self.problem.repair(stack_units([own.bids[:, 0] for own in self._own_references]))

    @cached_property
    def start(self) -> Floats | None:
        return None if self.stand_alone_bids is None else self.problem.point(self.stand_alone_bids)

    def name_variables(self) -> Sequence[str]:
        prefixes = [f"{name}." if self.joins_units else "" for name in self.portfolio.names]
        return list(self.problem.name_variables(prefixes))

    def decode(self, point: Floats) -> Floats:
        day = self.problem.rows(point)
        return with_step_count(day, count_steps(day))

    def tabulate(self, bids: Floats) -> Sequence[Rows]:
        def list_rows(rows: Floats) -> Iterator[dict[str, object]]:
            for step in list_day_steps(rows, self.config.case.markets, None):
                yield {key: value for key, value in asdict(step).items() if value is not None}

        return [list(list_rows(rows)) for rows in bids.swapaxes(0, 1)]

    def read_bids(self, given: object) -> Floats:
        by_unit = self.portfolio.as_planned(read_steps(given, self.config))
        pairs = zip(self.fleet.units, by_unit, strict=True)
        return stack_units([unit.make_day(own) for unit, own in pairs])

    def list_reported_corridors(self, bids: Floats) -> Floats:
        has_ramps = np.array([[unit.has_binding_ramps] for unit in self.fleet.units])
        return np.where(has_ramps, bids[..., CORRIDOR], np.nan)

    def warn_of_search(self, bids: Floats) -> Iterator[str]:
        if any(own.case.bidding != Bidding() for own in self.portfolio.configs):
            yield "the bidding ranges are not used: they are for lines, and not for steps"
        has_self_schedule = any(unit.self_schedules.any() for unit in self.fleet.units)
        if has_self_schedule and self.config.case.pay_as_bid[0]:
            yield (
                "under pay-as-bid a self-scheduled minimum is paid only the lowest price; to ask "
                "more for it, set self_schedule_minimum to false"
            )

    def warn_of_outcome(
        self, outcome: DayOutcome, by_unit: UnitPeriods, totals: Sequence[PeriodPlan]
    ) -> Iterator[str]:
        yield from super().warn_of_outcome(outcome, by_unit, totals)
        rows = [unit.bids for unit in outcome.units]
        yield from self.portfolio.name_units(map(_warn_of_priced_minimums, self.fleet.units, rows))
        if self.config.offers.floor is None and np.any(
            [own[:, SELF_SCHEDULED] == 1 for own in rows]
        ):
            yield NO_FLOOR
        if self.joins_units:
            yield from self._warn_of_fleet(outcome)

    def finish(self, plan: Plan, bids: Floats, wants_steps: bool) -> Plan:
        return add_step_offers(self.market, plan, self._list_offers(bids))

    def trade(self, bids: Floats, actual: Forecast) -> list[Trading]:
        return trade_steps(self.market, self._list_offers(bids), actual)

    def _list_offers(self, bids: Floats) -> Iterator[SteppedOffers]:
        return map(SteppedOffers.of_steps, self.market.clearings, bids)

    @cached_property
    def _own_references(self) -> list[Reference[Floats]] | None:
        if not self.joins_units:
            return None
        choose = partial(type(self), progress=no_progress, choose_curves=self._choose_curves)
        return plan_each_alone(self.portfolio, choose, self.progress)

    def _search_reference(self) -> Reference[Floats]:
        case, forecast = self.config.case, self.config.forecast
        slots = self.fleet.company.columns.slots
        markets = ProductMarkets.of(case, forecast, slots) if forecast.is_price_taker else None
        return find_step_reference(self.problem, markets, self._list_starts, self.progress)

    def _list_starts(self) -> Iterator[Floats]:
        """Yield any stand-alone plans, and the steps into which the best curves are cut."""
        if self.stand_alone_bids is not None:
            yield self.stand_alone_bids
        offers, units = self.config.offers.of_kind("curves"), self.fleet.units
        curves = self._choose_curves(
            replace(self.config, offers=offers, own_objective=None), self.progress
        )
        if self.config.rough or not curves.reference:
            return
        by_period = (own.by_unit for own in curves.cut_steps(curves.reference.bids))
        yield stack_units(list(map(StepUnit.make_day, units, zip(*by_period, strict=True))))
        if self.config.forecast.has_known_prices:  # steps can then sell just what the lines do
            (outcome,) = curves.settle([curves.reference.bids])
            means = [own.means for own in outcome.units]
            energy = [np.where(own.running, own.energy_award, np.nan) for own in means]
            reserve = [own.reserve_award for own in means]
            yield stack_units(list(map(StepUnit.make_day_at_cost, units, energy, energy, reserve)))


def _warn_of_priced_minimums(unit: StepUnit, rows: Floats) -> Iterator[str]:
    if len(priced := np.flatnonzero(unit.self_schedules & (rows[:, SELF_SCHEDULED] == 0))):
        yield (
            f"the first step has a price in {name_periods(priced)}, so there the minimum is not "
            "self-scheduled, and sells only at that price or more"
        )
