"""The routes that bid supply functions share their tables, and their cutting into steps."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import starmap
from pathlib import Path

from spinbid.arrays import Floats
from spinbid.config.step_tables import read_steps
from spinbid.forecast.forecast import Forecast
from spinbid.planning.cost_steps import warn_of_cost_steps
from spinbid.planning.curves.rebid import ReserveSearch
from spinbid.planning.curves.step_cutting import UnitSteps
from spinbid.planning.curves.step_offers import (
    SteppedOffers,
    add_step_offers,
    cut_plan,
    list_unit_periods,
    trade_steps,
    warn_of_self_schedules,
)
from spinbid.planning.outcome import Trading
from spinbid.planning.posed import PosedProblem, Rows
from spinbid.planning.routes.periodic import PeriodicRoute
from spinbid.planning.unit_plans import list_periods
from spinbid.results.plan import Plan
from spinbid.results.saving import BID_COLUMNS, CORRIDOR_COLUMNS


class CurveRoute(PeriodicRoute):
    @abstractmethod
    def pose_hour(self, index: int) -> PosedProblem: ...

    @abstractmethod
    def pose_rebids(self, awards: Floats) -> Sequence[ReserveSearch | None]:
        """Pose each period's search for reserve, given the energy sold as periods × units."""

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

    def finish(self, plan: Plan, bids: Floats, wants_steps: bool) -> Plan:
        ramp_cost = self.find_ramp_cost()
        warnings = list(plan.warnings)
        if not (self.config.own_objective or self.config.case.contracts):  # which costs ignore
            warnings += warn_of_cost_steps(self.config, plan, self.progress)
        if wants_steps or self.config.versions:  # a saved config repeats a run that had steps
            warnings += warn_of_self_schedules(self.market, plan)
        plan = replace(plan, ramp_cost=ramp_cost, warnings=tuple(warnings))
        return add_step_offers(self.market, plan) if wants_steps else plan

    def cut_steps(self, bids: Floats) -> Iterator[SteppedOffers]:
        (outcome,) = self.settle([bids])
        return cut_plan(self.market, list(map(list_periods, outcome.units)))

    def trade(self, bids: Floats, actual: Forecast) -> list[Trading]:
        return trade_steps(self.market, self.cut_steps(bids), actual)

    def trade_saved(self, plan: Plan, folder: Path, actual: Forecast) -> list[Trading]:
        """Submit the steps that the plan has, in the corridors of its lines."""
        saved = self.portfolio.as_planned(read_steps(plan, self.config))
        lines = cut_plan(self.market, list_unit_periods(self.market, plan))
        offers = (
            own._replace(by_unit=list(starmap(UnitSteps, steps)))
            for own, *steps in zip(lines, *saved, strict=True)
        )
        return trade_steps(self.market, offers, actual)
