"""Plan a day as an exclusive group of block orders."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from spinbid.config.run import Config
from spinbid.errors import InputError, SolverError
from spinbid.market.blocks import Group
from spinbid.planning import advice
from spinbid.planning.block_assessment import assess_group
from spinbid.planning.day import Day
from spinbid.planning.reference import check_reachable
from spinbid.problems.blocks.problem import BlockChoice, PriceRules, fixed_schedule
from spinbid.problems.objective import Objective
from spinbid.problems.references.blocks import best_pick
from spinbid.results.plan import Effort, Plan
from spinbid.search.problem import Problem
from spinbid.search.solving import SearchResult


def plan_blocks(day: Day) -> Plan:
    blocks, solver = BlockDay(day), day.config.day.solver.name
    found = blocks.search()
    plan = assess_group(day, blocks.problem.group(found.best.x), blocks.reference())
    return replace(
        plan,
        hourly=Effort(solver, 0),
        commitment=Effort(solver, 0),
        day=Effort(solver, found.evaluations),
        warnings=(*plan.warnings, *on_sure_price(day), *advice.on_budgets(day.config)),
    )


def evaluate_blocks(day: Day, group: Group) -> Plan:
    return assess_group(day, group, BlockDay(day).reference())


def search_blocks(config: Config, problem: Problem) -> SearchResult:
    found = config.day.solve(problem, config.seed)
    if found.best.violation > 0:
        raise SolverError(
            f"solver '{config.day.solver.name}' chose no block, though the unit must run; "
            "raise day.budget or choose another solver"
        )
    return found


class BlockDay:
    def __init__(self, day: Day) -> None:
        _check_prices(day)
        self._day, self._config, offers = day, day.config, day.config.offers
        self._rules = PriceRules(offers.tick, offers.floor, offers.cap)

    @cached_property
    def problem(self) -> BlockChoice:
        risk, most = self._config.risk, self._config.offers.max_blocks
        objective = Objective(risk.cvar_level, risk.cvar_weight)
        return BlockChoice(self._day.candidates, most, self._rules, objective, best_pick)

    def feasible_problem(self) -> BlockChoice:
        check_reachable(self._day)
        if self._day.limits.earliest_stop and not self.problem.count:
            raise self._no_day()
        return self.problem

    def reference(self) -> Group | None:
        """None if the unit must run, but has no feasible day."""
        problem = self.problem
        return None if problem.best_value is None else problem.group(problem.optimum)

    def search(self) -> SearchResult:
        problem = self.feasible_problem()
        self._day.progress("Searching the blocks", 0, len(self._day.periods))
        return search_blocks(self._config, problem)

    def fixed_schedule(self) -> Group:
        check_reachable(self._day)
        group = fixed_schedule(self._day.candidates, self._rules)
        if self._day.limits.earliest_stop and not len(group.outputs):
            raise self._no_day()
        return group

    def _no_day(self) -> InputError:
        cause = "cannot stop at once, but the demand is too small for any day that it could run"
        return self._config.case_document.error(("unit",), cause)


def _check_prices(day: Day) -> None:
    for period in day.periods:
        if period.energy.is_unbounded:
            raise day.config.case_document.error(
                ("price_cap",),
                "is required for blocks: the rivals may have nothing to spare in period "
                f"{period.index + 1}, and what a block adds there has no bound without it",
            )


def on_sure_price(day: Day) -> Iterator[str]:
    if day.limits.earliest_stop != 0 and day.config.offers.floor is None:
        yield (
            "the unit cannot stop at once, so its limit prices are far below any market's, to be "
            "sure of a sale; set offers.floor to the lowest that the exchange allows"
        )
