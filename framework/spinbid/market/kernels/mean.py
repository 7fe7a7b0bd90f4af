"""This fast path settles many lines in the paper's one mean scenario."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inlined, specialised
from spinbid.market.clearing.expectation import MeanMarket, expect, is_dispatched
from spinbid.market.kernels.guidance import entry_price_penalty
from spinbid.market.money import Sale, UnitParameters, headroom, paid, profit
from spinbid.market.rows import apply_row_corridor


class Markets(NamedTuple):
    """This holds a period's unit and its two mean markets, as compiled code takes them."""

    parameters: UnitParameters
    energy: MeanMarket
    reserve: MeanMarket
    utilisation: float
    hedged_mwh: float  # as in a `Period`
    price_without_us: float


@inlined
def sell_energy(markets: Markets, intercept: float, slope: float) -> tuple[Sale, float]:
    """Return the energy sale, and its violation of the minimum output, Eq. (18)."""
    parameters, band = markets.parameters, markets.energy.curves.bands[0]
    if parameters.sold:
        return Sale(parameters.sold, paid(parameters, 0.0)), 0.0
    mean = expect(markets.energy, intercept, slope, parameters.max_output)
    price = paid(parameters, mean.price)
    if is_dispatched(mean, markets.energy, band.demand, band.unmet):
        return Sale(min(max(mean.award, parameters.min_output), parameters.max_output), price), 0.0
    shortfall = max(parameters.min_output - mean.award, 0.0)
    # All dropped offers fall equally short, so a penalty leads the search back to dispatch.
    if shortfall >= parameters.min_output:
        shortfall += 1 + entry_price_penalty(intercept + slope * parameters.min_output)
    return Sale(0.0, price), shortfall


@inlined
def sell_reserve(
    markets: Markets, energy: Sale, intercept: float, slope: float
) -> tuple[float, float, Sale]:
    """Return the period's profit, the MW of reserve that the market is short of, and the sale."""
    parameters = markets.parameters
    most = 0.0 if np.isnan(intercept) else headroom(parameters, energy.award)
    mean = expect(markets.reserve, intercept, slope, most)
    reserve = Sale(min(max(mean.award, 0.0), most), paid(parameters, mean.price))
    if np.isnan(reserve.price):  # with no price cap, a bid must leave what the market needs
        return 0.0, markets.reserve.curves.bands[0].unmet - most, reserve
    earned = profit(parameters, energy, reserve, markets.utilisation)
    if markets.hedged_mwh:
        earned -= markets.hedged_mwh * (energy.price - markets.price_without_us)
    return earned, 0.0, reserve


def make_valuer(markets: Markets) -> Callable[[Floats], Floats]:
    """Return `_value_each` bound to those markets. It takes only a C-ordered matrix of floats."""
    return partial(specialised(_value_each, markets, np.empty((0, 0))), markets)


@compiled
def _value_each(markets: Markets, bids: Floats) -> Floats:
    """Return rows of profit, violation, and each market's award and price, with a column a bid."""
    out = np.zeros((6, len(bids)))
    for i in range(len(bids)):
        parameters, mean_market = apply_row_corridor(markets.parameters, bids, i), markets.energy
        mean_market = MeanMarket(
            mean_market.curves, mean_market.sums, parameters.min_output, mean_market.self_scheduled
        )
        own = Markets(
            parameters,
            mean_market,
            markets.reserve,
            markets.utilisation,
            markets.hedged_mwh,
            markets.price_without_us,
        )
        energy, violation = sell_energy(own, bids[i, 0], bids[i, 1])
        out[1, i] = violation
        out[2, i], out[3, i] = energy
        if energy.award > 0:
            out[0, i], out[1, i], reserve = sell_reserve(own, energy, bids[i, 2], bids[i, 3])
            out[4, i], out[5, i] = reserve
    return out
