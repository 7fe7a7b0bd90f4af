"""Each unit in turn takes the day that adds most to the fleet, given its sisters' bids.

That is one unit's problem again, so the lattice of `problems.joint` solves it with all its rules.
A corridor earns the fleet's profit with the best of a short menu of lines in it, less that without
the unit. Its present bids are among the choices, so no turn loses.
"""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import CORRIDOR, ENERGY, HIGH, LINES, LOW, RESERVE, ROW_LENGTH, TOP
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.joint.lattice_steps import lattice_step
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.problems.references.ramps.runs import BestDay

_STEPS, _CORRIDOR_STEPS = 12, 6  # of a unit's range
_FINEST = 2e-3  # of its capacity
_RESERVE_GENES = (0, 0.25, 0.4)
_PENALTY = 1e13  # for a period that is not feasible: more than any day earns


class BestResponse:
    def __init__(
        self,
        member: FleetUnit,
        place: int,
        periods: Sequence[FleetPeriod],
        day: Floats,
        fixed: bool,
    ) -> None:
        """With `fixed`, the unit is to sell single outputs at any price."""
        self._member, self._place, self._periods, self._day = member, place, periods, day
        self._fixed, self._own = fixed, day[:, place]
        others = np.nansum(np.delete(day[..., HIGH], place, axis=1), axis=1)
        self._room = np.array([period.max_sales for period in periods]) - others
        self._without: dict[int, float] = {}

    def best_rows(self, refine: bool) -> Floats:
        """The unit's own. With `refine`, its outputs may leave the lattice."""
        lattice = Lattice(self._member.limits, self._earnings)
        if self._member.is_ramped or self._fixed:
            best = self._in_corridors(lattice, refine)
        else:
            best = lattice.among(self._offers_from_minimum)
        if best is None:
            return np.asarray(self._own)
        rows = np.full_like(self._own, np.nan)
        for period in np.flatnonzero(~np.isnan(best.corridors[:, 0])).tolist():
            tried, merits = self._tried(period, best.corridors[period][None])
            rows[period] = tried[merits.argmax(), 0]
        return rows

    def _in_corridors(self, lattice: Lattice, refine: bool) -> BestDay | None:
        limits = self._member.limits
        has_width = not (self._fixed or self._periods[0].at_mean)
        known = [self._own[:, LOW:TOP], np.column_stack([self._room, self._room])]
        step = lattice_step(limits, _STEPS)
        best = lattice.best(step, False, [*known, *self._member.finder.sure_ways()])
        if best and has_width:
            best = lattice.best(lattice_step(limits, _CORRIDOR_STEPS), True, [best.corridors])
        if best and refine:
            return lattice.refined(best, step / 4, _FINEST * limits.capacity.max(), has_width)
        return best

    def _offers_from_minimum(self, period: int) -> Floats:
        limits = self._member.limits
        floor, ceiling = limits.floor[period], limits.ceiling[period]
        may_offer_less = self._member.may_offer_less or np.isfinite(self._room[period])
        levels = np.linspace(ceiling, floor, _STEPS + 1 if may_offer_less else 1)
        highs = np.append(levels, [self._own[period, HIGH], self._room[period]])
        return np.column_stack([np.full(len(highs), floor), highs])

    def _earnings(self, period: int, low: Floats, high: Floats, top: Floats) -> Floats:
        if period not in self._without:
            rows = self._day[[period]]
            rows[0, self._place] = np.nan
            self._without[period] = self._merits(period, rows)[0]
        _, merits = self._tried(period, np.column_stack([low, high, top]))
        return np.asarray(merits.max(axis=0) - self._without[period])

    def _tried(self, period: int, corridors: Floats) -> tuple[Floats, Floats]:
        """Lines × corridors: the unit's row, and the fleet's merit with it."""
        menu = self._menu(period)
        rows = np.tile(self._day[period], (len(menu), len(corridors), 1, 1))
        own = rows[:, :, self._place]
        own[..., LINES], own[..., CORRIDOR] = menu[:, None], corridors
        merits = self._merits(period, rows.reshape(-1, rows.shape[2], ROW_LENGTH))
        return own, merits.reshape(own.shape[:2])

    def _menu(self, period: int) -> Floats:
        """The safest line first, since the first of equals is kept."""
        member, present = self._member, self._own[period, LINES]
        sure = member.lower[period]
        present = member.at_cost[period] if np.isnan(present[0]) else present
        energy = [sure] if self._fixed else [sure, present, member.at_cost[period]]
        if member.unit.self_schedule_minimum:  # it is never dropped, but may sell below cost
            energy.reverse()
        reserve = member.lines(np.outer(_RESERVE_GENES, [0, 0, 0, 1]), period)
        lines = [(*line[ENERGY], *present[RESERVE]) for line in energy]
        lines += [(*sure[ENERGY], *line[RESERVE]) for line in reserve]
        return np.array([*dict.fromkeys(lines)])

    def _merits(self, period: int, rows: Floats) -> Floats:
        scores = self._periods[period].score(rows)
        return scores.value - _PENALTY * (scores.violation + (scores.violation > 0))


def after_best_responses(
    members: Sequence[FleetUnit],
    periods: Sequence[FleetPeriod],
    day: Floats,
    *,
    refine: bool,
    fixed: bool = False,
) -> Floats:
    """The day once every unit has had a turn."""
    day = day.copy()
    for place, member in enumerate(members):
        day[:, place] = BestResponse(member, place, periods, day, fixed).best_rows(refine)
    return day
