"""Pareto fronts as `frontier` reports and saves them."""

import json
from pathlib import Path

import numpy as np
import pytest

import spinbid
from fronts import front_of
from seeding import mostly_slow

HISTORY = "case=sample-history", "risk.cvar_level=0.7"
TAKER = {"price": [30, 50], "unit": {"cost": {"linear": 20}, "capacity": 100}}


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["pymoo-nsga2", "deap-nsga2"])
def test_no_point_is_dominated_and_the_best_mean_is_the_references(solver):
    result = spinbid.frontier(*HISTORY, "day.budget=2500", solver=solver, points=6)
    figures = [(point.in_sample_mean, point.in_sample_cvar) for point in result.points]
    assert (figures, len(figures) > 2) == (front_of(figures), True)
    assert figures[0][0] > 0.99 * spinbid.plan(*HISTORY).reference_profit
    plan = spinbid.evaluate(*HISTORY, bids=result.bids[-1])
    assert (plan.total_profit, plan.risk.cvar.value) == pytest.approx(figures[-1])


@pytest.mark.parametrize("kind", mostly_slow(["curves", "steps", "blocks"], quick=["curves"]))
def test_a_saved_point_evaluates_to_its_figures_out_of_sample(cli, kind):
    words = "case.demand=[400,750]", "case.uncertainty.demand_std=0.03", "case.unit.max_reserve=0"
    sizes = (
        "scenarios={draws: 32, fresh_draws: 200}",
        "day.budget=600",
        "case.price_cap=30",
        f"offers.kind={kind}",
    )
    done = cli("frontier", *words, *sizes, "solver=deap-nsga2", "--out", "out", "--json")
    last = (points := json.loads(done.stdout)["points"])[-1]
    plan = spinbid.evaluate("out/frontier.yaml", bids=f"out/point_{len(points)}.csv")
    assert plan.total_profit == pytest.approx(last["expected_profit"]["value"])
    assert plan.risk.cvar.value == pytest.approx(last["cvar"]["value"])
    reported = [(own["expected_profit"]["value"], own["cvar"]["value"]) for own in points]
    assert [not own["dominated"] for own in points] == [
        own in front_of(reported) for own in reported
    ]
    assert list(spinbid.figures("out")) == ["front"]


@pytest.mark.slow
def test_own_objectives_trade_profit_against_energy(cli):
    def frugal(outcomes):
        return np.column_stack([outcomes.profit[:, 0], -outcomes.award().sum(axis=(1, 2))])

    def search(points):
        return spinbid.frontier(
            "day.budget=3000", case=TAKER, objective=frugal, points=points, out="out"
        )

    for profit, mwh in (point.objectives for point in search(9).points):
        # The first 100 MWh earn 30 each, and the others 10.
        assert profit == pytest.approx(30 * min(-mwh, 100) + 10 * max(-mwh - 100, 0), abs=60)
    assert "Objective 2" in Path("out/report.html").read_text("utf-8")
    search(2)
    assert sorted(path.name for path in Path("out").glob("point_*")) == [
        "point_1.csv",
        "point_2.csv",
    ]
    Path("out/point_3.csv").write_text("mine")
    with pytest.raises(spinbid.InputError, match=r"point_3\.csv: was not saved by spinbid"):
        search(3)


def test_random_search_still_plans_for_each_weight():
    result = spinbid.frontier(case=TAKER, solver="random", hourly={"budget": 9}, weights=[0, 1])
    assert ([point.cvar_weight for point in result.points], result.search) == ([0, 1], None)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"solver": "pymoo-nsga2", "weights": [0, 1]}, "weights: a search of the Pareto front"),
        ({"objective": "profit-cvar", "solver": "rga"}, "'rga' takes one objective"),
        ({"objective": lambda own: own.profit}, "has one value, and so no front"),
        ({"points": 0}, "points: must be one of 1 to 1,000"),
    ],
)
def test_what_has_no_front_is_refused(keys, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.frontier(case=TAKER, **keys)
