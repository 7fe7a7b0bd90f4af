"""The mean award and price of an offer: Appendix A."""

from typing import NamedTuple

import numpy as np

from spinbid.market.auction import Auction
from spinbid.market.clearing import Floats, Offers


class Expectation(NamedTuple):
    """One entry for each own offer. The unit's limits and the price cap are not yet applied."""

    award: Floats
    price: Floats
    cleared_award: Floats  # at the rivals' mean bids, before the correction
    cleared_price: Floats


def expect(auction: Auction, own: Offers) -> Expectation:
    parts = [_expect(auction, own[batch]) for batch in auction.batches(len(own))]
    return (
        parts[0] if len(parts) == 1 else Expectation(*map(np.concatenate, zip(*parts, strict=True)))
    )


def _expect(auction: Auction, own: Offers) -> Expectation:
    """Eq. (A13), without the matrix inverse.

    With w = 1 / slope for each marginal supplier and W their sum, the inverse has the entries
    w (1 - w / W) on its diagonal and -w / W in the price's row. The mean price therefore moves by
    -Σ w² (1 - w / W) k / W, where k = cov(intercept, slope) + award × var(slope), and the own
    award moves along the own offer. A marginal flat offer is the limit as its w grows: it pins
    the price and takes up the whole move.
    """
    price, awards, marginal = auction.clear(own)
    rivals, own_marginal, rivals_marginal = auction.rivals, marginal[:, 0], marginal[:, 1:]

    own_weight = own_marginal * _inverse(own["slope"])
    weights = rivals_marginal * _inverse(rivals["slope"])
    own_flat = own_marginal * (own["slope"] == 0) * own["max"]
    all_flat = own_flat + (rivals_marginal * ((rivals["slope"] == 0) * rivals["max"])).sum(axis=1)
    price_per_mw = (all_flat == 0) * _inverse(own_weight + weights.sum(axis=1))

    covariance = auction.correlation * auction.intercept_std * auction.slope_std
    spread = covariance + awards[:, 1:] * auction.slope_std**2
    extra_supply = (weights**2 * (1 - weights * price_per_mw[:, None]) * spread).sum(axis=1)
    own_share = own_weight * price_per_mw + own_flat * _inverse(all_flat)

    return Expectation(
        awards[:, 0] - extra_supply * own_share,
        price - extra_supply * price_per_mw,
        awards[:, 0],
        price,
    )


def _inverse(values: Floats) -> Floats:
    """1 / value, and 0 for 0."""
    return 1 / np.where(values > 0, values, np.inf)
