"""A user's objective, given in each way, and each of its faults."""

import json
from pathlib import Path

import numpy as np
import pytest

import spinbid

UNIT = {"cost": {"linear": 20}, "capacity": 100}
TAKER = {"price": [30, 50, 40], "unit": UNIT}
FLEET = {"price": [30, 50, 40], "units": [UNIT | {"name": name, "capacity": 50} for name in "ab"]}
SOURCE = """
def capped(outcomes):
    mwh = outcomes.award("energy").sum(axis=2).max(axis=1)
    return outcomes.profit.min(axis=1), mwh - 150
"""
# The 150 MWh go to the dearest hour, and the rest to the next.
BEST = 100 * (50 - 20) + 50 * (40 - 20)
SEARCH = "solver=pymoo-de", "day.budget=4000", "day.options.population=20"


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(SOURCE)
    return "objective=mine.py:capped"


@pytest.mark.parametrize("case", [TAKER, FLEET], ids=["unit", "fleet"])
def test_a_cap_on_the_days_energy_goes_to_the_best_hours(mine, case):
    plan = spinbid.plan(mine, *SEARCH, case=case)
    assert sum(period.energy.award for period in plan.periods) < 150 + 1e-6
    assert plan.total_profit == pytest.approx(BEST, rel=0.01)
    assert (plan.objective.name, plan.objective.value) == (
        "capped",
        pytest.approx(plan.total_profit),
    )
    assert (plan.reference_profit, plan.gap, plan.reference_is_exact) == (None, None, False)


def test_the_default_is_rga_from_the_plan_for_profit():
    plan = spinbid.plan("day.budget=200", case=TAKER, objective=lambda own: own.profit[:, 0])
    assert (plan.day.solver, plan.total_profit) == ("rga", pytest.approx(6000))
    assert any("found nothing better for 'lambda' than its start" in w for w in plan.warnings)


@pytest.mark.slow
def test_a_saved_plan_repeats_and_its_report_runs_no_code(mine, cli):
    Path("case.yaml").write_text(json.dumps(TAKER))
    first = cli("plan", mine, "case=case.yaml", "day.budget=300", "--out", "out", "--json")
    assert cli("plan", "out/config.yaml", "--json").stdout.count('"capped"') == 1
    again = spinbid.evaluate("out/config.yaml", bids="out/bids.csv")
    assert again.total_profit == pytest.approx(json.loads(first.stdout)["total_profit"])
    Path("mine.py").write_text("raise SystemExit")
    Path("out/survey.json").unlink()
    assert cli("report", "out").exit_code == 0


def test_a_config_finds_the_file_beside_itself(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    (tmp_path / "run.yaml").write_text("objective: mine.py:capped")
    problem = spinbid.day_problem(tmp_path / "run.yaml", case=TAKER)
    assert problem.score(problem.start).violation == pytest.approx([300 - 150])


def test_a_plugin_offers_objectives_by_name(install):
    hook = """
import spinbid
@spinbid.hookimpl
def spinbid_objectives():
    return [capped, spinbid.Objective("least-energy", lambda own: -own.award().sum(axis=(1, 2)))]
"""
    install(SOURCE + hook)
    for name, value in (("capped", 6000), ("least-energy", -300)):
        problem = spinbid.day_problem(case=TAKER, objective=name)
        assert problem.score(problem.start).value == pytest.approx([value])
    assert not spinbid.search.solver.installed_solvers().faults


@pytest.mark.parametrize(
    ("body", "message", "line"),
    [
        ("return own.profit.sum()", r"returned values of shape \(\), not \(3,\)", 2),
        ("return own.profit.T", r"returned values of shape \(1, 3\)", 2),
        ("return own.award()", r"returned values of shape \(3, 1, 3\)", 2),
        ("return own.profit[:, 0], [0]", r"returned violations of shape \(1,\)", 2),
        ("return 1, 2, 3", "returned a tuple of 3", 2),
        ("pass", "returned nothing for the values", 2),
        ("return own.profit * np.nan", "returned NaN among the values", 2),
        ("return own.profit, own.profit + np.inf", "returned inf among the violations", 2),
        ("return own.profit.repeat(7, 1)", "returned 7 objectives", 2),
        ("return own.profit.repeat(2, 1)", "has 2 values for each point.*use frontier", 2),
        ("return own.profits", "failed: AttributeError", 3),
        ("return own.award('RRS')", "failed: the case has no market 'RRS'", 3),
        ("raise SystemExit", "failed: SystemExit", 3),
    ],
)
def test_a_fault_names_the_file_and_the_line(mine, body, message, line):
    Path("mine.py").write_text(f"import numpy as np\ndef capped(own):\n    {body}")
    with pytest.raises(
        spinbid.InputError, match=rf"^objective 'capped' {message}.*\(mine.py, line {line}\)$"
    ):
        spinbid.plan(mine, case=TAKER)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"solver": "exact"}, "solver: 'exact' knows only the built-in objective"),
        ({"objective": "profit-cvr"}, "did you mean 'profit-cvar'"),
        ({"objective": "mine.py"}, "name the function too"),
        ({"objective": 3}, "must be a name, a function or an Objective"),
        ({"objective": lambda: 0}, r"must take \(outcomes\)"),
    ],
)
def test_a_bad_choice_is_refused(mine, keys, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.plan(mine, case=TAKER, **keys)


def test_constraints_that_no_day_keeps_are_named():
    def impossible(outcomes):
        return outcomes.profit[:, 0], np.ones((len(outcomes.profit), 2))

    with pytest.raises(spinbid.SolverError, match=r"'impossible'.*least violation was 2"):
        spinbid.plan("day.budget=100", case=TAKER, objective=impossible)


@pytest.mark.slow
def test_a_sweep_runs_again_after_an_edit(mine):
    def sweep():
        over = {"case.unit.capacity": [100]}
        return spinbid.sweep(mine, *SEARCH, case=TAKER, over=over, out="out").rows[0]

    assert sweep().objective == pytest.approx(BEST, rel=0.01)
    Path("mine.py").write_text(SOURCE.replace("150", "100"))
    assert sweep().objective == pytest.approx(100 * (50 - 20), rel=0.01)


@pytest.mark.slow
def test_a_backtest_follows_the_objective_and_settles_as_a_saved_plan_does(mine):
    case = {"history": {"format": "sample-prices", "window": 2}, "unit": UNIT}
    words = mine, "solver=pymoo-ga", "day.budget=2000", "day.options.population=20"
    Path("mine.py").write_text(SOURCE.replace("150", "1000"))
    result = spinbid.backtest(*words, "backtest.start=2025-07-27", case=case, out="out")
    (day,) = result.days
    assert day.planned.cost["other"] / 20 < 1200 < day.marginal_cost.cost["other"] / 20  # MWh
    spinbid.plan(*words, "case.history.date=2025-07-27", case=case, out="plan")
    assert spinbid.settle("plan").profit == pytest.approx(day.planned.profit)

    Path("mine.py").write_text("def capped(own): return own.profit @ own.weights")
    edited = spinbid.backtest(*words, "backtest.start=2025-07-27", case=case, out="out")
    assert edited.days[0].planned.cost["other"] / 20 > 1200


@pytest.mark.slow
def test_a_backtest_is_the_same_with_workers():
    case = {"history": {"format": "sample-prices", "window": 2}, "units": FLEET["units"]}
    words = "day.budget=300", "backtest.start=2025-07-26"
    one, two = (
        spinbid.backtest(*words, case=case, workers=n, objective=lambda own: own.profit.min(axis=1))
        for n in (1, 2)
    )
    assert one == two
