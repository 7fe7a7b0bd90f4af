"""A group of blocks for each unit of a fleet, where no unit's bids matter to another's."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import fsum

import numpy as np

from spinbid.market.blocks import Group
from spinbid.planning import advice
from spinbid.planning.block_assessment import holding
from spinbid.planning.blocks import BlockDay, evaluate_blocks, on_sure_price, search_blocks
from spinbid.planning.day import Day
from spinbid.planning.fleet.assessment import NO_PROOF
from spinbid.planning.fleet.day import Fleet
from spinbid.planning.fleet.totals import of_unit, total_periods, unit_plan
from spinbid.planning.risk import estimate_risk
from spinbid.problems.blocks.groups import SeparateGroups
from spinbid.problems.blocks.settlement import BlockMarket, GroupOutcome
from spinbid.problems.objective import cvar
from spinbid.results.plan import Effort, Plan, Risk, Survey
from spinbid.search.solving import SearchResult


class FleetBlocks:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._config = fleet, fleet.config
        self.days = [Day.of(own, fleet.day.progress) for own in fleet.configs]

    @cached_property
    def problem(self) -> SeparateGroups:
        return SeparateGroups([BlockDay(day).feasible_problem() for day in self.days])

    def feasible_problem(self) -> SeparateGroups:
        return self.problem

    def search(self) -> SearchResult:
        return search_blocks(self._config, self.problem)

    def plan(self) -> Plan:
        found, solver = self.search(), self._config.day.solver.name
        plan = self._assessed(self.problem.groups(found.best.x))
        by_unit = zip(self._fleet.names, self.days, strict=True)
        sure = (warning for name, day in by_unit for warning in of_unit(name, on_sure_price(day)))
        return replace(
            plan,
            hourly=Effort(solver, 0),
            commitment=Effort(solver, 0),
            day=Effort(solver, found.evaluations),
            warnings=(*plan.warnings, *sure, *advice.on_budgets(self._config)),
        )

    def evaluate(self, listed: Sequence[Group]) -> Plan:
        by_name = dict(zip(self._config.case.names, listed, strict=True))
        return self._assessed([by_name[name] for name in self._fleet.names])

    def _assessed(self, groups: Sequence[Group]) -> Plan:
        fleet, shared = self._fleet, list(advice.on_inputs(self._config))
        plans = fleet.as_listed(list(map(evaluate_blocks, self.days, groups)))
        named = list(zip(self._config.case.names, plans, strict=True))
        units = tuple(unit_plan(name, plan.periods) for name, plan in named)
        total, gaps = fsum(plan.total_profit for plan in plans), [plan.gap for plan in plans]
        gap = None if None in gaps else fsum(gap or 0.0 for gap in gaps)
        own = (of_unit(name, (w for w in plan.warnings if w not in shared)) for name, plan in named)
        is_exact = all(plan.reference_is_exact for plan in plans)
        shared += [] if is_exact else [NO_PROOF]
        return Plan(
            total_profit=total,
            startup_cost=fsum(plan.startup_cost for plan in plans),
            shutdown_cost=fsum(plan.shutdown_cost for plan in plans),
            reference_profit=None if gap is None else total + gap,
            gap=gap,
            reference_is_exact=is_exact,
            hourly=None,
            commitment=None,
            risk=self._risk(groups) if plans[0].risk else None,
            warnings=(*(warning for each in own for warning in each), *shared),
            periods=total_periods(units),
            units=units,
            blocks=tuple(replace(b, unit=name) for name, plan in named for b in plan.blocks or ()),
            survey=_survey([plan.survey for plan in plans if plan.survey]),
        )

    def _risk(self, groups: Sequence[Group]) -> Risk:
        """The searches saw these very scenarios."""
        config, weights = self._config, self._config.forecast.weights
        profits, holds = np.zeros(len(weights)), np.ones(len(weights), bool)
        for day, group in zip(self.days, groups, strict=True):
            market = BlockMarket(
                day.config.case.only_unit, day.periods, config.forecast, in_sample=False
            )
            outcome = GroupOutcome.of(market, group)
            profits, holds = profits + outcome.profits, holds & holding(day, outcome)
        in_sample = np.array([weights @ profits, cvar(profits, weights, config.risk.cvar_level)])
        return estimate_risk(config, profits, holds, in_sample)


def _survey(by_unit: Sequence[Survey]) -> Survey:
    """The prices are the same for all."""
    periods = (
        replace(period, min_output=0.0, capacity=sum(own.limits(index)[1] for own in by_unit))
        for index, period in enumerate(by_unit[0].periods)
    )
    capacity = sum(own.capacity for own in by_unit)
    return replace(by_unit[0], min_output=0.0, capacity=capacity, periods=tuple(periods))
