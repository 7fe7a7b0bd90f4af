"""Find the awards that earn most within given corridors, at each scenario's prices.

They are what a joint clearing gives to offers at cost. But called reserve moves the output, and
with it the marginal cost of all MW, so that cost is found by bisection. At too low a guess the
awards need more output than that cost allows, and at too high a guess less.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.offers import StepCurve
from spinbid.market.products import Awards
from spinbid.market.step_rows import make_step_rows
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.joint.encoding import share

_BISECTIONS = 40


def find_best_awards(unit: ThermalUnit, corridors: Floats) -> Awards:
    """Take periods × (low, high, top), with NaN for off. The awards have no axis for days."""
    taker, products = unit.price_taker, unit.products
    cost, (low, high, top) = unit.unit.at(unit.periods.columns.slots).cost, corridors.T
    energy = StepCurve(np.zeros((len(low), 1)), high[:, None])
    reserve = StepCurve(0 * products.most.T, products.most.T)
    free = make_step_rows(energy, reserve, low, top, np.ones(len(low), bool))[None]
    output_per_mw = np.vstack([np.ones(len(low)), products.called])[:, None]

    def clear_at(marginal: Floats) -> Floats:
        margins = taker._replace(
            prices=taker.prices - marginal * output_per_mw, is_joint=True, pay_as_bid=()
        )
        return margins.clear(free).mw[:, 0]

    shape = taker.prices.shape[1:]
    below = np.full(shape, cost.marginal(0.0) - 1e-9)
    above = np.full(shape, cost.marginal(unit.limits.capacity) + 1e-9)
    for _ in range(_BISECTIONS if np.any(above - below > 1e-8) else 0):
        guess = (below + above) / 2
        is_too_low = unit.output(clear_at(guess)) > cost.output_at(guess)
        below, above = np.where(is_too_low, guess, below), np.where(is_too_low, above, guess)

    # The awards jump there, and the best output may lie within the jump, as at a kink of the cost.
    more, less = clear_at(below), clear_at(above)
    most, least = unit.output(more), unit.output(less)
    mix = share(cost.output_at(above) - least, most - least)
    return Awards(less + mix * (more - less), np.broadcast_to(~np.isnan(low), shape))


def list_whole_ranges(unit: ThermalUnit) -> Floats:
    """Return the widest corridor of each period on its own, which is NaN in an outage."""
    limits = unit.limits
    ranges = np.column_stack([unit.least_energy, limits.ceiling, limits.capacity])
    return np.where(unit.repairer.commitment.can_run[:, None], ranges, np.nan)
