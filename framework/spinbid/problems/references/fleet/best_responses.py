"""Let each unit in turn make its best response: the day that adds most, given the others' bids.

That is one unit's problem again, so the lattice of `references.ramps` solves it with all its rules.
A corridor earns the fleet's profit with the best of a few candidate offers in it, less that without
the unit. Its present bids are among the choices, so no turn loses.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import CORRIDOR, ENERGY, HIGH, LINES, LOW, RESERVE, ROW_LENGTH, TOP
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit, JointUnit
from spinbid.problems.joint.lattice_steps import choose_lattice_step
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.problems.references.ramps.runs import BestDay

_STEPS, _CORRIDOR_STEPS = 12, 6  # of a unit's range
_FINEST = 2e-3  # of its capacity
_RESERVE_GENES = (0, 0.25, 0.4)
_PENALTY = 1e13  # for a period that is not feasible: more than any day earns


class BestResponse(ABC):
    """This chooses one unit's schedule and corridors, whichever offers fill those."""

    _unit: JointUnit

    def __init__(
        self,
        place: int,
        periods: Sequence[FleetPeriod],
        day: Floats,
        single_outputs: bool = False,
    ) -> None:
        """Hold the other units to `day`. With `single_outputs`, sell those at any price."""
        self._place, self._periods, self._day = place, periods, day
        self._single_outputs, self._own = single_outputs, day[:, place]
        others = np.nansum(np.delete(day[..., HIGH], place, axis=1), axis=1)
        self._room = np.array([period.max_sales for period in periods]) - others
        self._best_rows = dict[tuple[float, ...], Floats]()  # by period and corridor

    def find_best_rows(self, refine: bool) -> Floats:
        """Return the unit's best bids. With `refine`, its outputs may leave the lattice."""
        lattice = Lattice(self._unit.limits, self._compute_added_profit)
        if self._unit.has_binding_ramps or self._single_outputs:
            best = self._find_best_corridors(lattice, refine)
        else:
            best = lattice.find_best_among(self._list_offers_from_minimum)
        if best is None:
            return np.asarray(self._own)
        rows = np.full_like(self._own, np.nan)
        for period in np.flatnonzero(~np.isnan(best.corridors[:, 0])).tolist():
            rows[period] = self._best_rows[period, *best.corridors[period].tolist()]
        return rows

    @abstractmethod
    def _list_offers_from_minimum(self, period: int) -> Floats:
        """Return the corridors to try for a unit whose ramps do not bind, as low and high."""

    @abstractmethod
    def _fill_corridors(self, period: int, corridors: Floats) -> Floats:
        """Return the unit's rows, as candidate offers × corridors. The first of equals is kept."""

    def _find_best_corridors(self, lattice: Lattice, refine: bool) -> BestDay | None:
        limits = self._unit.limits
        has_width = not (self._single_outputs or self._periods[0].at_mean)
        known = [self._own[:, LOW:TOP], np.column_stack([self._room, self._room])]
        step = choose_lattice_step(limits, _STEPS)
        best = lattice.best(step, False, [*known, *self._unit.repairer.list_extreme_days()])
        if best and has_width:
            corridor_step = choose_lattice_step(limits, _CORRIDOR_STEPS)
            best = lattice.best(corridor_step, True, [best.corridors])
        if best and refine:
            return lattice.refine(best, step / 4, _FINEST * limits.capacity.max(), has_width)
        return best

    def _compute_added_profit(self, period: int, low: Floats, high: Floats, top: Floats) -> Floats:
        """Return what the best offer in each corridor adds to the fleet's value, and keep it."""
        corridors = np.column_stack([low, high, top])
        own = self._fill_corridors(period, corridors)  # candidates × corridors × row
        rows = self._day[[period]].repeat(1 + len(own) * len(corridors), axis=0)
        rows[0, self._place], rows[1:, self._place] = np.nan, own.reshape(-1, own.shape[-1])
        scores = self._periods[period].score_once(rows)
        values = scores.value - _PENALTY * (scores.violation + (scores.violation > 0))
        added = values[1:].reshape(own.shape[:2]) - values[0]
        keys = ((period, *corridor) for corridor in corridors.tolist())
        self._best_rows |= zip(keys, own[added.argmax(axis=0), np.arange(len(low))], strict=True)
        return np.asarray(added.max(axis=0))


class LineResponse(BestResponse):
    _unit: FleetUnit

    def __init__(
        self,
        unit: FleetUnit,
        place: int,
        periods: Sequence[FleetPeriod],
        day: Floats,
        single_outputs: bool,
    ) -> None:
        super().__init__(place, periods, day, single_outputs)
        self._unit = unit

    def _list_offers_from_minimum(self, period: int) -> Floats:
        limits = self._unit.limits
        floor, ceiling = limits.floor[period], limits.ceiling[period]
        may_offer_less = self._unit.may_offer_less or np.isfinite(self._room[period])
        levels = np.linspace(ceiling, floor, _STEPS + 1 if may_offer_less else 1)
        highs = np.append(levels, [self._own[period, HIGH], self._room[period]])
        return np.column_stack([np.full(len(highs), floor), highs])

    def _fill_corridors(self, period: int, corridors: Floats) -> Floats:
        candidates = self._list_candidate_lines(period)
        rows = np.empty((len(candidates), len(corridors), ROW_LENGTH))
        rows[..., LINES], rows[..., CORRIDOR] = candidates[:, None], corridors
        return rows

    def _list_candidate_lines(self, period: int) -> Floats:
        """List the lines to try, with the safest first."""
        unit, present = self._unit, self._own[period, LINES]
        safest = unit.lower[period]
        present = unit.at_cost[period] if np.isnan(present[0]) else present
        energy = [safest] if self._single_outputs else [safest, present, unit.at_cost[period]]
        if unit.unit.self_schedule_minimum:  # it is never dropped, but may sell below cost
            energy.reverse()
        lines = [(*line[ENERGY], *present[RESERVE]) for line in energy]
        if self._periods[period].company.reserve.is_open:
            reserve = unit.decode_lines(np.outer(_RESERVE_GENES, [0, 0, 0, 1]), period)
            lines += [(*safest[ENERGY], *line[RESERVE]) for line in reserve]
        return np.array([*dict.fromkeys(lines)])


def apply_best_responses(
    units: Sequence[FleetUnit],
    periods: Sequence[FleetPeriod],
    day: Floats,
    *,
    refine: bool,
    single_outputs: bool = False,
) -> Floats:
    """Return the day's bids once every unit has made its best response."""
    day = day.copy()
    for place, unit in enumerate(units):
        response = LineResponse(unit, place, periods, day, single_outputs)
        day[:, place] = response.find_best_rows(refine)
    return day
