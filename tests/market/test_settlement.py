from dataclasses import replace

import numpy as np
import pytest

from cases import hourly_bid, random_period, simple
from spinbid.case import Case
from spinbid.forecast.forecast import Sampling
from spinbid.forecast.from_rivals import RivalForecast
from spinbid.market import settlement
from spinbid.market.kernels.scenarios import average_bids
from spinbid.problems.models.mean import MeanModel

RIVAL = {
    "energy": {"intercept": 2, "slope": 0.01, "max": 1000},
    "reserve": {"intercept": 1, "slope": 0.02, "max": 100},
}


def settle(bid, **changes):
    case = simple(reserve_requirement=50, reserve_utilisation=0.5, rivals=[RIVAL]) | changes
    problem = hourly_bid(simple(**case))
    energy, reserve, profit, *_ = problem.model.settle(problem.period.bid(np.array(bid, float)))
    return np.ravel([*energy, *reserve, profit]).tolist()


def test_profit_pays_both_awards_and_charges_the_reserve_that_is_used():
    # 80 MW at 4.2 and 25 MW at 1.5 would be too much, so 20 MW of headroom sell at 1.6.
    profit = 80 * 4.2 + 20 * 1.6 - (10 + 80 + 0.5 * 20)
    assert settle([1, 0.04, 1, 0.02]) == pytest.approx([80, 4.2, 20, 1.6, profit])


def test_max_reserve_limits_the_reserve_award():
    assert settle([1, 0.04, 1, 0.02], unit={"max_reserve": 5})[2:4] == pytest.approx([5, 1.9])


def test_a_unit_at_capacity_sells_no_reserve():
    assert settle([1, 0, 0, 0]) == pytest.approx([100, 4, 0, 2, 290])


@pytest.mark.parametrize("min_output", [0, 20])
def test_no_energy_award_means_no_reserve_and_no_cost(min_output):
    assert settle([9, 0.04, 0, 0], unit={"min_output": min_output})[::2] == [0, 0, 0]


def test_a_self_scheduled_minimum_sells_at_any_price():
    unit = {"self_schedule_minimum": True}
    profit = 20 * 4.8 - 30
    assert settle([9, 0.04, np.nan, np.nan], unit=unit) == pytest.approx([20, 4.8, 0, 2, profit])
    assert settle([1, 0.04, np.nan, np.nan], unit=unit)[:2] == pytest.approx([80, 4.2])


def test_money_scales_with_the_length_of_the_period_and_power_does_not():
    assert settle([1, 0, 0, 0], period_minutes=15) == pytest.approx([100, 4, 0, 2, 290 / 4])


def test_a_shortage_clears_at_the_price_cap():
    assert settle([1, 0.04, 1, 0], demand=1200, price_cap=70)[:2] == [100, 70]


def test_no_price_is_above_the_cap():
    assert settle([1, 5, 1, 0], demand=1050, price_cap=70)[:2] == pytest.approx([50, 70])


def test_a_mean_award_below_the_minimum_is_no_dispatch_unless_the_unit_is_pivotal():
    # At the mean bids the unit gets just its 20 MW, and Eq. (A13) takes a little off that.
    offer = {"intercept": 2, "slope": {"mean": 0.01, "std": 0.002}}
    bid = [1, 0.19, np.nan, np.nan]
    for maximum, award in ((1000, 0), (290, 20)):
        rivals = [RIVAL | {"energy": offer | {"max": maximum}}]
        assert settle(bid, rivals=rivals)[0] == award


def test_energy_that_is_sold_already_leaves_the_reserves_own_profit():
    case = simple(reserve_requirement=50, reserve_utilisation=0.5, rivals=[RIVAL])
    period = replace(hourly_bid(case).period, sold=80.0)
    settled = MeanModel(period).settle(period.bid(np.array([0, 0, 1, 0.02])))
    assert np.ravel([*settled.reserve, settled.profit]) == pytest.approx([20, 1.6, 20 * 1.6 - 10])


@pytest.mark.parametrize("seed", range(40))
def test_both_kernels_give_what_the_settlement_does(seed):
    rng, mapping = np.random.default_rng(seed), random_period(seed) | {"price_cap": 20.0}
    mapping["uncertainty"] = {"demand_std": 0.1, "utilisation_std": 0.2}
    mapping["unit"]["self_schedule_minimum"] = seed % 4 == 0
    forecast = RivalForecast(case := Case.model_validate(mapping), Sampling(16, 16, seed))
    sold = 0.7 * case.unit.capacity if seed % 5 == 0 else 0.0
    period = replace(forecast.periods(case)[0], sold=sold)
    rows = rng.uniform(0, [5, 0.1, 2, 0.1], (8, 4))
    rows[0, 1::2], rows[1, 2:] = 0, np.nan  # flat offers, and none for reserve

    model, scenarios = MeanModel(period), forecast.in_sample_scenarios(period)
    at_mean, means = (
        model.value(rows),
        average_bids(period.parameters, scenarios, rows, (kept := np.empty((8, 16)))[None]),
    )
    for i, row in enumerate(rows):
        settled = model.settle(period.bid(row))
        assert (at_mean.value[i], at_mean.output[i]) == pytest.approx(
            (*settled.profit, *settled.energy.award)
        )
        assert (at_mean.violation[i] == 0) == settled.dispatched[0]

        settled = settlement.settle(period.parameters, scenarios, period.bid(row))
        assert kept[i, settled.dispatched] == pytest.approx(settled.profit[settled.dispatched])
        assert means.output[i] == pytest.approx(settled.energy.award.mean())
        assert means.dropped[i] == pytest.approx(1 - settled.dispatched.mean())
