"""Clear an offer against draws of the rivals' bids: Eqs. (15) and (16)."""

import numpy as np

from spinbid.market.auction import Auction
from spinbid.market.clearing import Offers, make_offers

DRAWS = 4096  # the standard error of a probability is then at most 0.008


def draw_rivals(auction: Auction, draws: int, rng: np.random.Generator) -> Offers:
    """Draws × rivals. A slope drawn below zero is a flat offer."""
    means, correlation = auction.rivals, auction.correlation
    first, second = rng.standard_normal((2, draws, len(means)))
    second = correlation * first + np.sqrt(1 - correlation**2) * second
    return make_offers(
        means["intercept"] + auction.intercept_std * first,
        means["slope"] + auction.slope_std * second,
        means["min"],
        means["max"],
    )


def dispatch_probability(auction: Auction, own: Offers, rng: np.random.Generator) -> float:
    """The share of draws in which one own offer gets an award."""
    dispatched = 0
    for batch in auction.batches(DRAWS):
        draws = batch.stop - batch.start
        awards = auction.clear(own.repeat(draws), draw_rivals(auction, draws, rng)).awards
        dispatched += int(np.count_nonzero(awards[:, 0] > auction.tolerance))
    return dispatched / DRAWS
