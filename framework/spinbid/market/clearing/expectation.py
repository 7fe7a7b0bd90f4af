"""This module gives the mean award and price of an offer, by Appendix A.

Eq. (A13) needs no matrix inverse. With w = 1 / slope for each marginal supplier and W their sum,
the inverse has the entries w (1 - w / W) on its diagonal and -w / W in the price's row. The mean
price therefore moves by -Σ w² (1 - w / W) k / W, with k = cov(intercept, slope) + award ×
var(slope), and the own award moves along the own offer. A marginal flat offer is the limit as its w
grows: it pins the price and takes up the whole move. Sums are made once for each piece of curve.

Take one rival with a slope of 0.01 ± 0.002 that sells 220 MW, and our own slope of 0.04. Then
w = 100, W = 125 and k = 220 × 0.002² = 0.00088. The price moves by -100² × 0.2 × 0.00088 / 125, or
-0.014, and our award by 25 times that.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.arrays import Floats, Records
from spinbid.jit import compiled, formula, inlined, record_type
from spinbid.market.clearing.lines import clear
from spinbid.market.residual_demand.building import build_curves
from spinbid.market.residual_demand.curves import Curves, Reach
from spinbid.market.residual_demand.removals import (
    Rivals,
    mark_needed,
    rival_award,
    sort_for_removal,
)
from spinbid.market.residual_demand.supply import own_supply, tolerance

# Over the rivals marginal on a piece: Σ w, the MW of flat offers, and Σ w² k and Σ w³ k at the
# piece's lowest `price`, each with its rise for a unit of price.
_SUMS = record_type(
    [(name, float) for name in ["price", "w", "flat", "w2k", "w2k_rise", "w3k", "w3k_rise"]]
)
NO_SUMS = np.zeros(0, _SUMS)  # for scenarios, which need no correction


class Expectation(NamedTuple):
    """This is an offer's mean outcome, before the unit's limits and the price cap are applied."""

    award: Any
    price: Any
    cleared_award: Any  # at the rivals' mean bids, before the correction
    cleared_price: Any


class RivalMoments(NamedTuple):
    """These are the means and second moments of an auction that Appendix A needs."""

    demand: float
    rivals: Records  # at their mean bids
    covariance: Floats  # of each one's intercept and slope
    slope_variance: Floats


class MeanMarket(NamedTuple):
    """A mean market is an auction at the rivals' mean bids, built for one minimum of ours."""

    curves: Curves
    sums: Records
    minimum: float
    self_scheduled: bool

    @classmethod
    def of(cls, market: RivalMoments, reach: Reach, self_scheduled: bool = False) -> Self:
        curves = build_curves(market.rivals[None], np.array([market.demand], float), reach)
        sums = np.zeros(2 * len(curves.knots), _SUMS)
        _fill_sums(curves, market.rivals, market.covariance, market.slope_variance, sums)
        return cls(curves, sums, float(reach.min), self_scheduled)

    def expect_each(self, bids: Floats, maximum: float | Floats) -> Expectation:
        """Return the mean outcomes, as arrays, of rows of (intercept, slope)."""
        offers = np.empty((len(bids), 3))
        offers[:, :2], offers[:, 2] = bids, maximum
        return Expectation(*_expect_each(self, offers))


@inlined
def expect(mean_market: MeanMarket, intercept: float, slope: float, maximum: float) -> Expectation:
    """Return a line's mean outcome. If removed, it has no award, and the price had it been held."""
    own = own_supply(intercept, slope, mean_market.minimum, maximum)
    clearing, removed = clear(mean_market.curves, 0, own, mean_market.self_scheduled)
    cleared, price, piece, marginal = clearing
    if removed:
        return Expectation(0.0, price, 0.0, price)
    if piece < 0:
        return Expectation(cleared, price, cleared, price)

    own_w = 1 / own.slope if marginal and own.slope > 0 else 0.0
    own_flat = maximum if marginal and own.slope == 0 else 0.0
    extra, price_per_mw, flat = compute_correction(mean_market.sums[piece], price, own_w, own_flat)
    own_share = own_flat / flat if flat > 0 else own_w * price_per_mw
    return Expectation(cleared - extra * own_share, price - extra * price_per_mw, cleared, price)


@inlined
def compute_correction(
    sums: Any, price: float, own_w: float, own_flat: float
) -> tuple[float, float, float]:
    """Return the rivals' mean extra MW, the price's fall for each MW, and all marginal flat MW."""
    flat, w = own_flat + sums.flat, own_w + sums.w
    price_per_mw = 1 / w if w > 0 and flat == 0 else 0.0
    rise = price - sums.price
    w2k, w3k = sums.w2k + rise * sums.w2k_rise, sums.w3k + rise * sums.w3k_rise
    return w2k - price_per_mw * w3k, price_per_mw, flat


@formula
def is_dispatched(mean: Expectation, mean_market: MeanMarket, demand: float, unmet: float) -> Any:
    """Tell whether the mean award meets Eq. (18). A pivotal or self-scheduled unit is held."""
    epsilon = tolerance(demand)
    if unmet > epsilon or (mean_market.self_scheduled and mean_market.minimum > 0):
        return mean.cleared_award > epsilon
    return (mean.award > epsilon) & (mean_market.minimum - mean.award <= epsilon)


@compiled
def _expect_each(mean_market: MeanMarket, offers: Floats) -> Floats:
    out = np.empty((4, len(offers)))
    for i in range(len(offers)):
        result = expect(mean_market, offers[i, 0], offers[i, 1], offers[i, 2])
        out[0, i], out[1, i], out[2, i], out[3, i] = result
    return out


@compiled
def _fill_sums(
    curves: Curves, given: Records, covariance: Floats, variance: Floats, table: Records
) -> None:
    """Fill `table` with the sums over the rivals that are marginal on each piece of curve."""
    count, demand = len(given), curves.bands[0].demand
    rivals = Rivals(np.empty_like(given), np.empty(count, np.bool_), demand)
    order, epsilon = np.arange(count), tolerance(demand)
    sort_for_removal(given, order, np.empty((count, 2)), rivals.offers)
    for b in range(len(curves.bands)):
        band = curves.bands[b]
        mark_needed(rivals, band.highest)
        for s in range(band.first, band.last + 1):
            stage = curves.stages[s]
            for piece in range(2 * stage.first, 2 * stage.last + 1):
                sums = table[piece]
                start, end = curves.knots[piece // 2], curves.knots[(piece + 1) // 2]
                sums.price = start.price if abs(start.price) < np.inf else 0.0
                for i in range(len(rivals.offers)):
                    offer = rivals.offers[i]
                    low = rival_award(rivals, i, stage.turn, (start.price, start.share))
                    high = rival_award(rivals, i, stage.turn, (end.price, end.share))
                    floor = offer.min if i < stage.turn else 0.0
                    if high <= floor + epsilon or low >= offer.max - epsilon:
                        continue
                    if offer.slope == 0:
                        sums.flat += offer.max
                        continue
                    w, k = 1 / offer.slope, covariance[order[i]] + low * variance[order[i]]
                    sums.w += w
                    sums.w2k += w * w * k
                    sums.w3k += w * w * w * k
                    sums.w2k_rise += w * w * w * variance[order[i]]
                    sums.w3k_rise += w * w * w * w * variance[order[i]]
