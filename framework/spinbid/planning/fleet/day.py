"""A case of several units as one problem."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, repeat
from math import fsum
from typing import TypeVar

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case, over
from spinbid.config.run import Config
from spinbid.errors import InputError, SolverError
from spinbid.io.validation import plain
from spinbid.market.columns import Periods
from spinbid.market.period import Period
from spinbid.market.rows import HIGH, LOW, TOP
from spinbid.planning.day import Day
from spinbid.planning.reference import UnitReference, check_limits, find_reference
from spinbid.planning.whole_day import MAX_VARIABLES
from spinbid.problems.fleet.periods import Draw, FleetPeriods
from spinbid.problems.fleet.problem import FleetDayProblem
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.models.scenarios import ScenarioModel
from spinbid.problems.objective import ChanceConstraint, Objective
from spinbid.problems.proof import Reference
from spinbid.problems.references.fleet.search import fleet_reference
from spinbid.problems.references.fleet.stand_alone import hold_together
from spinbid.results.wording import name_periods
from spinbid.search.solving import SearchResult

Item = TypeVar("Item")

_MOST_PLANNED_FINELY = 150  # units × periods; in a larger fleet, ramps get a coarse lattice apart


class Fleet:
    """Its units stand in an order of their own, so that the case's has no bearing on any result."""

    def __init__(self, day: Day) -> None:
        self.day, self.config = day.for_corridors(), day.config
        self._order = planning_order(day.config.case)
        self.configs = [day.config.alone(index) for index in self._order]
        self.names = [day.config.case.names[index] for index in self._order]

    def as_listed(self, by_unit: Sequence[Item]) -> list[Item]:
        """In the case's order."""
        return [by_unit[self._order.index(index)] for index in range(len(by_unit))]

    def as_planned(self, listed: Floats) -> Floats:
        """Of an array with the case's units along its second axis."""
        return listed[:, self._order]

    @cached_property
    def members(self) -> list[FleetUnit]:
        company, lot = self.day.periods, self.config.offers.lot
        return [
            FleetUnit(own.case, company, lot, _terminal_value(own), self.has_independent_units)
            for own in self.configs
        ]

    @property
    def has_independent_units(self) -> bool:
        """Whether each unit earns the same, whatever the others bid."""
        return self.day.periods[0].is_price_taker and self.config.case.max_sales is None

    @cached_property
    def periods(self) -> FleetPeriods:
        model = self.day.problems[0].model
        if isinstance(model, ScenarioModel):
            draw, aims = (
                self.config.forecast.in_sample_scenarios,
                (model.objective, model.chance_constraint),
            )
        else:
            draw, aims = None, (Objective(), ChanceConstraint(0.0))
        case = self.config.case
        return fleet_periods(case, self.day.periods, self.members, repeat(draw), *aims)

    @cached_property
    def problem(self) -> FleetDayProblem:
        return FleetDayProblem(self.members, self.periods, lambda _: self.reference)

    @cached_property
    def _own_references(self) -> list[UnitReference] | None:
        """Each unit's, as if the others were not there. None if one of them has none."""
        takes_price = self.day.periods[0].is_price_taker
        is_large = len(self.members) * len(self.periods) > _MOST_PLANNED_FINELY and not takes_price
        found = list[UnitReference]()
        for own in self.configs:
            self.day.progress("Planning the units apart", len(found), len(self.members))
            try:
                reference = find_reference(Day.of(replace(own, rough=own.rough or is_large)))
            except InputError:  # the demand needs its sisters
                return None
            if reference is None:
                return None
            found.append(reference)
        return found

    @cached_property
    def apart(self) -> Floats | None:
        """The units' own references, made to hold together. None if they cannot."""
        if self._own_references is None:
            return None
        plans = (
            m.limits.complete_corridors(own.bids)
            for m, own in zip(self.members, self._own_references, strict=True)
        )
        return hold_together(self.problem, np.stack(list(plans), axis=1))

    @cached_property
    def reference(self) -> Reference[Floats]:
        # The CVaR of a sum is not the sum of the CVaRs, unless there is only one scenario.
        is_sum = self.periods[0].objective.is_separable or self.day.periods.columns.has_known_prices
        if self.has_independent_units and is_sum and self.apart is not None:
            bounds = [own.bound for own in self._own_references or () if own.bound is not None]
            is_proved = len(bounds) == len(self.members)
            return Reference(self.apart, fsum(bounds) if is_proved else None)
        found = fleet_reference(self.problem, self.apart, self.day.progress)
        # With a worth for running at the end, the reference does not make the most of today.
        has_terminal_value = any(member.limits.terminal_value for member in self.members)
        return found._replace(bound=None) if has_terminal_value else found

    @cached_property
    def start(self) -> Floats | None:
        """For the search: the better of any warm start and the units' own plans."""
        days = [] if self.apart is None else [self.apart]
        if self.config.warm_start is not None:
            days.insert(0, self._with_corridors(self.config.warm_start))
        return self.problem.point(self.problem.best_of(*days)[0]) if days else None

    def completed(self, listed: Floats) -> Floats:
        """A user's bids, with whole corridors."""
        bids = self.as_planned(listed)
        return np.stack(
            [m.limits.complete_corridors(bids[:, n]) for n, m in enumerate(self.members)], axis=1
        )

    def feasible_problem(self) -> FleetDayProblem:
        self.check_limits()
        if self.problem.best_value is None:
            raise self._no_plan()
        return self.problem

    def search(self) -> SearchResult:
        self.check_limits()
        stage, count = self.config.day, self.problem.space.free.sum()
        if count > MAX_VARIABLES and not stage.solver.reference:
            limit = f"the limit of {MAX_VARIABLES:,} for solver '{stage.solver.name}'"
            cause = f"make a search of {count:,} variables, past {limit}; use solver=exact"
            raise self.config.case_document.error(("units",), cause)
        start = self.start  # first, since it tells of its own progress
        self.day.progress("Searching the fleet's day", 0, len(self.periods))
        found = stage.solve(self.problem, self.config.seed, start=start)
        if found.best.violation > 0:
            self.feasible_problem()  # which says why, if no solver could
            raise SolverError(
                f"solver '{stage.solver.name}' found no feasible day, though there is one; "
                "raise day.budget or choose another solver"
            )
        return found

    def check_limits(self) -> None:
        for own, member in zip(self.configs, self.members, strict=True):
            check_limits(own, member.limits, member.periods)

    def _with_corridors(self, listed: Floats) -> Floats:
        """Where ramps bind, a bid with no corridor starts as one at its mean award."""
        day, has_none = self.completed(listed), np.isnan(self.as_planned(listed)[..., LOW])
        has_none &= [member.is_ramped for member in self.members]
        for rows, period, own in zip(day, self.periods, has_none, strict=True):
            awards = period.settle(rows[None]).energy.award[0] @ period.scenarios.weights
            rows[own, LOW:TOP] = np.where(awards > 0, awards, np.nan)[own, None]
        return day

    def _no_plan(self) -> InputError:
        rows = self.problem.rows(self.problem.optimum)
        pairs = list(zip(self.periods, rows, strict=True))
        over = [
            n for n, (p, own) in enumerate(pairs) if np.nansum(own[:, HIGH]) > p.max_sales + 1e-6
        ]
        if over:
            cause = f"is below what the units that cannot stop must sell in {name_periods(over)}"
            return self.config.case_document.error(("max_sales",), cause)
        stuck = [n for n, (p, own) in enumerate(pairs) if p.score(own[None]).violation[0]]
        where = f" in {name_periods(stuck)}" if stuck else ""
        return self.config.case_document.error(
            ("units",),
            f"no plan was found: some cannot stop, and no bids in the ranges keep them all running"
            f"{where}; let them self-schedule their minimums, or widen bidding",
        )


def planning_order(case: Case) -> list[int]:
    """The places of the case's units, by what they are and only then by name."""

    def traits(index: int) -> tuple[str, str]:
        keys = plain(case.portfolio[index], defaults=False)
        return repr(keys | {"name": None}), keys["name"]

    return sorted(range(len(case.portfolio)), key=traits)


def fleet_periods(
    case: Case,
    company: Sequence[Period],
    members: Sequence[FleetUnit],
    draws: Iterable[Draw | None],
    objective: Objective,
    chance_constraint: ChanceConstraint,
) -> FleetPeriods:
    company, own = Periods.of(company), [member.periods for member in members]
    max_sales = over(np.inf if case.max_sales is None else case.max_sales, company.columns.slots)
    return FleetPeriods(
        company, own, max_sales, list(islice(draws, len(company))), objective, chance_constraint
    )


def _terminal_value(alone: Config) -> float:
    if alone.offers.end_worth is None and alone.forecast.curves_look_ahead:
        return Day.of(alone).terminal_value
    return alone.offers.end_worth or 0.0
