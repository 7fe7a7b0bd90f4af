import numpy as np
import pytest
from scipy import stats

import histories
import spinbid
from spinbid.study.backtest.evidence import margin_of_sum


def test_blocks_the_fixed_schedule_and_their_difference_by_hand(tmp_path):
    # A period earns 5,400 at a price of 30. At 14 it loses 4,200 at full output.
    morning, evening = [30, 30, 14, 14], [14, 14, 30, 30]
    case = histories.write_prices(tmp_path / "p.csv", [morning, evening, morning, evening])
    result = spinbid.backtest("offers.kind=blocks", "backtest.window=2", case=case, solver="exact")
    assert [day.planned.profit for day in result.days] == pytest.approx([2 * 5400] * 2)
    assert [day.fixed_schedule.profit for day in result.days] == pytest.approx([2 * 1200] * 2)
    (lead,) = (each for each in result.differences if each.against == "fixed_schedule")
    assert (lead.low, lead.profit, lead.high) == pytest.approx([4 * 4200] * 3)


def test_forecast_errors_and_bands_by_hand(tmp_path):
    case = histories.write_prices(
        tmp_path / "p.csv", [[n, n] for n in (10, 20, 30, 40, 50)] + [[33, 45]]
    )
    (score,) = spinbid.backtest("backtest.window=5", case=case, solver="exact").forecasters
    errors = score.mean_absolute_error, score.root_mean_square_error, score.bias
    assert errors == pytest.approx((9, 117**0.5, -9))
    assert (score.forecaster, score.within_50, score.within_90) == ("recent", 0.5, 1)


def test_days_that_alternate_get_students_interval():
    daily = np.array([5.0, -3, 8, -6, 4, -1, 9, -4])
    low, high = stats.ttest_1samp(daily, 0).confidence_interval(0.95)
    assert margin_of_sum(daily) == pytest.approx(8 * (high - low) / 2)
    assert margin_of_sum(daily[:1]) is None


@pytest.mark.parametrize(("persistence", "most"), [(0, 0.06), (0.5, 0.08)])
def test_luck_is_seldom_read_as_skill(persistence, most):
    """Student's interval alone would be wrong on a quarter of the persistent spans."""
    spans = np.random.default_rng(0).standard_normal((1000, 91))
    for day in range(1, 91):
        spans[:, day] += persistence * spans[:, day - 1]
    assert np.mean([abs(span.sum()) > margin_of_sum(span) for span in spans]) < most
