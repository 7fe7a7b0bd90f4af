"""What a plan says of its ramps."""

import pytest

import histories
import spinbid

UNIT = {"cost": {"linear": 20}, "capacity": 100, "ramp": {"up": 10, "down": 10}}


def from_output(mw, price, **ramp):
    unit = UNIT | {"initial": {"running": True, "hours": 5, "output": mw}}
    return {"price": price, "unit": unit | {"ramp": UNIT["ramp"] | ramp}}


def as_fleet(case):
    return case | {"unit": None, "units": [case["unit"] | {"name": name} for name in "ab"]}


@pytest.mark.parametrize("words", [[], ["offers.kind=blocks"]])
@pytest.mark.parametrize("owned", [dict, as_fleet])
@pytest.mark.parametrize(
    ("output", "price", "key"), [(10, [50] * 4, "startup"), (100, [50, -90, -90], "shutdown")]
)
def test_a_start_or_stop_that_outruns_a_ramp_names_the_missing_limit(
    output, price, key, owned, words
):
    def names_it(case):
        return any(f"ramp.{key}" in w for w in spinbid.plan(*words, case=owned(case)).warnings)

    assert names_it(from_output(output, price))
    assert not names_it(from_output(output, price, **{key: 100}))


def test_a_backtest_names_it_too(tmp_path):
    case = histories.write_prices(tmp_path / "p.csv", [[-50, -50, 50, 50]] * 2)
    case["unit"] = UNIT | {"ramp": {"up": 1}, "initial": {"running": False, "hours": 9}}
    warnings = spinbid.backtest("backtest.window=1", case=case).warnings
    assert sum("set unit.ramp.startup" in warning for warning in warnings) == 1


def test_ramps_that_are_kept_by_stopping_still_have_a_cost():
    # Off for an hour and then 100 MW earns 9,000, where four hours of 100 MW would earn 12,000.
    plan = spinbid.plan(case=from_output(10, [50] * 4))
    assert plan.ramp_cost == pytest.approx(3000)
    assert "bind in 0" not in spinbid.format_plan(plan)


def test_a_ramp_binds_where_one_scenarios_reserve_reaches_it(tmp_path):
    # From 50 MW the ramp leaves 62 for energy and reserve. One day buys 5 MW of reserve, and the
    # other all that is left: the mean total stays below the limit.
    def auction(bought):
        return [*histories.flat(30), ("sell", 9, 500, "reserve"), ("buy", 99, bought, "reserve")]

    case = histories.write(tmp_path / "h.csv", [[auction(mw)] * 4 for mw in (5, 300)])
    initial = {"running": True, "hours": 5, "output": 50}
    case["unit"] = UNIT | {"ramp": {"up": 2}, "initial": initial}
    bid = {"energy_intercept": 0, "energy_slope": 0, "reserve_intercept": 0, "reserve_slope": 0}
    period, *_ = spinbid.evaluate(
        case=case, bids=[bid | {"energy_min": 50, "energy_max": 50}]
    ).periods
    assert (period.total_max, period.reserve.award) == pytest.approx((62, (5 + 12) / 2))
    assert period.binding_ramp == "up"


def test_the_cost_of_ramps_counts_what_corridors_would_earn_without_them(tmp_path):
    # One day pays 30 for up to 60 MW, and the other 100; more MW get 21. Offering just 60 earns
    # (600 + 4,800) / 2 an hour, which no line over all 100 MW does. A ramp holds it to 50 at first.
    days = [[[("sell", 21, 500), ("sell", p, 500), ("buy", 500, 560)]] * 4 for p in (30, 100)]
    case = histories.write(tmp_path / "h.csv", days)
    initial = {"running": True, "hours": 5, "output": 20}
    case["unit"] = UNIT | {"ramp": {"up": 5, "startup": 50}, "initial": initial}
    plan = spinbid.plan(case=case)
    assert plan.ramp_cost == pytest.approx(6 * 10 * (10 + 80) / 2, rel=0.05)
    assert plan.total_profit + plan.ramp_cost == pytest.approx(24 * 2700, rel=0.005)
