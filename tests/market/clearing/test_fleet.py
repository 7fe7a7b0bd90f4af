"""Several offers of ours, against the plain rules."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import histories
import oracle
import spinbid
from spinbid.forecast.staircase_auction import StaircaseAuction
from spinbid.importers.histories.history import Staircase
from spinbid.market.clearing.expectation import NO_SUMS
from spinbid.market.clearing.fleet import clear_fleet
from spinbid.market.residual_demand.building import build_curves
from spinbid.market.residual_demand.curves import Reach
from spinbid.market.residual_demand.supply import make_supplies


def cleared(curves, offers, minimums, most):
    limits = np.array([minimums], float), np.array(most, float)[None, :, None]
    self_scheduled = np.zeros(len(most), bool)
    awards, prices = clear_fleet(
        curves, NO_SUMS, np.array([offers], float), *limits, self_scheduled
    )
    return prices[0, 0], awards[0, :, 0]


def test_a_minimum_that_just_fills_the_gap_between_two_rivals_sets_the_price():
    rivals = make_supplies(np.array([[22.0, 35.0]]), 0.0, 0, np.array([80.0, 50.0]))
    curves = build_curves(rivals, np.array([100.0]), Reach(0, 0, 40))
    price, awards = cleared(curves, [[(30, 0, 40)]], [20], [40])
    assert (price, awards.tolist()) == (30, [20])


def random_suppliers(rng, count):
    """Some are flat, and those often tie."""

    def one():
        most = float(rng.integers(3, 12) * 10)
        least = rng.uniform(0.1, 0.6) * most * (rng.random() < 0.6)
        if rng.random() < 0.3:
            return oracle.Supplier(float(rng.integers(2, 6)), 0.0, least, most)
        return oracle.Supplier(rng.uniform(-1, 4), rng.uniform(0.005, 0.08), least, most)

    return [one() for _ in range(count)]


@settings(max_examples=600)
@given(st.integers(0, 10**6))
@example(534)  # a rival that went before one of our units would fit once that has gone
@example(3871)  # and all of ours go after it
@example(87)  # one of our minimums is above the demand
def test_lines_clear_as_the_plain_rule_has_it(seed):
    assert_clears_by_the_plain_rule(seed, is_tight=False)


@settings(max_examples=600)
@given(st.integers(0, 10**6))
def test_in_a_tight_market_a_unit_is_held_if_the_rivals_that_are_left_need_it(seed):
    assert_clears_by_the_plain_rule(seed, is_tight=True)


def assert_clears_by_the_plain_rule(seed, is_tight):
    rng = np.random.default_rng(seed)
    own, rivals = random_suppliers(rng, rng.integers(2, 5)), random_suppliers(rng, 4)
    demand, total = rng.uniform(20, 500), sum(s.max for s in own)
    if is_tight:
        own, rivals = own[:2], rivals[:3]
        total = sum(s.max for s in own)
        demand = rng.uniform(0.1, 1) * sum(s.max for s in own + rivals)
    else:
        rivals.append(oracle.Supplier(6.0, 0.01, 0.0, 1000.0))  # so that the demand needs no one
    curves = build_curves(
        make_supplies(*np.transpose(rivals))[None], np.array([demand]), Reach(0, 0, total)
    )
    lines = [[(s.intercept, s.slope, np.inf)] for s in own]
    price, awards = cleared(curves, lines, [s.min for s in own], [s.max for s in own])
    expected_price, expected = oracle.clear(own + rivals, demand)
    assert price == pytest.approx(float(expected_price))
    assert awards == pytest.approx([float(mw) for mw in expected[: len(own)]], abs=1e-6)


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_steps_clear_on_past_curves_as_the_plain_rule_has_it(seed):
    rng = np.random.default_rng(seed)
    steps = histories.random_steps(rng)
    sells, price, mw = np.array([(side == "sell", *rest) for side, *rest in steps], float).T
    auction = StaircaseAuction([Staircase.of(price, mw * sells, mw * (1 - sells))], None)
    prices = np.sort([rng.choice(12, 3, replace=False) * 5.0 for _ in range(2)])
    offers = [[(p, 0, 13.0 * (n + 1)) for n, p in enumerate(own)] for own in prices]
    price, awards = cleared(auction.curves(Reach(0, 0, 78)), offers, [0, 0], [39, 39])
    sold, expected_price = histories.clear(steps, [(p, 13) for p in prices.ravel()])
    assert awards.sum() == pytest.approx(sold, abs=1e-6)
    assert not sold or price == expected_price


def test_the_mean_awards_are_those_of_the_papers_matrices():
    def rival(intercept, slope):
        beliefs = {"intercept": {"mean": intercept, "std": 0.1}, "correlation": -0.3}
        return {"energy": beliefs | {"slope": {"mean": slope, "std": 0.1 * slope}, "max": 999}}

    units = [{"name": name, "cost": {"linear": 1}, "capacity": 500} for name in "ab"]
    case = {"demand": [400], "units": units, "rivals": [rival(2, 0.02), rival(1.5, 0.03)]}
    lines = {"a": (1.8, 0.04), "b": (2.2, 0.025)}
    bids = [
        {"period": 1, "unit": name, "energy_intercept": a, "energy_slope": b}
        for name, (a, b) in lines.items()
    ]
    stds = np.array([0, 0, 0.002, 0.003])
    a, b, *_, price = oracle.a13(
        [1.8, 2.2, 2, 1.5], [0.04, 0.025, 0.02, 0.03], -0.03 * stds, stds**2, 400
    )
    sales = [unit.periods[0].energy for unit in spinbid.evaluate(case=case, bids=bids).units]
    assert [(sale.award, sale.price) for sale in sales] == [
        pytest.approx((a, price)),
        pytest.approx((b, price)),
    ]
