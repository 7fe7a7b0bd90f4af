"""Search the day of a unit whose prices are not known. docs/method/ramps.md gives the guarantee.

The search is deterministic. It chooses corridors on a lattice, each with the best of a few
candidate lines. It then improves the lines in those corridors, adds them to the candidates, and
refines the corridors. Of many random draws, it uses only the first until its last step.
"""

from copy import copy
from dataclasses import replace
from itertools import product
from typing import Self, cast

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import CORRIDOR, ENERGY, LINES, LOW, RESERVE, ROW_LENGTH
from spinbid.problems.joint.lattice_steps import choose_lattice_step
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.joint.repair import DayRepairer
from spinbid.problems.joint.supply_function_bids import SupplyFunctionBids
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.models.scenarios import ScenarioModel
from spinbid.problems.references import exact
from spinbid.problems.references.first_draws import FIRST_DRAWS, has_spare_draws
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.problems.references.ramps.runs import BestDay
from spinbid.progress import Report

_SETTLEMENTS = 600_000  # of a line in a scenario, that a period's lattice may take
_OUTPUT_STEPS, _COUPLED_STEPS, _CORRIDOR_STEPS = (16, 500), (16, 120), (8, 25)  # fewest and most
_ROUGH_STEPS = (10, 16, 25, 50)
_FEW_SCENARIOS = 64  # up to which there is time for more candidate lines
_STAGES = 6  # the candidates, two lattices, two refinements, and the lines
_CLEAR_GAIN = 1e-4  # of the profit
_SCAN, _ZOOMS = np.linspace(0, 1, 17), 4


class SupplyFunctionSearch:
    def __init__(
        self, bids: SupplyFunctionBids, limits: DayLimits, rough: bool, report: Report
    ) -> None:
        """Prepare the search. A `rough` one may stop at a coarse lattice."""
        self._bids, self._problems, self._safe = bids, bids.problems, bids.safe_lines
        self._limits, self._rough, self._report = limits, rough, report
        self._scenarios = len(bids.problems[0].model.weights)
        self._is_sampled = False

    def find_best_rows(self, repairer: DayRepairer) -> Floats | None:
        found = self._with_first_draws()._search(repairer) if self._has_spare_draws() else None
        found = found or self._search(repairer)
        self._report(_STAGES - 1, _STAGES)
        return self._improve_lines(*found) if found else None

    def _has_spare_draws(self) -> bool:
        return all(
            isinstance(model := problem.model, ScenarioModel)
            and has_spare_draws(model.period, self._scenarios, model.objective)
            for problem in self._problems
        )

    def _with_first_draws(self) -> Self:
        fewer = copy(self)
        fewer._is_sampled = True
        fewer._problems = [
            replace(own, model=cast(ScenarioModel, own.model).with_first_draws(FIRST_DRAWS))
            for own in self._problems
        ]
        return fewer

    def _search(self, repairer: DayRepairer) -> tuple[BestDay, list[Floats]] | None:
        """Return the best corridors and each period's candidate lines, or None."""
        limits, has_width = self._limits, self._bids.has_width
        self._report(0, _STAGES)
        candidates = [self._list_candidate_lines(period) for period in range(len(limits))]

        def earnings(period: int, low: Floats, high: Floats, top: Floats) -> Floats:
            corridors = np.column_stack([low, high, top])
            _, values = self._try_lines(period, candidates[period], corridors)
            return np.asarray(values.max(axis=0))

        lattice = Lattice(limits, earnings)
        self._report(1, _STAGES)
        if self._rough and (day := self._search_coarse_lattice(lattice, repairer)):
            return day, candidates
        output_steps, corridor_steps = self._choose_lattice_sizes()
        step = choose_lattice_step(limits, output_steps)
        if not (day := lattice.best(step, False, repairer.list_extreme_days())):
            return None
        if has_width:
            self._report(2, _STAGES)
            step = choose_lattice_step(limits, corridor_steps)
            day = lattice.best(step, True, [day.corridors]) or day
        finest = limits.capacity.max() * (1e-3 if has_width else 1e-8)
        for stage, first_step in enumerate((step, step / 4), 3):
            self._report(stage, _STAGES)
            for period, row in enumerate(self._improve_lines(day, candidates)):
                if not np.isnan(row[LOW]):
                    candidates[period] = np.unique([*candidates[period], row[LINES]], axis=0)
            if self._is_sampled and first_step < step and not _gains_by_new_lines(lattice, day):
                break  # as a second refinement would only repeat the first
            day = lattice.refine(day, first_step, finest, has_width)
        return day, candidates

    def _search_coarse_lattice(self, lattice: Lattice, repairer: DayRepairer) -> BestDay | None:
        """Search the coarsest lattice that allows full-speed ramps; None if none is coarse."""
        limits = self._limits
        for count in _ROUGH_STEPS:
            step = choose_lattice_step(limits, count)
            moves = np.minimum([limits.up, limits.down], limits.span) / step
            if np.allclose(moves, moves.round()):
                return lattice.best(step, self._bids.has_width, repairer.list_extreme_days())
        return None

    def _choose_lattice_sizes(self) -> tuple[int, int]:
        """Return the steps for single outputs and for corridors. More axes leave fewer each."""
        work, tops_vary = _SETTLEMENTS / self._scenarios, self._limits.reserve_keeps_ramps
        outputs = (
            np.clip(work**0.5, *_COUPLED_STEPS) if tops_vary else np.clip(work, *_OUTPUT_STEPS)
        )
        return int(outputs), int(np.clip(work ** (1 / (2 + tops_vary)), *_CORRIDOR_STEPS))

    def _list_candidate_lines(self, period: int) -> Floats:
        """List candidate lines: in each market the cheapest, the best without ramps, and more."""
        safe, problem = self._safe, self._problems[period]
        cheapest = safe.lower[period]
        if self._is_sampled and not problem.period.unit.is_out:  # as good a start, and quicker
            best = exact.search_best_bid(MeanModel(problem.period), problem.space, problem.charge)
        else:
            best = problem.optimum
        best = best.clip(cheapest, safe.upper[period])
        has_time = self._scenarios <= _FEW_SCENARIOS
        genes = np.linspace(0.125, 1, 8) if has_time else np.array([0.5, 0.8])
        others = safe.decode(np.tile(genes[:, None], 4), self._limits.floor[period], period)
        pairs = [*product([cheapest, best], repeat=2)]
        pairs += [(line, best) for line in others] + [(cheapest, line) for line in others]
        return np.unique([(*one[ENERGY], *other[RESERVE]) for one, other in pairs], axis=0)

    def _try_lines(self, period: int, lines: Floats, corridors: Floats) -> tuple[Floats, Floats]:
        """Return each row with its line made safe, and what it earns, as lines × corridors."""
        rows = np.empty((len(lines), len(corridors), ROW_LENGTH))
        rows[..., LINES], rows[..., CORRIDOR] = lines[:, None], corridors
        low = rows[..., LOW]
        rows[..., LINES] = self._safe.make_safe(rows[..., LINES], low, period)
        value, violation, _ = self._problems[period].model.value(rows.reshape(-1, ROW_LENGTH))
        is_feasible = (violation == 0) & (low.ravel() <= self._bids.highest_low[period] + 1e-9)
        return rows, np.where(is_feasible, value, -np.inf).reshape(low.shape)

    def _improve_lines(self, day: BestDay, candidates: list[Floats]) -> Floats:
        rows = np.full((len(candidates), ROW_LENGTH), np.nan)
        for period in np.flatnonzero(~np.isnan(day.corridors[:, 0])).tolist():
            corridor = day.corridors[period][None]
            rows[period] = self._find_best_row(period, candidates[period], corridor)
        return rows

    def _find_best_row(self, period: int, candidates: Floats, corridor: Floats) -> Floats:
        """Return the best candidate line, after zooming in along each coefficient in turn."""
        rows, values = self._try_lines(period, candidates, corridor)
        best, most = rows[values.argmax(), 0], values.max()
        for column in np.flatnonzero(self._bids.searched[period])[::-1]:
            shares = _SCAN
            for _ in range(_ZOOMS):
                genes = np.tile(self._safe.encode(best[LINES], best[LOW], period), (len(shares), 1))
                genes[:, column] = shares
                lines = self._safe.decode(genes, best[LOW], period)
                rows, values = self._try_lines(period, lines, corridor)
                if values[top := int(values.argmax())] > most:
                    best, most = rows[top, 0], values.max()
                start, end = shares[max(top - 1, 0)], shares[min(top + 1, len(shares) - 1)]
                shares = start + (end - start) * _SCAN
        return np.asarray(best)


def _gains_by_new_lines(lattice: Lattice, day: BestDay) -> bool:
    """Tell whether the day's corridors earn clearly more with the latest candidate lines."""
    again = lattice.find_best_among(lambda period: day.corridors[[period], :2])
    return again is None or again.value > day.value + _CLEAR_GAIN * abs(day.value)
