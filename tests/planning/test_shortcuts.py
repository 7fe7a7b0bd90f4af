"""The quick ways give what the long ways do, and long work tells how far it is."""

import numpy as np
import pytest

import histories
import plants
import spinbid
from seeding import seeds


@seeds(4, 26)
def test_known_prices_get_the_bids_of_each_periods_own_search(seed):
    case = plants.random_taker(seed, periods=4)
    case["unit"] |= {"ramp": None, "max_switches": None, "initial": None}
    plan = spinbid.plan(case=case)
    # A warm start sends each period through the solver.
    searched = spinbid.plan("warm_start=[[1, 1, 1, 1]]", case=case, solver="exact")
    assert (plan.periods, plan.hourly) == (searched.periods, searched.hourly)


def test_price_takers_earn_as_much_apart_whichever_solver_plans_them(tmp_path):
    days = np.random.default_rng(0).uniform(0, 60, (4, 4)).round()
    case = histories.write_prices(tmp_path / "p.csv", days)
    case |= {"unit": None, "units": [histories.UNIT | {"name": name} for name in "ab"]}
    exact, other = (
        spinbid.backtest("backtest.window=3", "day.budget=10", case=case, solver=solver).strategies
        for solver in ("exact", "random")
    )
    assert exact.apart.profit == pytest.approx(other.apart.profit)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [("case=ramped", "case.demand=[500, 700]"), ("case=fleet", "case.demand=[1200]")]
)
def test_a_first_few_of_many_draws_find_nearly_the_best_day(case):
    """A CVaR weight too small to matter makes the search use all draws."""
    words = "safe", *case, "scenarios.draws=512"
    few, every = (
        spinbid.solve(spinbid.day_problem(*words, f"risk.cvar_weight={weight}"), "exact").best
        for weight in (0, 1e-9)
    )
    assert (few.violation, few.value) == (0, pytest.approx(every.value, rel=2e-3))


def test_a_days_search_and_its_reference_report_their_steps():
    calls = []
    words = "case=ramped", "case.demand=[500, 700]", "day.budget=3000"
    spinbid.plan(*words, solver="scipy-de", progress=lambda *call: calls.append(call))
    for task, last in (("Searching the whole day", 3000), ("Finding the reference", 5)):
        done = [done for name, done, _ in calls if name == task]
        assert (done == sorted(done), len(done) > 3, done[-1]) == (True, True, last)
