"""A population's outcomes, against the plain rules, sums by hand, and the problems' own scores."""

import tracemalloc

import numpy as np
import pytest

import oracle
import spinbid
from cases import random_period, simple
from seeding import mostly_slow, seeds
from spinbid.config.run import load_config
from spinbid.problems import outcomes as module

FEW = {"model": "scenarios", "scenarios": {"draws": 16}}
UNIT = {
    "cost": {"fixed": 10, "linear": 20},
    "min_output": 10,
    "capacity": 50,
    "startup": {"fixed": 7},
    "initial": {"running": False, "hours": 9},
}
PAIR = [UNIT | {"name": "a"}, UNIT | {"name": "b", "capacity": 30}]
HISTORY = {"history": {"format": "sample-prices", "window": 7}}
SHORT = "case.demand=[400,580,750]"
PROBLEMS = {
    "mean": ([SHORT], {}),
    "scenarios": ([SHORT, "case.unit.ramp={up: 15, down: 15}"], FEW),
    "fleet at the mean": (["case=fleet", "case.demand=[620,1350]"], {}),
    "fleet": (["case=fleet", "case.demand=[620,1350]"], FEW),
    "known prices": (["case=coal-plant"], {}),
    "fleet at known prices": ([], {"case": {"price": [15, 30, 40], "units": PAIR}}),
    "terminal value": (["case=sample-prices", "case.history.window=7", "offers.end_worth=900"], {}),
    "steps": (["case=gas-plant", "offers.kind=steps"], {}),
    "products": (["case=reserve-products"], {}),
    "storage": (["case=battery"], {}),
    "blocks": (["offers.kind=blocks"], {"case": HISTORY | {"units": PAIR}}),
    "a price-maker's blocks": ([SHORT, "offers.kind=blocks", "case.unit.max_reserve=0"], FEW),
}


def draw_points(problem, count=6, seed=0):
    return np.random.default_rng(seed).uniform(
        problem.lower, problem.upper, (count, len(problem.lower))
    )


def restate(outcomes):
    return outcomes.profit @ outcomes.weights


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_expected_profit_restated_scores_as_the_built_in_objective(name):
    words, keys = PROBLEMS[name]
    built_in = spinbid.day_problem(*words, **keys)
    own = spinbid.day_problem(*words, **keys, objective=restate)
    points = np.vstack([own.start, draw_points(built_in)])
    assert own.start == pytest.approx(built_in.optimum)
    expected, found = built_in.score(points), own.score(points)
    is_feasible = expected.violation == 0
    assert is_feasible[0]
    assert found.violation == pytest.approx(expected.violation)
    assert found.value[is_feasible] == pytest.approx(expected.value[is_feasible])


@seeds(4, 44)
def test_a_periods_outcomes_agree_with_the_plain_rules(seed):
    case = random_period(seed, ("both", "both")) | {"price_cap": 20.0}
    keys = {"case": case, "model": "scenarios", "scenarios": {"draws": 8}}
    config, problem = load_config([], keys), spinbid.hourly_problem(**keys)
    (period,), shocks = config.forecast.periods(config.case), config.forecast._in_sample_shocks
    rivals = [
        getattr(period, market).bids.draw(getattr(shocks, market)).tolist()
        for market in ("energy", "reserve")
    ]
    points = draw_points(problem, 5, seed)
    found = problem.outcomes(points)
    for n, point in enumerate(points):
        bid = list(problem.decode(point).values())
        for draw, (energy, reserve) in enumerate(zip(*rivals, strict=True)):
            expected = oracle.settle(
                case, bid, energy, reserve, case["demand"], case["reserve_utilisation"]
            )
            awards = [found.award(market)[n, draw, 0] for market in ("energy", "reserve")]
            if expected[0] or found.violation[n]:  # a drop that is allowed still bears its loss
                assert [*awards, found.profit[n, draw]] == pytest.approx(expected, abs=1e-6)
            own = [(*bid[:2], case["unit"]["min_output"], case["unit"]["capacity"])]
            price, _ = oracle.clear((own if expected[0] else []) + energy, case["demand"])
            assert found.price()[n, draw, 0] == pytest.approx(
                min(20 if price is None else price, 20)
            )


@pytest.mark.parametrize("kind", ["curves", "steps"])
@pytest.mark.parametrize("model", ["mean", "scenarios"])
@pytest.mark.parametrize("company", ["unit", "units"])
def test_a_days_prices_and_profit_follow_from_its_awards(kind, model, company):
    """Against one rival at 2 + 0.01 MW, with a cost of 1 a MWh, in periods of two hours."""
    unit = {"cost": {"linear": 1}, "capacity": 100}
    case = {"demand": [300, 250, 400], "period_minutes": 120, "rivals": simple()["rivals"]}
    case[company] = unit if company == "unit" else [unit | {"name": name} for name in "ab"]
    problem = spinbid.day_problem(case=case, offers={"kind": kind}, **FEW | {"model": model})
    found = problem.outcomes(draw_points(problem, 20))
    mw, price = found.award("energy"), found.price("energy")
    assert (mw.shape, mw.min(), mw.max() > 50) == ((20, len(found.weights), 3), 0, True)
    assert price == pytest.approx(2 + 0.01 * (np.array(case["demand"]) - mw))
    assert found.profit == pytest.approx((found.period_hours * (price - 1) * mw).sum(axis=2))


@pytest.mark.parametrize("kind", ["curves", "steps", "blocks"])
def test_a_price_takers_profit_is_its_margin_less_its_starts(kind):
    offers = {"kind": kind, "end_worth": 0 if kind == "blocks" else 500}
    problem = spinbid.day_problem(
        case=HISTORY | {"unit": UNIT | {"self_schedule_minimum": True}}, offers=offers
    )
    found = problem.outcomes(draw_points(problem))
    mw, runs = found.award(), found.award() > 0
    starts = (np.diff(runs.astype(int), prepend=0) == 1).sum(axis=2)
    by_hand = ((found.price() - 20) * mw - 10 * runs).sum(axis=2) - 7 * starts
    assert found.terminal_value == pytest.approx(offers["end_worth"] * runs[:, 0, -1])
    assert found.profit - found.terminal_value[:, None] == pytest.approx(by_hand)


def test_a_stores_products_are_markets_by_name():
    store = {"capacity": 10, "storage": {"energy": 20, "initial": 10}}
    products = [{"name": "RRS", "direction": "up", "price": 3}]
    problem = spinbid.day_problem(case={"price": [10, 50], "unit": store, "products": products})
    found = problem.outcomes(problem.optimum)
    # Charging frees 20 MW upward, but the 10 MWh at the start sustain only 10 of them.
    assert found.award("energy")[0, 0] == pytest.approx([-10, 10])
    assert found.award("RRS")[0, 0] == pytest.approx([10, 0])
    assert (found.price("RRS")[0, 0].tolist(), found.profit.item()) == ([3, 3], pytest.approx(430))
    with pytest.raises(spinbid.InputError, match="no market 'RSS'; did you mean 'RRS'"):
        found.award("RSS")


@pytest.mark.parametrize("company", mostly_slow(["unit", "units"], quick=["unit"]))
@pytest.mark.parametrize("persistence", [0, 0.6, 1])
def test_a_days_periods_are_as_correlated_as_the_case_says(company, persistence):
    """The price is linear in the demand, so it has the correlation of the demand's errors."""
    unit = {"cost": {"linear": 1}, "capacity": 20}
    case = {"demand": [300, 400], "rivals": simple()["rivals"]}
    case["uncertainty"] = {"demand_std": 0.1, "demand_persistence": persistence}
    case[company] = unit if company == "unit" else [unit | {"name": name} for name in "ab"]
    problem = spinbid.day_problem(
        case=case, model="scenarios", offers={"kind": "curves" if company == "unit" else "steps"}
    )
    found = problem.outcomes(problem.optimum)
    assert np.corrcoef(found.price()[0].T)[0, 1] == pytest.approx(persistence, abs=0.08)
    assert found.profit == pytest.approx(((found.price() - 1) * found.award()).sum(axis=2))


def test_the_cvar_is_the_mean_of_the_worst_days():
    problem = spinbid.day_problem(SHORT, **FEW, risk={"cvar_level": 0.75})
    found = problem.outcomes(draw_points(problem))
    assert found.cvar() == pytest.approx(np.sort(found.profit)[:, :4].mean(axis=1))
    assert found.cvar(0) == pytest.approx(found.profit.mean(axis=1))


@pytest.mark.slow
def test_batches_bound_the_memory_and_change_no_result(monkeypatch):
    problem = spinbid.day_problem("case=sample-prices", objective=restate)
    points = draw_points(problem, 400)
    whole = problem.outcomes(points)
    monkeypatch.setattr(module, "_AWARDS_AT_ONCE", 2**15)
    tracemalloc.start()
    batched, scores = problem.outcomes(points), problem.score(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < whole.award().nbytes
    assert scores.value == pytest.approx(restate(whole))
    np.testing.assert_array_equal(batched.award(), whole.award())
