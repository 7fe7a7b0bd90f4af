"""Check whether Eq. (A13) leaves revenue concave on every arc, as the search assumes.

On one piece of the residual demand, let W be the marginal rivals' MW for each unit of price, and D
the MW that the piece, drawn out, leaves at our intercept. If the market clears x above that
intercept, the rivals supply e = K₂ - K₃ x / D more on average, where K₂ and K₃ are the sums of
`market.clearing.expectation`, both linear in x. Our mean price is then u = x (1 - e / D) above the
intercept, and our mean award is q = D - W u - e.

Revenue is concave in q where 2 (dq/du)² ≥ q d²q/du². Say that |e| / D, |de/dx| / W and
|d²e/dx²| D / W² are all at most 0.1. Since x ≤ D / W, the left side is then above 1.5 W² and the
right side below 0.25 W². With our slope fixed instead, q and u are linear in x, and the bound on
de/dx is enough.
"""

import numpy as np

from spinbid.arrays import Flags, Floats, Records
from spinbid.market.clearing.expectation import MeanMarket
from spinbid.market.rows import ENERGY, RESERVE
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.references.exact.arcs import INTERCEPT, SLOPE
from spinbid.search.problem import Space

_SMALL = 0.1


def has_concave_revenue(model: MeanModel, space: Space) -> bool:
    """Tell whether revenue is concave, which proves the search's bid the best in the ranges."""
    if model.markets.hedged_mwh and _is_corrected(model.markets.energy.sums).any():
        return False  # the bound above is for revenue on the award alone
    markets = (model.markets.energy, ENERGY), (model.markets.reserve, RESERVE)
    return all(_is_concave(own, space.lower[part], space.upper[part]) for own, part in markets)


def _is_concave(mean_market: MeanMarket, lower: Floats, upper: Floats) -> bool:
    knots, sums = mean_market.curves.knots, mean_market.sums[1:-1:2]  # the pieces between two knots
    is_corrected = _is_corrected(sums)
    is_searched = lower < upper
    if not (is_corrected.any() and is_searched.any()):
        return True
    if is_searched.all():
        return False  # the correction then differs between lines that reach the same point

    sums, start, end = sums[is_corrected], knots[:-1][is_corrected], knots[1:][is_corrected]
    w, reach = sums["w"], np.full(len(sums), np.inf)
    if is_searched[SLOPE]:
        reach = start["left"] + w * (start["price"] - lower[INTERCEPT])
        # No line of ours meets a piece that lies below our intercept, or short of any MW.
        reach[(end["price"] <= lower[INTERCEPT]) | (start["left"] <= 0) | (reach <= 0)] = np.inf
    width = end["price"] - start["price"]
    k2, k3 = (
        np.maximum(abs(sums[name]), abs(sums[name] + width * sums[f"{name}_rise"]))
        for name in ("w2k", "w3k")
    )
    size = (k2 + k3 / w) / reach
    slope = (sums["w2k_rise"] + k3 / reach + sums["w3k_rise"] / w) / w
    bend = 2 * sums["w3k_rise"] / w**2
    return bool(np.max([size, slope, bend]) <= _SMALL)


def _is_corrected(sums: Records) -> Flags:
    return np.asarray(((sums["w2k"] != 0) | (sums["w2k_rise"] != 0)) & (sums["flat"] == 0))
