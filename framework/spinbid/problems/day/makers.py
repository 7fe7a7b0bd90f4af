"""The day of a unit that moves the price: its bids within corridors, and its reference.

The reference is a deterministic search, whose guarantee docs/method/ramps.md gives. It chooses
corridors on a lattice, each with the best of a short menu of lines. It then improves the lines in
those corridors, adds them to the menus, and refines the corridors.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import CORRIDOR, ENERGY, LINES, LOW, RESERVE, ROW_LENGTH
from spinbid.problems.day.lattice import Lattice, lattice_step
from spinbid.problems.day.limits import DayLimits
from spinbid.problems.day.paths import PathFinder, Paths
from spinbid.problems.day.runs import BestDay
from spinbid.problems.day.safe_lines import SafeLines
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.scenario_model import ScenarioModel

_SETTLEMENTS = 600_000  # of a line in a scenario, that a period's lattice may take
_OUTPUT_STEPS, _COUPLED_STEPS, _CORRIDOR_STEPS = (16, 500), (16, 120), (8, 25)  # fewest and most
_ROUGH_STEPS = (10, 16, 25)
_FEW_SCENARIOS = 64  # up to which there is time for a longer menu
_SCAN, _ZOOMS = np.linspace(0, 1, 17), 4


class SupplyFunctionBids:
    """Its numbers for a period are the four coefficients, as shares of their safe ranges."""

    genes = "energy_intercept", "energy_slope", "reserve_intercept", "reserve_slope"
    bound = None  # a lattice proves nothing

    def __init__(self, hours: Sequence[HourlyBid], limits: DayLimits, rough: bool) -> None:
        self._rough = rough
        self._hours, self._limits, self._all = hours, limits, np.arange(len(hours))
        # The mean model has one award, and so no use for width. With the award fixed, the cheapest
        # line is the safest and earns as much as any, unless the unit sets the price itself.
        self.has_width = isinstance(model := hours[0].model, ScenarioModel)
        self._scenarios = model.scenario_count
        upper = np.array([hour.space.upper for hour in hours])
        for period, hour in enumerate(hours):
            if not (self.has_width or hour.period.energy.pivotal):
                upper[period, ENERGY] = hour.space.lower[ENERGY]
        self._safe = SafeLines(hours, limits, upper)
        self.searched, self.highest_low = self._safe.lower < upper, self._safe.highest_low

    def lines(self, genes: Floats, paths: Paths) -> Floats:
        return self._safe.lines(genes, paths.low, self._all)

    def genes_of(self, rows: Floats) -> Floats:
        return self._safe.genes(rows[:, LINES], rows[:, LOW], self._all)

    def values(self, rows: Floats, running: Flags) -> tuple[Floats, Floats]:
        value, violation = np.zeros((2, *running.shape))
        for period, hour in enumerate(self._hours):
            if len(runs := running[:, period].nonzero()[0]):
                value[runs, period], violation[runs, period], _ = hour.model.value(
                    rows[runs, period]
                )
        return value, violation

    def best_rows(self, finder: PathFinder) -> Floats | None:
        limits, widths = self._limits, self.has_width
        menus = [self._menu(period) for period in range(len(limits))]

        def earnings(period: int, low: Floats, high: Floats, top: Floats) -> Floats:
            _, values = self._tried(period, menus[period], np.column_stack([low, high, top]))
            return np.asarray(values.max(axis=0))

        lattice = Lattice(limits, earnings)
        if self._rough and (day := self._on_coarse_lattice(lattice, finder)):
            return self._polished(day, menus)
        output_steps, corridor_steps = self._lattice_sizes()
        step = lattice_step(limits, output_steps)
        if not (day := lattice.best(step, False, finder.sure_ways())):
            return None
        if widths:
            step = lattice_step(limits, corridor_steps)
            day = lattice.best(step, True, [day.corridors]) or day
        finest = limits.capacity.max() * (1e-3 if widths else 1e-8)
        for first_step in (step, step / 4):
            for period, row in enumerate(self._polished(day, menus)):
                if not np.isnan(row[LOW]):
                    menus[period] = np.unique([*menus[period], row[LINES]], axis=0)
            day = lattice.refined(day, first_step, finest, widths)
        return self._polished(day, menus)

    def _on_coarse_lattice(self, lattice: Lattice, finder: PathFinder) -> BestDay | None:
        """The coarsest that lets the unit ramp at full speed; None if that is not coarse."""
        limits = self._limits
        for count in _ROUGH_STEPS:
            step = lattice_step(limits, count)
            moves = np.minimum([limits.up, limits.down], limits.span) / step
            if np.allclose(moves, moves.round()):
                return lattice.best(step, self.has_width, finder.sure_ways())
        return None

    def _lattice_sizes(self) -> tuple[int, int]:
        """For single outputs, and for corridors. Each further axis takes its share of the work."""
        work, tops_vary = _SETTLEMENTS / self._scenarios, self._limits.reserve_keeps_ramps
        outputs = (
            np.clip(work**0.5, *_COUPLED_STEPS) if tops_vary else np.clip(work, *_OUTPUT_STEPS)
        )
        return int(outputs), int(np.clip(work ** (1 / (2 + tops_vary)), *_CORRIDOR_STEPS))

    def _menu(self, period: int) -> Floats:
        """In each market the cheapest line or the best without ramps, and a few others."""
        safe = self._safe
        cheapest = safe.lower[period]
        best = self._hours[period].optimum.clip(cheapest, safe.upper[period])
        genes = (
            np.linspace(0.125, 1, 8) if self._scenarios <= _FEW_SCENARIOS else np.array([0.5, 0.8])
        )
        others = safe.lines(np.tile(genes[:, None], 4), self._limits.floor[period], period)
        pairs = [*product([cheapest, best], repeat=2)]
        pairs += [(line, best) for line in others] + [(cheapest, line) for line in others]
        return np.unique([(*one[ENERGY], *other[RESERVE]) for one, other in pairs], axis=0)

    def _tried(self, period: int, lines: Floats, corridors: Floats) -> tuple[Floats, Floats]:
        """Lines × corridors: the row, with its line made safe, and what it earns."""
        rows = np.empty((len(lines), len(corridors), ROW_LENGTH))
        rows[..., LINES], rows[..., CORRIDOR] = lines[:, None], corridors
        low, safe = rows[..., LOW], self._safe
        rows[..., LINES] = safe.lines(safe.genes(rows[..., LINES], low, period), low, period)
        value, violation, _ = self._hours[period].model.value(rows.reshape(-1, ROW_LENGTH))
        is_sound = (violation == 0) & (low.ravel() <= self.highest_low[period] + 1e-9)
        return rows, np.where(is_sound, value, -np.inf).reshape(low.shape)

    def _polished(self, day: BestDay, menus: list[Floats]) -> Floats:
        rows = np.full((len(menus), ROW_LENGTH), np.nan)
        for period in np.flatnonzero(~np.isnan(day.corridors[:, 0])).tolist():
            rows[period] = self._best_row(period, menus[period], day.corridors[period][None])
        return rows

    def _best_row(self, period: int, menu: Floats, corridor: Floats) -> Floats:
        """The menu's best line, after zooming in along each coefficient in turn."""
        rows, values = self._tried(period, menu, corridor)
        best, most = rows[values.argmax(), 0], values.max()
        for column in np.flatnonzero(self.searched[period])[::-1]:
            shares = _SCAN
            for _ in range(_ZOOMS):
                genes = np.tile(self._safe.genes(best[LINES], best[LOW], period), (len(shares), 1))
                genes[:, column] = shares
                lines = self._safe.lines(genes, best[LOW], period)
                rows, values = self._tried(period, lines, corridor)
                if values[top := int(values.argmax())] > most:
                    best, most = rows[top, 0], values.max()
                start, end = shares[max(top - 1, 0)], shares[min(top + 1, len(shares) - 1)]
                shares = start + (end - start) * _SCAN
        return np.asarray(best)
