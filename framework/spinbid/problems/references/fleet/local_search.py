"""Improve one period's bids by small moves, with the same units running."""

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import ENERGY, HIGH, LOW, TOP
from spinbid.problems.fleet.period_bids import PeriodBids
from spinbid.search.problem import Scores

_STEPS = np.array([1, -1, 0.25, -0.25])
_FIRST_STEP, _LAST_STEP = 0.25, 1e-5
_AS_GOOD = 1e-9  # of a period's profit
_ABOVE_MINIMUM = 1e-7  # MW, so that rounding does not drop a line that sells its minimum


def run_compass_search(bids: PeriodBids, rows: Floats, rounds: int) -> Floats:
    """Improve bids by compass search. A round tries each gene up and down, then all gains."""
    point, step, free = bids.point(rows), _FIRST_STEP, np.flatnonzero(bids.space.free)
    moves = (_STEPS[:, None, None] * np.eye(len(point))[free]).reshape(-1, len(point))
    for _ in range(rounds if len(free) else 0):
        tried = np.vstack([point, (point + step * moves).clip(0, 1)])
        is_new = np.append(True, (tried[1:] != point).any(axis=1))  # a gene at its end stays there
        lost = np.zeros(len(tried))
        lost[is_new] = compute_losses(bids.score(tried[is_new]))
        lost[~is_new] = lost[0]
        gains = (lost[0] - lost[1:]).reshape(len(_STEPS), len(free))
        if not gains.max() > _AS_GOOD * abs(lost[0]):
            if (step := step / 8) < _LAST_STEP:
                break
            continue
        together = np.zeros(len(point))
        together[free] = step * _STEPS[gains.argmax(axis=0)] * (gains.max(axis=0) > 0)
        tried = np.vstack([tried[lost.argmin()], point + np.outer([1, 0.5, 0.25], together)])
        point = tried[compute_losses(bids.score(tried.clip(0, 1))).argmin()].clip(0, 1)
    return choose_better(bids, rows, bids.rows(point[None])[0])


def offer_as_lines(bids: PeriodBids, rows: Floats) -> Floats:
    """Let each unit without binding ramps offer all its MW, on a line through its mean outcome."""
    period, index, rows = bids.period, bids.index, rows.copy()
    sale, weights = period.settle(rows[None]).of_bid(0).energy, period.scenarios.weights
    awards, price = sale.award @ weights, sale.price[0] @ weights
    for row, unit, award in zip(rows, bids.units, awards, strict=True):
        if unit.has_binding_ramps or np.isnan(row[LOW]):
            continue
        ceiling, capacity = unit.limits.ceiling[index], unit.limits.capacity[index]
        line = unit.find_line_through(index, ENERGY, max(award, row[LOW] + _ABOVE_MINIMUM), price)
        at_cost = unit.at_cost[index, ENERGY]
        is_full_at_cost = award >= ceiling - _ABOVE_MINIMUM and at_cost @ (1, ceiling) < price
        row[ENERGY], row[HIGH], row[TOP] = at_cost if is_full_at_cost else line, ceiling, capacity
    return rows


def choose_better(bids: PeriodBids, plain: Floats, other: Floats) -> Floats:
    """Return the `plain` rows, unless the others gain more than rounding."""
    first, second = compute_losses(bids.period.score_once(np.array([plain, other])))
    return other if second < first - _AS_GOOD * abs(first) - 1e-5 else plain


def compute_losses(scores: Scores) -> Floats:
    """Return the negated value of feasible bids, and a far larger penalty for the others."""
    return np.where(scores.violation > 0, 1e18 * (1 + scores.violation), -scores.value)
