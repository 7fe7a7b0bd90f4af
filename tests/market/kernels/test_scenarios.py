"""The settlement and its kernel against the plain rule, one draw at a time."""

import numba
import numpy as np
import pytest
from scipy.stats import norm

import oracle
from cases import random_period, simple
from seeding import seeds
from spinbid.case import Case
from spinbid.forecast.from_rivals import draw_scenarios, make_rival_periods
from spinbid.forecast.shocks import draw_sobol_shocks
from spinbid.market.kernels.dispatch import find_dispatched
from spinbid.market.kernels.scenarios import average_bids
from spinbid.market.offers import Line
from spinbid.market.settlement import settle


def drawn(mapping, draws):
    case = Case.model_validate(mapping)
    shocks = draw_sobol_shocks(draws, len(case.rivals), np.random.default_rng(0))
    period = make_rival_periods(case)[0]
    return period, shocks, draw_scenarios(period, shocks)


@seeds(8, 22)
def test_agrees_with_clearing_one_draw_at_a_time(seed):
    case = random_period(seed) | {"price_cap": 20.0}
    case["uncertainty"] = {"demand_std": 0.1, "utilisation_std": 0.2}
    case["unit"]["self_schedule_minimum"] = seed % 4 == 0
    period, shocks, scenarios = drawn(case, 8)
    energy, reserve = (
        getattr(period, market).bids.draw(getattr(shocks, market)).tolist()
        for market in ("energy", "reserve")
    )
    demand = case["demand"] * (1 + 0.1 * shocks.demand)
    used = np.clip(case["reserve_utilisation"] + 0.2 * shocks.utilisation, 0, 1)

    bids = np.random.default_rng(seed).uniform(0, [5, 0.1, 2, 0.1], (5, 4))
    bids[0, 1::2] = 0
    means = average_bids(period.parameters, scenarios, bids, (kept := np.empty((5, 8)))[None])
    for i, bid in enumerate(bids):
        draws = zip(energy, reserve, demand, used, strict=True)
        expected = np.array([oracle.settle(case, bid, *draw) for draw in draws])
        found, on = settle(period.parameters, scenarios, period.bid(bid)), expected[:, 0] > 0
        columns = found.energy.award, found.reserve.award, found.profit
        assert np.column_stack(columns) == pytest.approx(expected, abs=1e-7)
        runs = find_dispatched(
            period, Line(*bid[:2]), *period.energy.draw(shocks.energy, shocks.demand)
        )
        assert runs.tolist() == on.tolist()
        assert kept[i, on] == pytest.approx(expected[on, 2])
        assert (kept[i, ~on] <= 0).all()
        assert (means.profit[i], means.dropped[i]) == pytest.approx((kept[i].mean(), 1 - on.mean()))


def test_a_draw_that_drops_a_losing_unit_is_no_gain():
    # Held at 20 MW the price is 4.8, which loses 200 + 20 - 96.
    period, _, scenarios = drawn(simple(unit={"cost": {"fixed": 200, "linear": 1}}), 2)
    means = average_bids(period.parameters, scenarios, np.array([[1, 0.19, 0, 0], [1, 0.5, 0, 0]]))
    assert (means.dropped.tolist(), means.profit) == ([0, 1], pytest.approx([-124, -124]))


def test_no_score_depends_on_the_threads_or_the_rest_of_the_batch(monkeypatch):
    period, _, scenarios = drawn(random_period(3) | {"price_cap": 20}, 1000)
    bids = np.random.default_rng(0).uniform(0, [5, 0.1, 2, 0.1], (101, 4))
    bids[:30, :2], bids[20:50, 2:] = [1, 0.02], [0.5, 0.01]  # a search holds one market's line
    alone = np.hstack([average_bids(period.parameters, scenarios, bid[None]) for bid in bids])
    for threads in (1, 2, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        np.testing.assert_array_equal(average_bids(period.parameters, scenarios, bids), alone)


@pytest.mark.parametrize("correlation", [-0.9, 0, 1])
def test_the_chance_of_being_dropped_follows_the_normal_distribution(correlation):
    # The unit gets its 20 MW if the rival's price for the other 100 MW is above 2.85.
    offer = {"intercept": {"mean": 2, "std": 0.2}, "slope": {"mean": 0.01, "std": 0.001}}
    rival = {"energy": offer | {"correlation": correlation, "max": 500}}
    period, _, scenarios = drawn(simple(demand=120, rivals=[rival]), 1024)
    dropped = average_bids(period.parameters, scenarios, np.array([[2.65, 0.01, 0, 0]])).dropped
    std = np.sqrt(0.2**2 + 0.1**2 + 2 * correlation * 0.2 * 0.1)
    assert dropped == pytest.approx([norm.cdf(2.85, 3, std)], abs=0.008)  # Sobol beats 0.014


def test_a_slope_drawn_below_zero_is_flat():
    rival = {"energy": {"intercept": 2, "slope": {"mean": 0.01, "std": 0.01}, "max": 500}}
    period, shocks, _ = drawn(simple(rivals=[rival]), 1024)
    slopes = period.energy.bids.draw(shocks.energy)["slope"]
    assert (slopes.min(), (slopes == 0).mean()) == pytest.approx((0, norm.cdf(-1)), abs=0.002)
