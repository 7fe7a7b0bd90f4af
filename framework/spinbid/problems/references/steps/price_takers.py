"""Find a price-taker's best schedule and corridors, as if it could choose its MW at each price.

No offers earn more than that, and steps at marginal cost earn as much if the exchange allows them.
"""

from dataclasses import replace

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.money import Sale, UnitParameters, profit
from spinbid.market.step_rows import with_step_count
from spinbid.problems.assets.asset import ProductMarkets
from spinbid.problems.joint.lattice_steps import find_common_step
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.proof import Reference
from spinbid.problems.references.known_prices.lots import find_best_day_on_lots
from spinbid.problems.references.known_prices.runs import find_best_outputs
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.problems.references.ramps.runs import BestDay
from spinbid.problems.steps.units import StepUnit

_MOST_STEPS, _MOST_STEPS_IN_REACH = 120, 40  # of a lattice of corridors, and within the ramps
_WIDTH_BONUS = 1e-9  # for each MW, so that the widest of equal corridors is taken


def relax_price_taker(unit: StepUnit, markets: ProductMarkets) -> Reference[Floats] | None:
    """Return rows that offer the best corridors, and a bound on the value of any offers.

    Return None if no day is feasible, or if no lattice is both coarse and sure to hold the best.
    """
    limits = unit.limits
    # Unless ramps make the first step whole, a tie can leave it anywhere above the minimum.
    relaxed = limits if unit.has_binding_ramps else replace(limits, floor=limits.min_output)
    if unit.periods.columns.has_known_prices:
        best = find_best_day_on_lots(limits, unit.periods)
        bound = find_best_outputs(relaxed, unit.periods)
    else:
        best = bound = _find_best_corridors(unit, markets, relaxed)
    if not (best and bound):
        return None
    low, high, top = best.corridors.T
    if unit.unit.is_free_to_stop:  # an offer that no scenario takes may yet sell
        low, high = (
            np.where(limits.floor <= limits.ceiling, np.nan_to_num(mw), np.nan)
            for mw in (low, high)
        )
    rows = unit.make_day_at_cost(low, high, top - high)
    return Reference(with_step_count(rows, unit.rules.max_steps), bound.value)


def _find_best_corridors(
    unit: StepUnit, markets: ProductMarkets, limits: DayLimits
) -> BestDay | None:
    """Sell the best MW within the corridor in each scenario of a history of prices.

    Where no ramp binds, the best corridor is the unit's whole range. With costs in segments, the
    profit is piecewise linear in the corridor's ends, and the ramps limit only differences of
    those. The best ends so lie on any lattice that holds all the limits, the ramps and the kinks.
    """

    def earnings(index: int, low: Floats, high: Floats, top: Floats) -> Floats:
        own, prices = unit.periods[index], markets.prices[0, :, index]
        mw = np.clip(own.unit.cost.output_at(prices), low[:, None], high[:, None])
        return _sell(own.parameters, mw, prices) @ markets.weights + _WIDTH_BONUS * (high - low)

    lattice, parameters = Lattice(limits, earnings), unit.periods.columns.parameters
    if not unit.has_binding_ramps:
        whole_ranges = np.column_stack([limits.floor, limits.ceiling])
        return lattice.find_best_among(lambda period: whole_ranges[[period]])
    marks = *parameters.kinks[:, 0].ravel(), *limits.floor, *limits.ceiling
    step = find_common_step(limits, [*marks, limits.initial_window.most])
    is_on_lots = not limits.lot or abs(step / limits.lot - round(step / limits.lot)) < 1e-6
    reach = min(limits.span, (limits.up + limits.down).max())
    is_coarse = 0 < limits.span <= step * _MOST_STEPS and reach <= step * _MOST_STEPS_IN_REACH
    if parameters.quadratic.any() or not (is_on_lots and is_coarse):
        return None
    return lattice.best(step, True, [])


def _sell(parameters: UnitParameters, mw: Floats, prices: Floats) -> Floats:
    """Return the profits of selling energy alone."""
    return np.asarray(profit(parameters, Sale(mw, prices), Sale(0.0, 0.0), 0.0))
