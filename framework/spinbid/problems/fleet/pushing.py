"""Random bids that just push a rival out, for a search to start from.

A rival is withdrawn if we offer more than its room at its entry price. The best such bids offer
just that much there, and rise as steeply as they can beyond it. That is a narrow ledge, which
chance would seldom hit.
"""

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.market.rows import ENERGY, HIGH
from spinbid.problems.fleet.polishing import PeriodBids
from spinbid.problems.fleet.revenue import curves_of

_MARGIN = 1e-6  # MW beyond a rival's room
_BISECTIONS = 40
_SHARE_FULL = 0.7  # of steep lines, that offer all their MW


def draw_pushing_bids(
    bids: PeriodBids, points: Floats, is_on: Flags, rng: np.random.Generator
) -> Floats:
    """Replace the energy offers of populations × points. `is_on` has the units of each population.

    A population is aimed at one rival. One of its units sets the price, on its steepest line
    through its share of the rival's room. The others offer their shares at any price, and no more.
    """
    stages = curves_of(bids.period, "energy").stages
    if not len(stages := stages[np.isfinite(stages["room"])]):
        return points
    least, most = bids.floor * is_on, bids.ceiling * is_on
    rivals = stages[_pick(stages["room"] < most.sum(axis=1, keepdims=True), rng)]
    has_line = is_on & [not member.is_ramped for member in bids.members]
    sets_price = has_line & (_pick(has_line, rng)[:, None] == np.arange(len(bids.members)))
    rivals, least, most, sets_price = (
        np.repeat(each, points.shape[1], axis=0) for each in (rivals, least, most, sets_price)
    )
    mw = _split(rivals["room"] + _MARGIN, least, most, rng)

    rows = bids.rows(np.vstack([*points]))
    intercepts, flattest = np.array([m.lower[bids.index, ENERGY] for m in bids.members]).T
    slopes = (rivals["entry_price"][:, None] - intercepts) / np.maximum(mw, _MARGIN)
    beyond = np.minimum(rng.random(mw.shape) / (1 - _SHARE_FULL), 1.0) * (most - mw)
    rows[..., 0], rows[..., 1] = intercepts, np.where(sets_price, slopes, flattest)
    rows[..., HIGH] = mw + beyond * sets_price
    return bids.point(rows).reshape(points.shape)


def _pick(allowed: Flags, rng: np.random.Generator) -> Indices:
    """A column for each row, at random among those that are allowed, if any is."""
    return np.asarray((rng.random(allowed.shape) + allowed).argmax(axis=1))


def _split(totals: Floats, least: Floats, most: Floats, rng: np.random.Generator) -> Floats:
    """Share each total between the units at random, as nearly as their limits allow."""
    leads, shift = rng.uniform(-1, 1, least.shape), np.full((len(totals), 1), 2.0)

    def outputs(shift: Floats) -> Floats:
        return np.asarray(least + (most - least) * (leads + shift).clip(0, 1))

    for digit in range(_BISECTIONS):
        lower = shift - 2 * 0.5**digit
        shift = np.where(outputs(lower).sum(axis=1, keepdims=True) >= totals[:, None], lower, shift)
    return outputs(shift)
