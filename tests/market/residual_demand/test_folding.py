"""A folded market must clear as the whole one does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
from spinbid.market.clearing.expectation import NO_SUMS
from spinbid.market.clearing.fleet import clear_fleet
from spinbid.market.clearing.lines import clear_line
from spinbid.market.clearing.steps import clear_steps
from spinbid.market.residual_demand.building import build_curves
from spinbid.market.residual_demand.curves import Reach, join_curves
from spinbid.market.residual_demand.folding import fold
from spinbid.market.residual_demand.supply import make_supplies
from spinbid.threads import slices

seeds = st.integers(0, 10**6)


def market(rng, draws, count=90):
    """From slack to short. Some rivals are flat and tie, and some have no minimum or no limit."""
    most = rng.uniform(20, 200, count) * np.where(rng.random(count) < rng.choice([0, 0.02]), 1e9, 1)
    sizes = most.clip(None, 200)
    least = sizes * rng.uniform(0, 0.5, count) * (rng.random(count) < rng.choice([0, 0.7, 1]))
    is_flat = rng.random(count) < rng.choice([0, 0.2, 0.9])
    intercepts = rng.uniform(-10, 40, count) + rng.normal(0, 1, (draws, count))
    slopes = rng.uniform(2, 15, count) / sizes * ~is_flat
    offers = make_supplies(np.where(is_flat, intercepts.round(), intercepts), slopes, least, most)
    return offers, sizes.sum() * rng.uniform(0.05, 0.95) * rng.uniform(0.85, 1.15, draws)


def near(rng, curves, size):
    """Prices among those that clear, of which half tie with flat offers."""
    known = curves.knots["price"][np.isfinite(curves.knots["price"])]
    prices = rng.choice([*known, 0], size) + rng.normal(0, 2, size)
    return np.where(rng.random(size) < 0.5, prices.round(), prices)


def test_rivals_outside_the_window_add_up():
    """80 MW are cheap, and 60 lines of 1 + 0.1 q give the other 1,920 MW at 4.2."""
    rivals = [(2, 0, 0, 30), (3, 0, 0, 50), *[(1, 0.1, 0, 100)] * 60, *[(70, 0.1, 5, 100)] * 2]
    folded = fold(make_supplies(*np.transpose(rivals))[None].repeat(2, 0), np.full(2, 2000.0), 10)
    cheap, rising = folded.offers[1, : folded.sizes[1]].tolist()
    assert cheap[1:] == (0, 0, 80)
    assert rising == pytest.approx((1, 0.1 / 60, 0, 6000))


def test_most_draws_of_a_slack_market_fold_and_none_of_a_short_one():
    rng = np.random.default_rng(0)
    offers = make_supplies(rng.uniform(10, 40, (50, 1000)), 0.05, 50, 200)
    assert np.median(fold(offers, np.full(50, 100_000.0), 500).sizes) < 100
    assert set(fold(offers, np.full(50, 200_100.0), 500).sizes) == {1000}


@pytest.mark.slow
@settings(max_examples=10)
@given(seeds)
def test_a_line_clears_as_the_plain_rule_has_it(seed):
    rng = np.random.default_rng(seed)
    offers, demands = market(rng, 2, count=64)
    curves = build_curves(offers, demands, Reach(40, 300, 300), may_fold=True)
    own = oracle.Supplier(near(rng, curves, 1).item() - 1, rng.uniform(0, 0.02), 40.0, 300.0)
    award, price, runs = clear_line(curves, *own[:3], np.full(2, 300.0), False)[:, 1]
    expected_price, awards = oracle.clear([own, *offers[1].tolist()], demands[1])
    assert award * runs == pytest.approx(float(awards[0]), abs=1e-6)
    assert not runs or price == pytest.approx(float(expected_price or np.inf))


@settings(max_examples=150)
@given(seeds, st.sampled_from([0.0, 40.0]), st.booleans())
def test_lines_and_steps_clear_as_in_the_whole_market(seed, least, self_scheduled):
    rng = np.random.default_rng(seed)
    offers, demands = market(rng, 20)
    whole, folded = (build_curves(offers, demands, Reach(least, least, 400), f) for f in (0, 1))
    most = rng.uniform(50, 400, 20)
    for price in near(rng, whole, 10):
        line = price, rng.choice([0, 0.001, 0.02]), least, most, self_scheduled
        steps = price + np.arange(3.0), np.array([50.0, 200, 400]), least, most, self_scheduled
        for clear, offer in ((clear_line, line), (clear_steps, steps)):
            np.testing.assert_allclose(clear(folded, *offer), clear(whole, *offer), atol=1e-6)


@settings(max_examples=150)
@given(seeds)
def test_a_fleet_clears_as_in_the_whole_market(seed):
    rng = np.random.default_rng(seed)
    offers, demands = market(rng, 10)
    whole, folded = (build_curves(offers, demands, Reach(0, 0, 450), f) for f in (False, True))
    shape = 20, 3, 1
    lines = near(rng, whole, shape), rng.choice([0, 0.001, 0.02], shape), np.full(shape, np.inf)
    limits = rng.uniform(0, 120, shape[:2]), np.full((20, 3, 10), 150.0), rng.random(3) < 0.2
    found, expected = (
        clear_fleet(c, NO_SUMS, np.stack(lines, -1), *limits) for c in (folded, whole)
    )
    for figures in zip(found, expected, strict=True):
        np.testing.assert_allclose(*figures, atol=1e-6)


@settings(max_examples=50)
@given(seeds)
def test_batches_join_as_if_built_together(seed):
    rng = np.random.default_rng(seed)
    (offers, demands), reach, batches = market(rng, 11, count=6), Reach(0, 0, 400), slices(11, 4)
    together = build_curves(offers, demands, reach)
    apart = join_curves([build_curves(offers[b], demands[b], reach) for b in batches], batches)
    line = near(rng, together, 1).item(), 0.01, 0.0, rng.uniform(0, 400, 11), False
    np.testing.assert_array_equal(clear_line(apart, *line), clear_line(together, *line))
