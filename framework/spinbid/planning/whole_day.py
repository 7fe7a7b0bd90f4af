"""Plan a day whose periods are joined by ramps, in one search."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinbid.errors import SolverError
from spinbid.planning import advice
from spinbid.planning.assessment import assess
from spinbid.planning.day import Day
from spinbid.planning.reference import UnitReference, check_reachable, find_reference, no_plan
from spinbid.planning.warm_start import on_warm_day, starting_day
from spinbid.problems.joint.unit import UnitDayProblem
from spinbid.results.plan import Effort, Plan
from spinbid.search.solving import SearchResult

MAX_VARIABLES = 10_000  # for a solver that is no reference


def plan_whole_day(day: Day) -> Plan:
    _check_size(day)  # before the reference, which may take long
    reference, stage = feasible_day(day), day.config.day
    found = search_whole_day(day)
    bids = day.whole.rows(found.best.x)
    plan, idle = assess(day, bids, reference), Effort(stage.solver.name, 0)
    stopped = advice.on_stopped(day, day.whole.can_run, np.isnan(bids[:, 0]))
    return replace(
        plan,
        hourly=idle,
        commitment=idle,
        day=Effort(stage.solver.name, found.evaluations),
        warnings=(*plan.warnings, *on_warm_day(day), *stopped, *advice.on_budgets(day.config)),
    )


class RampedDay(NamedTuple):
    day: Day

    def feasible_problem(self) -> UnitDayProblem:
        feasible_day(self.day)
        return self.day.whole

    def search(self) -> SearchResult:
        return search_whole_day(self.day)


def feasible_day(day: Day) -> UnitReference:
    check_reachable(day)
    if (reference := find_reference(day)) is None:
        raise no_plan(day, day.whole.can_run)
    return reference


def search_whole_day(day: Day) -> SearchResult:
    config = day.config
    _check_size(day)
    day.progress("Searching the whole day", 0, len(day.problems))
    found = config.day.solve(day.whole, config.seed, start=starting_day(day))
    if found.best.violation > 0:
        raise SolverError(
            f"solver '{config.day.solver.name}' found no feasible day, though there is one; "
            "raise day.budget or choose another solver"
        )
    return found


def _check_size(day: Day) -> None:
    count, solver = day.whole.space.free.sum(), day.config.day.solver
    if count > MAX_VARIABLES and not solver.reference:
        raise day.config.case_document.error(
            ("unit", "ramp"),
            f"joins {len(day.problems):,} periods into a search of {count:,} variables, which is "
            f"past the limit of {MAX_VARIABLES:,} for solver '{solver.name}'; use solver=exact",
        )
