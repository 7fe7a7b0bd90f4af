"""The routes whose units clear together, with lines or with steps, share their reference."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from math import fsum

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import HIGH
from spinbid.planning.curves.day_market import DayMarket
from spinbid.planning.fleet import JointUnits
from spinbid.planning.outcome import DayOutcome
from spinbid.planning.routes.periodic import PeriodicRoute
from spinbid.problems.fleet.problem import PortfolioProblem
from spinbid.problems.proof import Reference
from spinbid.results.wording import name_periods


class PortfolioRoute(PeriodicRoute):
    remedy_for_drops: str  # for the message where no bids keep all units running

    @property
    @abstractmethod
    def fleet(self) -> JointUnits: ...

    @property
    @abstractmethod
    def problem(self) -> PortfolioProblem: ...

    @property
    @abstractmethod
    def _own_references(self) -> list[Reference[Floats]] | None:
        """These are the units' stand-alone references, if all have one."""

    @abstractmethod
    def _search_reference(self) -> Reference[Floats]:
        """Find the best day of all units together."""

    @cached_property
    def market(self) -> DayMarket:
        return DayMarket.of_fleet(self.fleet, self.progress)

    @cached_property
    def reference(self) -> Reference[Floats] | None:
        return self.problem.reference

    def check_limits(self) -> None:
        self.fleet.check_limits()

    def check_feasible(self) -> None:
        self.check_limits()
        if self.reference is not None:
            return
        day, periods = self.decode(self.problem.optimum), self.fleet.periods
        error = self.config.case_document.error
        if len(over := np.flatnonzero(np.nansum(day[..., HIGH], 1) > periods.max_sales + 1e-6)):
            cause = f"is below what the units that cannot stop must sell in {name_periods(over)}"
            raise error(("max_sales",), cause)
        stuck = np.flatnonzero(periods.score(day[None]).violation)
        where = f" in {name_periods(stuck)}" if len(stuck) else ""
        raise error(
            ("units",) if self.config.case.is_fleet else ("unit",),
            f"no plan was found: some cannot stop, and no bids in the ranges keep them all running"
            f"{where}; let them self-schedule their minimums, or {self.remedy_for_drops}",
        )

    def _warn_of_fleet(self, outcome: DayOutcome) -> Iterator[str]:
        offered = np.nansum([unit.bids[:, HIGH] for unit in outcome.units], axis=0)
        if len(over := np.flatnonzero(offered > self.fleet.periods.max_sales + 1e-3)):
            yield f"the units offer more than max_sales in {name_periods(over)}"
        if not self.config.own_objective and self.stand_alone_bids is None:
            yield (
                "the units have no feasible stand-alone plans, so the gain of coordination is not "
                "known"
            )

    def _find_reference(self, _: PortfolioProblem) -> Reference[Floats]:
        config, stand_alone = self.config, self.stand_alone_bids
        adds_up_over_units = config.objective.is_separable or config.forecast.has_known_prices
        if stand_alone is not None and config.has_independent_units and adds_up_over_units:
            references = self._own_references or ()
            bounds = [own.bound for own in references if own.bound is not None]
            return Reference(stand_alone, fsum(bounds) if len(bounds) == len(references) else None)
        found = self._search_reference()
        # With a terminal value, the reference gives up profit today for tomorrow's sake.
        has_terminal_value = any(unit.limits.terminal_value for unit in self.fleet.units)
        return found._replace(bound=None) if has_terminal_value else found
