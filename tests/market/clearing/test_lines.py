from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from spinbid.case import Belief
from spinbid.forecast.rival_auction import RivalAuction, RivalBids
from spinbid.market.clearing.expectation import MeanMarket
from spinbid.market.residual_demand.curves import Reach


def outcome(own, rivals, demand, reach=None, self_scheduled=False):
    """The price and our award. Suppliers are (intercept, slope, min, max)."""
    beliefs = (Belief(low, high, a, b, 0, 0, 0) for a, b, low, high in rivals if high)
    auction = RivalAuction(demand, RivalBids(dict(enumerate(beliefs))))
    mean_market = MeanMarket.of(
        auction.mean, reach or Reach(own[2], own[3], own[3]), self_scheduled
    )
    result = mean_market.expect_each(np.array([own[:2]]), own[3])
    return result.cleared_price[0], result.cleared_award[0]


def clear(suppliers, demand):
    """The price and all awards, with each supplier as our unit in turn."""
    rivals = [suppliers[:i] + suppliers[i + 1 :] for i in range(len(suppliers))]
    prices, awards = zip(*map(outcome, suppliers, rivals, [demand] * len(rivals)), strict=True)
    return [prices[np.argmax(awards)], *awards]


@pytest.mark.parametrize(
    ("suppliers", "demand", "price_and_awards"),
    [
        pytest.param([(1, 0.1, 0, 99), (2, 0.2, 0, 99)], 40, [4, 30, 10], id="equations 4 and 5"),
        pytest.param([(1, 0.1, 0, 20), (2, 0.2, 0, 99)], 40, [6, 20, 20], id="capped"),
        pytest.param([(1, 0.1, 0, 99), (2, 0.2, 15, 99)], 40, [5, 40, 0], id="dropped"),
        pytest.param([(1, 0.1, 0, 99), (2, 0.2, 10, 99)], 40, [4, 30, 10], id="just at minimum"),
        pytest.param([(1, 0.1, 0, 35), (2, 0.2, 15, 99)], 40, [3.5, 25, 15], id="held"),
        pytest.param(
            [(1, 0.1, 0, 99), (1, 0.1, 25, 99), (1, 0.1, 28, 99)],
            60,
            [4, 30, 30, 0],
            id="one removal lifts the other above its minimum",
        ),
        pytest.param([(3, 0, 0, 30), (3, 0, 0, 90)], 40, [3, 10, 30], id="tied flat offers"),
        pytest.param(
            [(3, 0, 20, 30), (3, 0, 20, 90)], 40, [3, 0, 40], id="tied flat offer falls short"
        ),
        pytest.param([(1, 0.1, 0, 99), (3, 0, 0, 50)], 40, [3, 20, 20], id="flat at the margin"),
        pytest.param(
            [(1, 0.1, 0, 40), (9, 0.1, 0, 50)], 40, [5, 40, 0], id="lowest price in a gap"
        ),
        pytest.param(
            [(1, 0.1, 0, 10), (2, 0.2, 0, 30)], 40, [8, 10, 30], id="demand equals supply"
        ),
        pytest.param([(1, 0.1, 0, 10), (2, 0.2, 0, 30)], 41, [np.inf, 10, 30], id="shortage"),
        pytest.param(
            [(0.7, 0.005, 0, 90), (2, 0.02, 70, 100), (1, 0.03, 0, 80), (3, 0.01, 0, 50)],
            280,
            [3.4, 90, 70, 80, 40],
            id="one reaches its maximum where another reaches its minimum",
        ),
        pytest.param([(1, 0.1, 50, 80)], 40, [6, 50], id="held minimum above demand"),
        pytest.param([(1, 0.1, 5, 80)], 0, [0, 0], id="no demand"),
    ],
)
def test_hand_calculations(suppliers, demand, price_and_awards):
    assert clear(suppliers, demand) == pytest.approx(price_and_awards)


@pytest.mark.parametrize("residue", [-1e-12, 0, 1e-12])
def test_a_rounding_residue_changes_nothing(residue):
    cheap = [(1, 0, 0, 0.1), (1, 0, 0, 0.7)]  # 0.1 + 0.7 < 0.8 in floating point
    assert clear([*cheap, (500, 0, 0, 9)], 0.8 + residue)[0] == 1
    assert clear(cheap, 0.8 + residue)[0] == 1
    assert clear([(1, 0.1, 0, 99), (2, 0.2, 10, 99)], 40 + residue) == pytest.approx([4, 30, 10])
    assert clear([(1, 0.1, 0, 40), (2, 0.2, 15, 99)], 40 + residue) == pytest.approx([5, 40, 0])


@pytest.mark.parametrize("cheap", [40.1, 40.3, 40.7])
def test_a_huge_maximum_does_not_blur_who_is_needed(cheap):
    suppliers = [(1, 0.1, 0, cheap), (2, 0.2, 15, 99), (9, 0.2, 15, 1e12)]
    assert clear(suppliers, cheap)[2] == 0
    assert clear(suppliers, cheap + 1e-6)[2] == 15


def test_a_slope_too_small_to_move_the_price_is_flat():
    assert clear([(3, 1e-300, 0, 50), (1, 0.1, 0, 99)], 40) == pytest.approx([3, 20, 20])


# Powers of two, so that ties are as exact for floats as for the oracle's fractions.
suppliers = st.builds(
    lambda intercept, slope, limits: (intercept, slope, *sorted(limits)),
    st.integers(0, 6),
    st.sampled_from([0, 0, 0.125, 0.25, 1]),
    st.tuples(st.sampled_from([0, 0, 4, 8, 16]), st.sampled_from([0, 8, 16, 32])),
)


def assert_agrees(own, rivals, demand, reach=None, self_scheduled=False):
    rivals = sorted(rivals, key=lambda s: (s[2], s[3], s[0], s[1]), reverse=True)  # who loses ties
    price, awards = oracle.clear([own, *rivals], demand, self_scheduled)
    found_price, award = outcome(own, rivals, demand, reach, self_scheduled)
    assert award == pytest.approx(float(awards[0]), abs=1e-9)
    if award or not own[2]:  # else our unit is removed, and has no price
        assert found_price == pytest.approx(np.inf if price is None else float(price), abs=1e-9)


@settings(max_examples=600)
@given(
    suppliers.filter(lambda s: s[3]),
    st.lists(suppliers, max_size=8),
    st.integers(1, 100),
    st.booleans(),
)
def test_agrees_with_removing_one_supplier_at_a_time(own, rivals, demand, self_scheduled):
    assert_agrees(own, rivals, demand, self_scheduled=self_scheduled)


@settings(max_examples=400)
@given(suppliers, st.integers(0, 40), st.lists(suppliers, max_size=8), st.integers(1, 100))
def test_one_set_of_curves_serves_every_headroom(own, headroom, rivals, demand):
    assert_agrees((*own[:2], 0, headroom), rivals, demand, Reach(0, 0, 40))


@pytest.mark.parametrize("seed", range(4))
def test_agrees_where_the_figures_are_not_round(seed):
    rng = np.random.default_rng(seed)
    for _ in range(100):
        own, *rivals = (
            (rng.uniform(0, 5), rng.choice([0, 0.03, 0.1]), *np.sort(rng.uniform(0, 40, 2)))
            for _ in range(rng.integers(2, 5))
        )
        assert_agrees(own, rivals, rng.uniform(1, 70), self_scheduled=rng.random() < 0.3)


@given(st.lists(suppliers, min_size=2, max_size=4), suppliers, st.integers(1, 60))
def test_the_order_of_rivals_is_of_no_account(rivals, own, demand):
    assert len({outcome(own, order, demand) for order in permutations(rivals)}) == 1
