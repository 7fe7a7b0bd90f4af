"""A route gives a day's problem, its search, its reference and the settlement of its bids."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Generic, NamedTuple

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.config.unit_tables import unit_column
from spinbid.errors import SolverError
from spinbid.forecast.forecast import Forecast
from spinbid.planning.curves.step_cutting import check_lots
from spinbid.planning.outcome import DayOutcome, Trading
from spinbid.planning.plan_warnings import warn_of_unused_budgets
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.posed import PosedProblem, Rows, SearchSetup
from spinbid.problems.blocks.groups import SeparateGroups
from spinbid.problems.joint.problem import JointProblem
from spinbid.problems.proof import Bids, Reference
from spinbid.progress import Progress, no_progress
from spinbid.results.plan import Effort, PeriodPlan, Plan
from spinbid.search.solving import SearchResult

UnitPeriods = Sequence[tuple[PeriodPlan, ...]]  # for each unit, in the planning order


class SearchReport(NamedTuple):
    """This is what a plan says of its search, under the names of the plan's fields."""

    hourly: Effort | None = None
    commitment: Effort | None = None
    day: Effort | None = None
    warnings: Sequence[str] = ()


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
        setup = SearchSetup(self.config.day, self.config.seed, (), self.start)

        def decode_rows(point: Floats) -> Rows:
            return self.join_tables(self.tabulate(self.decode(point)))

        return PosedProblem(self.problem, self.name_variables(), setup, decode_rows)

    def join_tables(self, by_unit: Sequence[Rows]) -> Rows:
        """Make one table of the units' rows, in the case's order and with any names it needs."""
        portfolio, column = self.portfolio, unit_column(self.config.case)
        named = portfolio.as_listed(list(zip(portfolio.names, by_unit, strict=True)))
        return [dict.fromkeys(column, name) | row for name, rows in named for row in rows]

    # The search

    @property
    def start(self) -> Floats | None:
        """This is the point that the day's search starts from, if there is one."""
        return None

    def search(self) -> tuple[Bids, SearchReport]:
        found, solver = self.solve(), self.config.day.solver.name
        bids, idle = self.decode(found.best.x), Effort(solver, 0)
        warnings = (
            *self.warn_of_search(bids),
            *warn_of_unused_budgets(self.config, self.why_one_search),
        )
        return bids, SearchReport(idle, idle, Effort(solver, found.evaluations), warnings)

    def solve(self) -> SearchResult:
        """Run the `day` stage's solver on the problem."""
        self.check_limits()
        stage, problem, start = self.config.day, self.problem, self.start
        self.progress("Searching the whole day", 0, self.config.forecast.period_count)
        found = stage.solve(problem, self.config.seed, start=start)
        if found.best.violation > 0:
            self.check_feasible()
            raise SolverError(
                f"solver '{stage.solver.name}' found no feasible day, though there is one; "
                "raise day.budget or choose another solver"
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

    @abstractmethod
    def settle(self, days: Sequence[Bids]) -> list[DayOutcome]:
        """Settle each day of bids out of sample. The first is the plan's own."""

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
