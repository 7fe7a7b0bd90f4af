"""The units' own plans, made to hold when they meet in one market.

Each was made as if the others were not there, so together they lower the price, and may drop each
other. A dropped unit either lowers its line just enough to hold, or stays off. The day gets the
better of the two, so that planning apart is not made to look worse than it is.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import ENERGY
from spinbid.problems.fleet.problem import FleetDayProblem

_WAYS = np.linspace(0, 1, 33)[1:] ** 2  # from a line to the cheapest of its ranges


def hold_together(problem: FleetDayProblem, own_plans: Floats) -> Floats | None:
    """None if neither way gives a feasible day."""
    lowered = problem.rows(problem.point(own_plans))
    stopped = lowered.copy()
    for index in np.flatnonzero(problem.periods.may_drop(lowered)).tolist():
        period = problem.periods[index]
        rows, cheapest = lowered[index], np.array([m.lower[index] for m in problem.members])
        for turn in range(len(rows)):  # since a lowered line may drop another
            if not (
                is_dropped := period.is_dropped(rows[None], period.settle(rows[None]))[0]
            ).any():
                break
            stopped[index, is_dropped & (turn == 0)] = np.nan
            tried = np.tile(rows, (len(_WAYS), 1, 1))
            fall = (rows[:, ENERGY] - cheapest[:, ENERGY]) * is_dropped[:, None]
            tried[..., ENERGY] -= _WAYS[:, None, None] * fall
            holds = ~period.is_dropped(tried, period.settle(tried))[:, is_dropped].any(axis=1)
            rows[:] = tried[holds.argmax() if holds.any() else -1]
    day, scores = problem.best_of(lowered, stopped)
    return None if scores.violation else day
