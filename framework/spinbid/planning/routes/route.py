"""A route gives a day's problem, its search, its reference and the settlement of its bids."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Generic, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import ALL_PERIODS, Config
from spinbid.config.unit_tables import unit_column
from spinbid.errors import SolverError
from spinbid.forecast.forecast import Forecast
from spinbid.planning.curves.step_cutting import check_lots
from spinbid.planning.outcome import DayOutcome, Trading
from spinbid.planning.plan_warnings import warn_of_unused_budgets
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.posed import PosedProblem, Rows, SearchSetup, apply_own_objective, pose_bids
from spinbid.problems.assets.asset import ProductMarkets
from spinbid.problems.blocks.groups import SeparateGroups
from spinbid.problems.joint.problem import JointProblem
from spinbid.problems.outcomes import BidProblem
from spinbid.problems.own_objective import OwnObjectiveProblem
from spinbid.problems.proof import Bids, Reference
from spinbid.progress import Progress, Report, no_progress, no_report
from spinbid.results.plan import Effort, ObjectiveValue, PeriodPlan, Plan
from spinbid.search.solving import SearchResult

UnitPeriods = Sequence[tuple[PeriodPlan, ...]]  # for each unit, in the planning order


class SearchReport(NamedTuple):
    """This is what a plan says of its search, under the names of the plan's fields."""

    hourly: Effort | None = None
    commitment: Effort | None = None
    day: Effort | None = None
    warnings: Sequence[str] = ()
    objective: ObjectiveValue | None = None


NO_SEARCH = SearchReport()  # for bids that a user gives


class Route(ABC, Generic[Bids]):
    """`Bids` is a whole day's, for all units in the planning order."""

    why_one_search: str  # for a warning
    joins_units = False  # whether one unit's bids matter to another's

    def __init__(self, config: Config, progress: Progress = no_progress) -> None:
        self.config, self.progress, self.portfolio = config, progress, Portfolio(config)

    # The problem

    @property
    @abstractmethod
    def problem(self) -> JointProblem | SeparateGroups:
        """This is the whole day as one problem."""

    @cached_property
    def searched_problem(self) -> BidProblem | OwnObjectiveProblem:
        """This is that problem as a solver gets it, with any objective of the user's own."""
        return apply_own_objective(self.problem, self.config)

    def count_objectives(self) -> int:
        problem = self.searched_problem
        return problem.count_objectives() if isinstance(problem, OwnObjectiveProblem) else 1

    @abstractmethod
    def name_variables(self) -> Sequence[str]:
        """Name each entry of the problem's points."""

    @abstractmethod
    def decode(self, point: Floats) -> Bids: ...

    @abstractmethod
    def tabulate(self, bids: Bids) -> Sequence[Rows]:
        """Lay each unit's bids out as the rows of a table."""

    @abstractmethod
    def read_bids(self, given: object) -> Bids:
        """Read a user's bids, from a table in any form or from a plan."""

    @abstractmethod
    def check_limits(self) -> None:
        """Raise an InputError if a unit's own limits allow no day, whatever it bids."""

    def check_feasible(self) -> None:
        """Raise an InputError that says why, if the reference finds no feasible day."""
        self.check_limits()

    def check_offer_rules(self, wants_steps: bool) -> None:
        """Raise an InputError if the offers cannot keep the exchange's rules."""
        check_lots(self.config)

    def pose_day(self) -> PosedProblem:
        self.check_limits()
        setup = SearchSetup(
            self.config.day, self.config.seed, (), self.find_start, self.value_contracts()
        )

        def decode_rows(point: Floats) -> Rows:
            return self.list_rows(self.decode(point))

        return pose_bids(self.problem, self.config, self.name_variables(), setup, decode_rows)

    def list_rows(self, bids: Bids) -> Rows:
        """Lay a day's bids out as one table, which `read_bids` takes."""
        return self.join_tables(self.tabulate(bids))

    def join_tables(self, by_unit: Sequence[Rows]) -> Rows:
        """Make one table of the units' rows, in the case's order and with any names it needs."""
        portfolio, column = self.portfolio, unit_column(self.config.case)
        named = portfolio.as_listed(list(zip(portfolio.names, by_unit, strict=True)))
        return [dict.fromkeys(column, name) | row for name, rows in named for row in rows]

    # The search

    @property
    def start(self) -> Floats | None:
        """This is the route's own point to start from, if it has one."""
        return None

    def find_start(self) -> Floats | None:
        """Return the point that the day's search starts from.

        For a user's objective that is the built-in one's reference, which keeps the case's rules.
        """
        if self.config.is_cold:
            return None
        if self.config.own_objective and self.config.warm_start is None:
            return self.problem.optimum
        return self.start

    def search(self) -> tuple[Bids, SearchReport]:
        config, own = self.config, self.config.own_objective
        self.check_limits()
        if (count := self.count_objectives()) > 1:
            assert isinstance(self.searched_problem, OwnObjectiveProblem)
            cause = f"has {count} values for each point, and so no one best plan; use frontier"
            raise self.searched_problem.function.error(cause)
        found, solver = self.solve(), config.day.solver.name
        bids, idle = self.decode(found.best.x), Effort(solver, 0)
        why = "an objective makes the day one search" if own else self.why_one_search
        warnings = (*self.warn_of_search(bids), *warn_of_unused_budgets(config, why))
        if own and found.best.evaluations == 0:
            warnings += (
                f"solver '{solver}' found nothing better for '{own.name}' than its start; if that "
                "is not what you expect, raise day.budget or choose another solver",
            )
        value = ObjectiveValue(own.name, found.best.value) if own else None
        return bids, SearchReport(idle, idle, Effort(solver, found.evaluations), warnings, value)

    def solve(self) -> SearchResult:
        """Run the `day` stage's solver on the problem."""
        self.check_limits()
        stage, problem, start = self.config.day, self.searched_problem, self.find_start()
        report: Report = partial(self.progress, "Searching the whole day")
        report(0, 1 if stage.solver.reference else stage.budget)
        if stage.solver.reference:  # which spends no budget, and reports its own steps
            report = no_report
        found = stage.solve(problem, self.config.seed, start=start, report=report)
        if found.best.violation > 0:
            self.check_feasible()
            what, remedy = "feasible day, though there is one", "choose another solver"
            if own := self.config.own_objective:
                what = f"day that keeps both the case's rules and the constraints of '{own.name}'"
                remedy = f"loosen those, whose least violation was {found.best.violation:.6g}"
            raise SolverError(
                f"solver '{stage.solver.name}' found no {what}; raise day.budget or {remedy}"
            )
        return found

    def warn_of_search(self, bids: Bids) -> Iterator[str]:
        yield from ()

    # The yardsticks

    @property
    @abstractmethod
    def reference(self) -> Reference[Bids] | None:
        """These are the bids of `solver=exact`, or None if it finds no feasible day."""

    @property
    def stand_alone_bids(self) -> Bids | None:
        """These are the units' bids if each were planned alone, where that is another plan."""
        return None

    # The settlement

    def settle(self, days: Sequence[Bids]) -> list[DayOutcome]:
        """Settle each day of bids out of sample. The first is the plan's own."""
        outcomes, forecast = self.settle_bids(days), self.config.forecast
        if self.config.case.contracts and forecast.is_price_taker:
            return [
                own.with_contracts(self.contract_payments, forecast.weights) for own in outcomes
            ]
        return outcomes

    @abstractmethod
    def settle_bids(self, days: Sequence[Bids]) -> list[DayOutcome]:
        """Do that, but for a price-taker's contracts, which no bid bears on."""

    @cached_property
    def contract_payments(self) -> Floats:
        """This is what the contracts pay with all units off, as in-sample scenarios × periods."""
        case, forecast = self.config.case, self.config.forecast
        slots = forecast.in_columns(case).columns.slots
        return ProductMarkets.of(case, forecast, slots).contract_payments

    def value_contracts(self, periods: slice = ALL_PERIODS) -> float:
        """Return what the built-in objective's searches and bounds leave out of the contracts."""
        config = self.config
        if config.own_objective or not config.case.contracts:
            return 0.0
        payments = self.contract_payments[:, periods].T
        weights = config.forecast.weights
        if not config.forecast.is_in_sample_only:
            weights = np.full(payments.shape[1], 1 / payments.shape[1])
        return float(config.objective.value(payments, weights).sum())

    @abstractmethod
    def score_in_sample(self, bids: Bids, outcome: DayOutcome) -> Floats | None:
        """Return the mean and the CVaR that a search sees, or None if the plan has no risk."""

    @abstractmethod
    def warn_of_outcome(
        self, outcome: DayOutcome, by_unit: UnitPeriods, totals: Sequence[PeriodPlan]
    ) -> Iterator[str]: ...

    def finish(self, plan: Plan, bids: Bids, wants_steps: bool) -> Plan:
        """Add what only a plan for a user needs, and not one of a study's many."""
        return plan

    @abstractmethod
    def trade(self, bids: Bids, actual: Forecast) -> list[Trading]:
        """Submit the bids on the day as it turned out. The result has the case's order of units."""

    def trade_saved(self, plan: Plan, folder: Path, actual: Forecast) -> list[Trading]:
        """Submit the offers that a plan has saved, as `trade` would."""
        return self.trade(self.read_bids(folder), actual)
