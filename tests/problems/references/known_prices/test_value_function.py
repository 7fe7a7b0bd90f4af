import pytest

import plants
import spinbid
from public_data import SHARED, needs_shared
from seeding import seeds

SOROUDI_PRICES = [
    *(32.71, 34.72, 32.71, 32.74, 32.96, 34.93, 44.9, 52.0, 53.03, 47.26, 44.07, 38.63),
    *(39.91, 39.45, 41.14, 39.23, 52.12, 40.85, 41.2, 41.15, 45.76, 45.59, 45.56, 34.72),
]


@seeds(15, 45)
def test_the_reference_is_the_best_of_all_schedules(seed):
    case = plants.random_taker(seed)
    if (best := plants.best_profit(case)) is None:
        with pytest.raises(spinbid.InputError, match=r"unit\.(capacity|min_output): period \d"):
            spinbid.plan(case=case, solver="exact")
        return
    plan = spinbid.plan(case=case, solver="exact")
    awards = [(period.energy.award, period.reserve.award) for period in plan.periods]
    assert plants.faults(case["unit"], case["period_minutes"] / 60, awards) == []
    assert plan.total_profit == pytest.approx(plants.own_sum(case, plan), abs=1e-6)
    # Tangents half a MW apart are at most 0.3 × 0.25² too low in each of six hours.
    too_low = 0.12 if "quadratic" in case["unit"]["cost"] else 0
    assert best - too_low - 1e-4 <= plan.total_profit <= best + 1e-4


@pytest.mark.parametrize(
    ("cost", "least", "most", "ramp", "profit"),
    [
        ((0.12, 14.80, 89), 28, 200, 40, 34_446.35),
        ((0.17, 16.57, 83), 20, 290, 30, 20_654.13),
        ((0.15, 15.55, 100), 30, 190, 30, 25_302.11),
        ((0.19, 16.21, 70), 20, 260, 50, 19_150.07),
    ],
)
def test_soroudis_units(cost, least, most, ramp, profit):
    """The case is price-based dispatch from Power System Optimization Modeling in GAMS (2017)."""
    unit = {"min_output": least, "capacity": most, "ramp": {"up": ramp, "down": ramp}}
    unit |= {"cost": dict(zip(("quadratic", "linear", "fixed"), cost, strict=True))}
    plan = spinbid.plan(case={"price": SOROUDI_PRICES, "unit": unit}, solver="exact")
    assert plan.total_profit == pytest.approx(profit, abs=0.01)


@needs_shared
@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        ("", 29_037_300),
        ("unit.ramp.binding=false", 34_422_000),
        ("unit.ramp.startup=500 unit.ramp.shutdown=500", 32_337_200),
        ("reserve_price=1500 unit.max_reserve=100", 29_463_700),
        ("reserve_price=1500 unit.max_reserve=100 unit.ramp.includes_reserve=false", 30_420_500),
        pytest.param(
            "price.date=2024-04-01 price.days=365", 23_404_504_600, marks=pytest.mark.slow
        ),
    ],
)
def test_a_coal_unit_on_japans_prices_to_the_yen(changes, profit):
    """The figures are those of PyPSA, a separate MILP or a grid DP."""
    file = SHARED / "jepx/spot_summary_2024.csv"
    price = {
        "file": file,
        "column": "システムプライス(円/kWh)",
        "scale": 1000,
        "date": "2024-04-10",
    }
    case = {"case": {"price": price, "unit": plants.COAL}}
    plan = spinbid.plan(case, *(f"case.{change}" for change in changes.split()), solver="exact")
    assert plan.total_profit == pytest.approx(profit, abs=0.5)
