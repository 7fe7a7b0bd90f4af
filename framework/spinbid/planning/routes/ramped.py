"""Plan a unit's day in one joint search, since ramps or a user's objective tie the periods."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import LOW, TOP
from spinbid.planning.feasibility import no_plan_error
from spinbid.planning.routes.unit import UnitRoute
from spinbid.planning.routes.warm_start import complete_warm_start
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.proof import Reference
from spinbid.results.wording import name_periods


class RampedRoute(UnitRoute):
    @cached_property
    def reference(self) -> Reference[Floats] | None:
        if not (found := self.problem.reference):
            return None
        # With a terminal value, the reference gives up profit today for tomorrow's sake.
        return Reference(found.bids[:, None], None if self.day.terminal_value else found.bound)

    def check_feasible(self) -> None:
        self.check_limits()
        if self.reference is None:
            raise no_plan_error(self.config, self.day.limits, self.problem.can_run)

    def warn_of_search(self, bids: Floats) -> Iterator[str]:
        if self.start is not None:
            days = complete_warm_start(self.day), self.problem.rows(self.start)
            given, kept = (rows[:, LOW:TOP] for rows in days)
            is_kept = np.isclose(given, kept, 0, 1e-6, equal_nan=True).all(axis=1)
            if len(moved := np.flatnonzero(~is_kept)):
                yield (
                    f"the warm start does not fit the unit's rules in {name_periods(moved)}, and "
                    "was moved to the nearest day that does, which may earn less"
                )
        yield from self.warn_of_forced_stops(self.problem.can_run, bids)

    def find_ramp_cost(self) -> float | None:
        """Find what the reference would gain with no ramps, if it still bid with corridors."""
        day = self.day
        if self.config.own_objective or (value := self.problem.best_value) is None:
            return None
        free_unit = day.unit.model_copy(update={"ramp": None})
        limits = DayLimits.of(free_unit, day.periods, self.config.offers.lot)
        free = day.joint_problem(limits, "Finding what the ramps cost")
        # The day that keeps the ramps is open to a unit without them too.
        return 0.0 if free.best_value is None else max(free.best_value - value, 0.0)
