from dataclasses import replace

import numpy as np
import pytest

from cases import hourly_bid, simple


def bids(*slopes):
    return np.array([[1, slope, 0, 0] for slope in slopes], dtype=float)


def test_violation_grows_with_the_distance_from_dispatch():
    # The unit gets its 20 MW up to a slope of 0.19.
    violation = hourly_bid(simple()).score(bids(0, 0.19, 0.191, 0.3, 0.5)).violation
    assert violation[:2].tolist() == [0, 0]
    assert 0 < violation[2] < violation[3] < violation[4]


def test_being_priced_out_is_not_feasible_even_with_no_minimum_output():
    problem = hourly_bid(simple(unit={"min_output": 0}))
    assert problem.score(np.array([[6.0, 0.1, 0, 0]])).violation[0] > 0


def test_the_minimum_stable_bid_sells_the_minimum_output():
    problem = replace(hourly_bid(simple()), min_stable=True)
    assert problem.optimum[1] == pytest.approx(0.19)
    assert problem.profit(problem.optimum) == pytest.approx(20 * 4.8 - 30)


def test_a_bid_must_leave_the_reserve_that_the_market_needs():
    problem = hourly_bid(simple(reserve_requirement=30))  # no rival offers reserve
    violation = problem.score(bids(0, 0.04, 0.07)).violation  # 100, 80 and 50 MW of energy
    assert violation.tolist() == pytest.approx([30, 10, 0])


@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        ({}, 290),
        ({"unit": {"capacity": 500}}, 390),  # at 200 MW
        ({"unit": {"cost": {"linear": 8}}}, 20 * (4.8 - 8)),  # can run at a loss
        ({"demand": 1050, "price_cap": 70}, 50 * 70 - 60),  # pivotal for 50 MW
    ],
)
def test_default_ranges_hold_the_best_bid(changes, profit):
    problem = hourly_bid(simple(bidding={}, **changes))
    assert problem.profit(problem.optimum) == pytest.approx(profit)
