"""Find one unit's best step offers in one period.

One market's best curve comes from the dynamic programme, with the other's held. The two take turns,
which can stall, since a MW sold as energy is lost to reserve. So the turns start both from energy
and from reserve. Where there are few reserve curves, each is tried with its best energy curve.
"""

from collections.abc import Iterator
from itertools import combinations, product
from math import comb

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.offers import NO_STEPS, StepCurve
from spinbid.market.rows import LOW, Corridor
from spinbid.problems.references.steps.candidates import (
    Grid,
    make_coarse_grid,
    make_complete_grid,
    make_near_grid,
)
from spinbid.problems.references.steps.rising_curve import RisingCurves
from spinbid.problems.references.steps.step_values import choose_last_end, value_steps
from spinbid.problems.references.steps.trials import ENERGY, RESERVE, CurveTrials, PeriodTrials

_ZOOMS = 4
_MOST_RESERVE_CURVES, _MOST_CLEARINGS = 4000, 4 * 10**7  # in a day, for all to be tried


def improve_offers(period: PeriodTrials, row: Floats, corridor: Corridor) -> Floats:
    """Return the best offers that are found within a corridor, or `row` if those are worse."""
    if corridor.high < corridor.low:
        return row

    def take_turns(start: Floats, *markets: int, zoom: int = 0) -> Floats:
        for market in markets:  # a new curve wins a tie, since it is the nearest to the cost
            trials = CurveTrials(period.sample, market, start, corridor)
            start = period.pick_best(*_search_curve(trials, zoom), start)
        return start

    markets = (ENERGY, RESERVE) if period.sells_reserve else (ENERGY,)
    if period.sells_reserve:
        starts = list_reserve_offers(period, corridor)
        starts = starts or [take_turns(_offer_minimum(period, corridor), RESERVE)]
        row = period.pick_best(*(take_turns(start, ENERGY) for start in [row, *starts]))
        row = take_turns(row, RESERVE)
    row = take_turns(row, *markets * (1 if period.period.objective.is_separable else 3))
    for zoom in range(1, _ZOOMS + 1):
        row = take_turns(row, *markets, zoom=zoom)
    return row


def are_all_offers_tried(period: PeriodTrials, corridor: Corridor) -> bool:
    """Tell whether `improve_offers` meets the equal of any offers on the ticks and lots."""
    if period.can_push_out_rivals(ENERGY) or not period.period.objective.is_separable:
        return False  # a curve's value is then no sum over its steps
    has_all_energy = make_complete_grid(CurveTrials(period, ENERGY, period.off, corridor))
    return bool(
        has_all_energy and (not period.sells_reserve or list_reserve_offers(period, corridor))
    )


def list_reserve_offers(period: PeriodTrials, corridor: Corridor) -> list[Floats]:
    """Return a row for each reserve curve on the ticks and lots, or none if they are too many."""
    minimum = _offer_minimum(period, corridor)
    trials = CurveTrials(period, RESERVE, minimum, corridor)
    energy = make_complete_grid(CurveTrials(period, ENERGY, minimum, corridor))
    if not (energy and (grid := make_complete_grid(trials))):
        return []
    prices, ends = grid.prices.tolist(), grid.ends[1:].tolist()
    counts = range(1, min(period.rules.max_steps, len(ends)) + 1)
    curves = len(period.unit.periods) * sum(
        comb(len(prices), n) * comb(len(ends), n) for n in counts
    )
    clearings = len(energy.prices) * len(energy.ends) ** 2 // 2 * len(period.weights)  # for each
    if curves > _MOST_RESERVE_CURVES or curves * clearings > _MOST_CLEARINGS:
        return []
    choices = (
        own for n in counts for own in product(combinations(prices, n), combinations(ends, n))
    )
    return [minimum, *(trials.make_row(StepCurve(*np.array(own))) for own in choices)]


def list_best_by_corridor(period: PeriodTrials, corridor: Corridor) -> Iterator[Floats]:
    """Yield the best energy offer for each pair of a first and a last end on a complete grid."""
    trials = CurveTrials(period, ENERGY, period.off, corridor)
    grid = make_complete_grid(trials)
    assert grid
    steps = value_steps(trials, grid)
    for low in grid.ends:
        from_low = steps._replace(first=np.where(grid.ends == low, steps.first, -np.inf))
        curves = RisingCurves(from_low, period.rules.max_steps)
        for end in np.flatnonzero(curves.by_end > -np.inf).tolist():
            yield _make_row(trials, grid, curves, end)


def _search_curve(trials: CurveTrials, zoom: int) -> list[Floats]:
    """Return rows to try: from one market's whole range, or with `zoom` near its present curve."""
    period, found = trials.period, list[Floats]()
    if trials.market == RESERVE and (trials.high <= 0 or np.isnan(trials.row[LOW])):
        return []
    grid = make_complete_grid(trials)
    if zoom:
        grid = None if grid else make_near_grid(trials, zoom)
    else:
        grid = grid or make_coarse_grid(trials)
    if not grid:
        return []
    curves = RisingCurves(value_steps(trials, grid), period.rules.max_steps)
    if curves.by_end.max() > -np.inf:
        found.append(_make_row(trials, grid, curves, choose_last_end(trials, grid, curves.by_end)))
    if trials.market == RESERVE:
        found.append(trials.make_row(NO_STEPS))
    return found


def _make_row(trials: CurveTrials, grid: Grid, curves: RisingCurves, end: int) -> Floats:
    prices, ends = curves.trace(end)
    return trials.make_row(StepCurve(grid.prices[prices], grid.ends[ends]))


def _offer_minimum(period: PeriodTrials, corridor: Corridor) -> Floats:
    """Return the row that leaves most room for reserve, and offers none yet."""
    price, low = period.unit.entry_prices[[period.index]], np.array([corridor.low])
    return CurveTrials(period, ENERGY, period.off, corridor).make_row(StepCurve(price, low))
