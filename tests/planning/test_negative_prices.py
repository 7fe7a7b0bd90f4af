"""Lowering all prices and the unit's cost by one amount changes no award and no profit."""

import pytest

import spinbid
from cases import simple


def lowered(by, **changes):
    """`simple`, with a second rival that is uncertain, and with the default search ranges."""
    rivals = [
        {"energy": {"intercept": 2 - by, "slope": 0.02, "max": 1000}},
        {
            "energy": {
                "intercept": {"mean": 2 - by, "std": 0.1},
                "slope": 0.02,
                "min": 30,
                "max": 900,
            }
        },
    ]
    unit = {"cost": {"fixed": 10, "linear": 1 - by, "quadratic": 0.01}}
    return simple(rivals=rivals, unit=unit, bidding={}, price_cap=50 - by) | changes


@pytest.mark.parametrize("by", [4.5, 100])
@pytest.mark.parametrize("model", ["mean", "scenarios"])
@pytest.mark.parametrize("solver", ["exact", "scipy-de"])
def test_a_market_below_zero_is_planned_as_one_above(by, model, solver):
    settings = {"model": model, "solver": solver, "hourly.budget": 1000, "scenarios.draws": 64}
    plan = spinbid.plan(case=lowered(by), **settings)
    # The price is 5 - q / 100, so the profit is 4 q - q² / 50 - 10, which is 190 at 100 MW.
    assert plan.total_profit == pytest.approx(190, abs=0.3)
    assert plan.periods[0].energy.price == pytest.approx(4 - by, abs=0.02)


@pytest.mark.parametrize("price", [0, -20])
def test_a_unit_that_must_run_enters_below_a_price_that_is_not_positive(price):
    rivals = [{"energy": {"intercept": price, "slope": 0, "max": 10_000}}]
    case = simple(rivals=rivals, bidding={}, unit={"max_switches": 0})
    plan = spinbid.plan(case=case, solver="exact")
    assert plan.total_profit == pytest.approx(20 * (price - 1) - 10, abs=1e-3)


def test_a_markup_raises_a_negative_cost_and_a_table_may_hold_one(tmp_path):
    (tmp_path / "r.csv").write_text("name,cost_linear,energy_max\nwind,-30,1000")
    case = simple(rivals=tmp_path / "r.csv", markup={"mean": 0.1, "intercept_std": 0.05})
    assert spinbid.plan(case=case, solver="exact").periods[0].energy.price == pytest.approx(-27)


def test_rebidding_counts_only_the_reserves_money_under_a_negative_cap(tmp_path):
    (tmp_path / "awards.csv").write_text("period,energy_award\n1,80")
    rivals = [{"energy": {"intercept": -9, "slope": 0, "max": 900}}]
    rivals += [{"reserve": {"intercept": -5, "slope": 0, "max": 900}}]
    case = simple(rivals=rivals, reserve_requirement=50, price_cap=-1)
    assert (
        spinbid.rebid(case=case, awards=tmp_path / "awards.csv", solver="exact").total_profit == 0
    )
