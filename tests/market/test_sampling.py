import numpy as np
import pytest
from scipy.stats import norm

from spinbid.case import Belief
from spinbid.market.auction import Auction
from spinbid.market.clearing import make_offers
from spinbid.market.sampling import dispatch_probability, draw_rivals


@pytest.mark.parametrize("correlation", [-0.9, 0, 1])
def test_dispatch_probability_matches_the_normal_distribution(correlation):
    # The unit gets its 20 MW if the rival's price for the other 100 MW is above 2.85.
    auction = Auction(120, [Belief(0, 500, 2, 0.01, 0.2, 0.001, correlation)], None)
    std = np.sqrt(0.2**2 + 0.1**2 + 2 * correlation * 0.2 * 0.1)
    own = make_offers(np.array([2.65]), 0.01, 20, 50)
    probability = dispatch_probability(auction, own, np.random.default_rng(0))
    assert probability == pytest.approx(norm.sf(2.85, 3, std), abs=0.025)


def test_a_slope_drawn_below_zero_is_flat():
    auction = Auction(120, [Belief(0, 500, 2, 0.01, 0, 0.01, 0)], None)
    slopes = draw_rivals(auction, 4000, np.random.default_rng(0))["slope"]
    assert slopes.min() == 0
    assert (slopes == 0).mean() == pytest.approx(norm.cdf(-1), abs=0.02)
