"""Plan as in steps (I) to (IV) of the paper's Section 2: each period's bid, then when to run."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import islice, product, repeat
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import MARKETS
from spinbid.errors import SolverError
from spinbid.market.rows import LINES, ROW_LENGTH
from spinbid.planning.feasibility import explain_must_run, no_plan_error
from spinbid.planning.posed import PosedProblem, SearchSetup
from spinbid.planning.routes.bid_searches import (
    BestBid,
    BidSearch,
    SolvedPeriod,
    is_loss,
    solve_periods,
)
from spinbid.planning.routes.route import SearchReport
from spinbid.planning.routes.unit import UnitRoute
from spinbid.planning.routes.warm_start import find_starting_schedule, warn_of_moved_bids
from spinbid.problems.commitment import Commitment
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.proof import Reference
from spinbid.problems.references.known_prices.runs import find_best_outputs
from spinbid.problems.references.known_prices.sales import find_best_bids
from spinbid.results.plan import Effort
from spinbid.results.wording import name_periods
from spinbid.search.solving import SearchResult

_EDGE = 1e-3  # of a search range's width


class ScheduleSearch(NamedTuple):
    problem: Commitment  # over the profits of the bids that were found
    result: SearchResult


class TwoStageRoute(UnitRoute):
    @cached_property
    def best_bids(self) -> Sequence[BestBid]:
        if self.config.forecast.has_known_prices:
            lines, profits = find_best_bids(self.day.periods.columns)
            return list(map(BestBid, lines, profits.tolist(), repeat(True)))
        return [BestBid.of(problem) for problem in self.day.each_problem("Finding the reference")]

    @cached_property
    def exact_commitment(self) -> Commitment:
        """This is the commitment problem over each period's best bid."""
        return self.day.commitment_problem(np.array([best.profit for best in self.best_bids]))

    @cached_property
    def reference(self) -> Reference[Floats] | None:
        day, commitment = self.day, self.exact_commitment
        if (value := commitment.best_value) is None:
            return None
        bids = as_day([best.bid for best in self.best_bids], commitment.optimum > 0)
        if day.terminal_value:  # the reference then gives up profit today for tomorrow's sake
            return Reference(bids, None)
        if self.config.forecast.has_known_prices:  # the best MW are found with no line in between
            outputs = find_best_outputs(DayLimits.of(day.unit, day.periods), day.periods)
            return Reference(bids, outputs.value if outputs else None)
        return Reference(bids, value if all(best.has_proof for best in self.best_bids) else None)

    def check_feasible(self) -> None:
        self.check_limits()
        if self.exact_commitment.best_value is None:
            raise no_plan_error(self.config, self.day.limits, self.exact_commitment.can_run)

    def search(self, solved: Sequence[SolvedPeriod] = ()) -> tuple[Floats, SearchReport]:
        """Search both stages. The periods may have been `solved` beforehand."""
        self._check_first_periods()
        config, (periods, spent) = self.config, self._search_bids(solved)
        self.check_feasible()
        commitment, schedule = self.search_schedule(periods)
        running = commitment.repair(schedule.best.x[None])[0]
        bids = as_day([period.bid for period in periods], running)
        return bids, SearchReport(
            hourly=Effort(config.hourly.solver.name, spent),
            commitment=Effort(config.commitment.solver.name, schedule.evaluations),
            warnings=tuple(self._warn_of_stages(bids, commitment)),
        )

    def search_schedule(self, periods: Sequence[BidSearch | BestBid]) -> ScheduleSearch:
        """Search when to run, which is the second stage."""
        config, day = self.config, self.day
        problem = day.commitment_problem(np.array([period.profit for period in periods]))
        start, report = (
            find_starting_schedule(day),
            partial(self.progress, "Searching the commitment"),
        )
        found = config.commitment.solve(problem, config.seed, start=start, report=report)
        if found.best.violation > 0:
            where, why = explain_must_run(day.limits, problem.can_run)
            raise SolverError(
                f"solver '{config.hourly.solver.name}' found no feasible bid for {where}, though "
                f"there is one and {why}; raise hourly.budget or choose another solver"
            )
        return ScheduleSearch(problem, found)

    def pose_commitment(self) -> PosedProblem:
        config, day = self.config, self.day
        variables = [f"running_{index + 1}" for index in range(len(day.periods))]
        setup = SearchSetup(
            config.commitment,
            config.seed,
            (),
            partial(find_starting_schedule, day),
            self.value_contracts(),
        )
        return PosedProblem(self.exact_commitment, variables, setup)

    def _search_bids(
        self, solved: Sequence[SolvedPeriod]
    ) -> tuple[Sequence[BidSearch | BestBid], int]:
        """Return each period's bid, and the evaluations that they all took."""
        config = self.config
        is_reference = config.hourly.solver.name == "exact" and config.warm_start is None
        if is_reference and config.forecast.has_known_prices:  # a year of searches takes seconds
            return self.best_bids, sum(1 + is_loss(best.profit) for best in self.best_bids)
        solved = solved or solve_periods(self.day)
        self.best_bids, found = [each.best for each in solved], [each.found for each in solved]
        return found, sum(result.evaluations for period in found for result in period.results)

    def _check_first_periods(self) -> None:
        """Refuse early: only a period that the unit cannot stop before can leave it no plan."""
        self.check_limits()
        locked = self.day.limits.earliest_stop
        assert isinstance(locked, int)
        if any(np.isnan(p.profit(p.optimum)) for p in islice(self.day.hourly_problems, locked)):
            self.check_feasible()

    def _warn_of_stages(self, bids: Floats, found: Commitment) -> Iterator[str]:
        has_ranges = not self.config.forecast.has_known_prices  # or else they reach every output
        can_run = self.exact_commitment.can_run
        yield from warn_of_moved_bids(self.day) if has_ranges else ()
        yield from self.warn_of_forced_stops(can_run, bids)
        if len(missed := np.flatnonzero(can_run & ~found.can_run)):
            yield (
                f"the unit is off in {name_periods(missed)}: the solver found no feasible bid, "
                "though there is one; raise hourly.budget"
            )
        yield from self._warn_of_range_edges(bids[:, 0, LINES]) if has_ranges else ()

    def _warn_of_range_edges(self, lines: Floats) -> Iterator[str]:
        lower = np.array([problem.space.lower for problem in self.day.hourly_problems])
        upper = np.array([problem.space.upper for problem in self.day.hourly_problems])
        near = _EDGE * (upper - lower)
        # A range that starts at 0 cannot be widened, so a bid there is not held back by it.
        edges = {"min": (lines - lower < near) & (lower != 0), "max": upper - lines < near}
        for column, (market, coefficient) in enumerate(product(MARKETS, ("intercept", "slope"))):
            for end, on_edge in edges.items():
                if len(where := np.flatnonzero(on_edge[:, column])):
                    yield (
                        f"the best {market} {coefficient} is on the edge of its search range in "
                        f"{name_periods(where)}; a bid beyond bidding.{market}.{coefficient}.{end} "
                        "may earn more"
                    )


def as_day(lines: Sequence[Floats], running: Flags) -> Floats:
    """Make a day of bids with no corridors, from each period's lines."""
    bids = np.full((len(lines), 1, ROW_LENGTH), np.nan)
    bids[running, 0, LINES] = np.array(lines)[running]
    return bids
