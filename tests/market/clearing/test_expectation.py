import numpy as np
import pytest

import oracle
from spinbid.case import Belief
from spinbid.forecast.rival_auction import RivalAuction, RivalBids
from spinbid.market.clearing.expectation import MeanMarket
from spinbid.market.residual_demand.curves import Reach

RIVALS = [Belief(0, 500, 2, 0.03, 0.2, 0.004, -0.3), Belief(0, 500, 1.5, 0.05, 0.1, 0.008, 0.6)]


def mean_outcome(rivals, demand, slope, maximum=500):
    mean_market = MeanMarket.of(
        RivalAuction(demand, RivalBids(dict(enumerate(rivals)))).mean, Reach(0, maximum, maximum)
    )
    mean = mean_market.expect_each(np.array([[1, slope]]), maximum)
    return mean.award[0], mean.price[0]


def by_matrices(rivals, demand):
    columns = [
        (r.intercept, r.slope, r.correlation * r.intercept_std * r.slope_std, r.slope_std**2)
        for r in rivals
    ]
    return oracle.a13(*zip(*columns, strict=True), demand)


def own(slope):
    return Belief(0, 500, 1, slope, 0, 0, 0)


@pytest.mark.parametrize("seed", range(20))
def test_the_closed_form_equals_the_matrices_of_appendix_a(seed):
    rng = np.random.default_rng(seed)
    low, high = (0, 1e4, 1, 0.01, 0, 0, -1), (0, 1e4, 2, 0.05, 0.3, 0.005, 1)
    rivals = [Belief(*rng.uniform(low, high)) for _ in range(rng.integers(1, 6))]
    award, *_, price = by_matrices([own(0.04), *rivals], 450)
    assert mean_outcome(rivals, 450, 0.04) == pytest.approx((award, price), abs=1e-9)


def test_rivals_at_a_limit_leave_the_correction():
    capped, priced_out = Belief(0, 30, 0, 0.01, 0.3, 0.005, 0), Belief(9, 30, 50, 1, 3, 0.2, 0)
    award, *_, price = by_matrices([own(0.04), *RIVALS], 200)
    assert mean_outcome([capped, priced_out, *RIVALS], 230, 0.04) == pytest.approx((award, price))


def test_a_unit_at_capacity_keeps_its_award_while_the_price_moves():
    price = by_matrices(RIVALS, 180)[-1]
    assert mean_outcome(RIVALS, 200, 0.01, maximum=20) == pytest.approx((20, price))


def test_a_flat_offer_is_the_limit_of_a_sloped_one():
    rivals = [rival._replace(intercept=0.2) for rival in RIVALS]
    award, *_, price = by_matrices([own(1e-9), *rivals], 200)
    assert mean_outcome(rivals, 200, 0.0) == pytest.approx((award, price), abs=1e-5)
