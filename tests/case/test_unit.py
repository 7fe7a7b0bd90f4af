"""Figures by period, outages, segments and the shutdown cost, where no ramp binds."""

import numpy as np
import pytest

import plants
import spinbid
from cases import random_period, simple
from spinbid.case import Unit

SEGMENTS = [{"up_to": 40, "marginal": 1}, {"up_to": 100, "marginal": 4}]


def test_figures_by_period_an_outage_and_a_shutdown_cost():
    # The price is 5 - q / 100. Period 1 earns 290, and period 3 earns (4.5 - 2) × 50 - 10.
    unit = {"capacity": [100, 10, 50], "cost": {"fixed": 10, "linear": [1, 1, 2]}}
    unit |= {"shutdown_cost": 7, "startup": {"fixed": [0, 0, 11]}}
    plan = spinbid.plan(case=simple(demand=[300] * 3, unit=unit), solver="exact")
    assert [period.profit for period in plan.periods] == pytest.approx([290, 0, 115])
    assert [period.shutdown_cost for period in plan.periods] == [0, 7, 0]
    assert (plan.total_profit, plan.warnings) == (pytest.approx(405 - 7 - 11), ())


@pytest.mark.parametrize("model", ["mean", "scenarios"])
def test_the_best_output_is_at_a_kink(model):
    # Marginal revenue at 40 MW is 4.2 with a rival at 2, and 3.7 with one at 1.5.
    rivals = [{"energy": {"intercept": 1.5, "slope": 0.01, "max": 1000}}]
    case = simple(unit={"cost": {"segments": SEGMENTS}}, rivals=rivals)
    plan = spinbid.plan(f"model={model}", "scenarios.draws=2", case=case, solver="exact")
    assert plan.total_profit == pytest.approx(40 * (4.1 - 1))


@pytest.mark.parametrize("seed", range(8))
def test_with_segments_no_grid_of_bids_beats_the_exact_one(seed):
    case = random_period(seed) | {"price_cap": 20}
    ends = np.array([0.3, 0.6, 1]) * case["unit"]["capacity"]
    marginals = np.sort(np.random.default_rng(seed).uniform(0.2, 4, 3))
    segments = [{"up_to": mw, "marginal": cost} for mw, cost in zip(ends, marginals, strict=True)]
    case["unit"]["cost"] = {"segments": segments}
    problem = spinbid.hourly_problem(case=case)
    grid = np.stack(np.meshgrid(*np.linspace(problem.lower, problem.upper, 150).T), -1)
    assert (
        problem.score(problem.optimum).loss[0]
        <= problem.score(grid.reshape(-1, 2)).loss.min() + 1e-7
    )


def test_a_price_and_figures_come_from_files(tmp_path):
    rows = (
        f"2024-05-01 00:{15 * n:02},{price},{mw}"
        for n, (price, mw) in enumerate([(30, 80), (5, 80), (40, 0), (25, 60)])
    )
    (file := tmp_path / "day.csv").write_text("\n".join(["time,price,available", *rows]))
    unit = {
        "cost": {"linear": 10},
        "capacity": {"file": file, "column": "available"},
        "min_output": 20,
    }
    case = {"price": {"file": file, "column": "price"}, "unit": unit}
    plan = spinbid.plan(case=case, solver="exact", out=tmp_path / "out")
    assert plan.total_profit == pytest.approx((20 * 80 + 15 * 60) / 4)
    assert spinbid.plan(tmp_path / "out/config.yaml").periods == plan.periods


def test_a_genetic_algorithm_finds_a_price_takers_hour():
    case = plants.random_taker(3)
    case["unit"] |= {"ramp": None, "max_switches": None}
    plan = spinbid.plan("hourly.budget=2000", "commitment.budget=300", case=case)
    assert plan.total_profit == pytest.approx(plants.best_profit(case), rel=0.002)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        (
            "unit.cost.segments.1.marginal=[9000,8000,9000]",
            r"segments\[1\].marginal: must not fall .* got 8000 after 8800 in period 2",
        ),
        (
            "unit.capacity=[800,800,900]",
            r"segments\[1\].up_to: must reach the capacity of 900 in period 3, got 800",
        ),
        ("unit.cost.segments.1.up_to=500", r"segments\[1\].up_to: must be above the 600"),
        ("unit.cost.linear=3", "segments: stand in place of linear and quadratic"),
        ("unit.cost.segments=null", "cost.linear: is required"),
        ("unit.capacity=[800,0,800]", "capacity: period 2 is an outage.*ramp.down cannot bring it"),
        (
            "unit.capacity=[320,800,800]",
            "capacity: period 1 has 320 MW, and ramp.down leaves at least 340",
        ),
        (
            "unit.min_output=[700,300,300]",
            "min_output: period 1 needs 700 MW, and ramp.up reaches 620",
        ),
        (
            "unit={capacity: [800,800,0], initial: {hours: 1}}",
            "period 3 is an outage.*min_up of 4 h",
        ),
        ("unit.max_reserve=[1,2]", "max_reserve: has 2 values, but price has 3"),
        ("demand=5", "demand: cannot be given with price"),
    ],
)
def test_impossible_input_names_the_field_and_the_period(word, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.plan("case=coal-plant", "case.price=[1,2,3]", f"case.{word}", solver="exact")


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (simple(reserve_price=3), "reserve_price: needs a price for energy"),
        (simple(demand=[1] * 10_001), "demand: must have between 1 and 10,000"),
        ({"base": "coal-plant", "price": [1] * 35_137}, "price: .* 35,136 in a case with a price"),
    ],
)
def test_a_price_takers_keys_and_limit_are_its_own(case, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.plan(case=case)


@pytest.mark.parametrize(
    ("changes", "is_free"),
    [
        ({"min_output": [0, 0], "startup": {"fixed": [0, 0], "cold": 0}}, True),
        ({"min_output": [0, 1]}, False),
        ({"startup": {"steps": [{"hours": 0, "cost": 0}, {"hours": 5, "cost": 9}]}}, False),
    ],
)
def test_a_unit_is_free_to_stop_however_its_zeros_are_written(changes, is_free):
    assert Unit(cost={"linear": 1}, capacity=5, **changes).is_free_to_stop == is_free
