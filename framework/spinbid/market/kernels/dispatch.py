"""This module finds whether a line is dispatched in each draw, without a full settlement.

Most draws need no curve for that. Say that our line reaches its minimum of 20 MW at a price of 5.
No rival supplies more there than its line or its minimum, whoever is removed or held. If those add
up to 70 MW and the demand is 100, more than 20 are left for us. Only the other draws are cleared.
"""

import numpy as np

from spinbid.arrays import Flags, Floats, Records
from spinbid.jit import compiled
from spinbid.market.offers import Limits, Line
from spinbid.market.period import Period
from spinbid.market.residual_demand.building import build_curves
from spinbid.market.residual_demand.supply import find_point, own_supply, safety_margin, supply_at


def find_dispatched(period: Period, line: Line, draws: Records, demands: Floats) -> Flags:
    """Tell in which draws the line is dispatched. `draws` has a row of rivals for each demand."""
    parameters = period.parameters
    offer = map(float, (*line, parameters.min_output, parameters.max_output))
    runs = _flag_sure_dispatch(draws, demands, *offer)
    if (rest := np.flatnonzero(~runs)).size:
        reach = period.energy_reach._replace(exact_to=parameters.min_output)
        curves = build_curves(draws.take(rest, axis=0), demands[rest], reach, may_fold=True)
        most = np.full(len(rest), parameters.max_output)
        limits = Limits(parameters.min_output, most, parameters.self_scheduled)
        runs[rest] = line.clear(curves, limits).dispatched
    return runs


@compiled
def _flag_sure_dispatch(
    draws: Records, demands: Floats, intercept: float, slope: float, minimum: float, most: float
) -> Flags:
    """Flag the draws in which the rivals surely leave more than our minimum at our entry price."""
    own = own_supply(intercept, slope, minimum, most)
    is_sure = np.zeros(len(demands), np.bool_)
    for draw in range(len(demands)):
        margin = safety_margin(demands[draw])
        if own.max < margin:
            continue
        price, _ = find_point(own, own.min + margin)
        left = demands[draw]
        for i in range(draws.shape[1]):
            rival = draws[draw, i]
            left -= max(supply_at(rival, (price, 1.0)), rival.min)  # a flat offer wins any tie
        is_sure[draw] = left > own.min + margin
    return is_sure
