"""Steps at marginal cost, for a unit whose costs no line can follow."""

import pytest

import histories
import spinbid

SEGMENTS = [{"up_to": 400, "marginal": 26}, {"up_to": 460, "marginal": 48}]
UNIT = {
    "cost": {"segments": SEGMENTS},
    "min_output": 180,
    "capacity": 460,
    "self_schedule_minimum": True,
}
PAIR = [UNIT | {"name": name} for name in "ab"]
TRADED = 24 * 400 * (35 - 26)
EXPECTED = 24 * (400 * 4 + 400 * 14 + 400 * 34 + 60 * 12) // 3  # at 30, 40 and 60


@pytest.fixture
def history(tmp_path):
    days = [[price] * 4 for price in (30, 40, 60, 35)]
    keys = histories.write_prices(tmp_path / "h.csv", days)["history"]
    return {"history": keys | {"window": 3, "date": "2024-01-04"}}


@pytest.mark.parametrize(
    ("units", "word", "profit"),
    [
        ({"unit": UNIT}, "seed=0", TRADED),
        ({"unit": UNIT}, "offers.kind=blocks", TRADED),
        ({"unit": UNIT | {"self_schedule_minimum": False}}, "offers.max_steps=2", TRADED),
        ({"unit": UNIT | {"ramp": {"up": 7, "down": 7}}}, "seed=0", TRADED),
        # The two segments are one step at their mean cost of 30.7, so all 460 MW are sold.
        ({"unit": UNIT}, "offers.max_steps=2", TRADED - 24 * 60 * 13),
        # Steps earn 7,173 an hour on the window, and so run. A line's 6,753 would not.
        ({"unit": UNIT | {"cost": {"segments": SEGMENTS, "fixed": 7000}}}, "seed=0", -81_600),
        ({"units": PAIR}, "seed=0", 2 * TRADED),
        ({"units": PAIR, "max_sales": 800}, "seed=0", 2 * TRADED),
    ],
    ids=["unit", "blocks", "two steps", "ramps", "joined", "commitment", "fleet", "capped"],
)
def test_the_marginal_cost_strategy_offers_each_segment_at_its_cost(history, units, word, profit):
    result = spinbid.backtest(word, "backtest.forecasters=[]", case=history | units, solver="exact")
    assert result.strategies.marginal_cost.profit == pytest.approx(profit)
    assert result.strategies.marginal_cost.broken_ramps == 0


@pytest.mark.parametrize(("units", "count"), [({"unit": UNIT}, 1), ({"units": PAIR}, 2)])
def test_planned_steps_follow_the_segments(history, units, count):
    plan = spinbid.plan("offers.kind=steps", case=history | units)
    assert (plan.total_profit, plan.gap, plan.reference_is_exact) == (count * 172_160, 0, True)
    steps = [(step.price, step.cumulative_mw) for step in plan.steps.steps if step.period == 1]
    assert steps == [(0, 180), (26, 400), (48, 460)] * count
    result = spinbid.backtest("offers.kind=steps", case=history | units)
    assert result.strategies.planned.profit == count * 86_400


@pytest.mark.parametrize(("units", "count"), [({"unit": UNIT}, 1), ({"units": PAIR}, 2)])
def test_a_plan_says_what_steps_at_cost_would_earn(history, units, count):
    plan = spinbid.plan(case=history | units, solver="exact")
    figures = f"would earn {count * EXPECTED:,} against these lines' {plan.total_profit:,.0f}"
    assert any(figures in warning for warning in plan.warnings)


def test_a_plan_that_steps_would_not_beat_has_no_such_warning(history):
    cheap = {"segments": [{"up_to": 400, "marginal": 6}, {"up_to": 460, "marginal": 8}]}
    plan = spinbid.plan(case=history | {"unit": UNIT | {"cost": cheap}}, solver="exact")
    assert not any("steps at marginal cost" in warning for warning in plan.warnings)
