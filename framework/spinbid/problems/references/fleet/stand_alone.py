"""Repair the units' stand-alone plans, so that all are dispatched when they meet in one market.

Each was made as if the others were not there, so together they lower the price, and may drop each
other. A dropped unit either lowers its line just enough to be dispatched, or stays off. The day
gets the better of the two, so that stand-alone planning is not made to look worse than it is.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import ENERGY
from spinbid.problems.fleet.problem import FleetDayProblem

_FRACTIONS = np.linspace(0, 1, 33)[1:] ** 2  # from a line to the cheapest of its ranges


def repair_stand_alone_plans(problem: FleetDayProblem, stand_alone: Floats) -> Floats | None:
    """Return the better of the two repaired days, or None if neither is feasible."""
    lowered = problem.rows(problem.point(stand_alone))
    stopped = lowered.copy()
    for index in np.flatnonzero(problem.periods.may_drop(lowered)).tolist():
        period = problem.periods[index]
        rows, cheapest = lowered[index], np.array([unit.lower[index] for unit in problem.units])
        for turn in range(len(rows)):  # since a lowered line may drop another
            is_dropped = period.is_dropped(rows[None], period.settle(rows[None]))[0]
            if not is_dropped.any():
                break
            if turn == 0:
                stopped[index, is_dropped] = np.nan
            tried = np.tile(rows, (len(_FRACTIONS), 1, 1))
            fall = (rows[:, ENERGY] - cheapest[:, ENERGY]) * is_dropped[:, None]
            tried[..., ENERGY] -= _FRACTIONS[:, None, None] * fall
            still_dropped = period.is_dropped(tried, period.settle(tried))[:, is_dropped]
            is_dispatched = ~still_dropped.any(axis=1)
            rows[:] = tried[is_dispatched.argmax() if is_dispatched.any() else -1]
    day, scores = problem.pick_best_day(lowered, stopped)
    return None if scores.violation else day
