from pathlib import Path

import numpy as np
import pytest

import spinbid
from cases import simple
from spinbid.search.seeds import generator
from spinbid.search.solving import solve
from toys import Bowl, bits

SOLVERS = {solver.name: solver for solver in spinbid.solvers()}
POOR = "case=forced-shutdown", "hourly.budget=40", "commitment.budget=1"


@pytest.fixture(scope="module")
def earlier():
    return spinbid.plan("case=forced-shutdown", solver="exact")


@pytest.mark.parametrize("solver", ["random", "rga"])
def test_a_plan_is_never_worse_than_its_start(earlier, solver):
    warm, cold = (spinbid.plan(*POOR, solver=solver, warm_start=s) for s in (earlier, None))
    assert cold.total_profit < earlier.total_profit - 10
    assert warm.total_profit == pytest.approx(earlier.total_profit)
    assert warm.hourly == cold.hourly  # the start costs no evaluation
    assert not any("warm start" in warning for warning in warm.warnings)


def test_a_solver_reads_the_start_and_may_beat_it():
    seen = []

    def lowest(search, rng, options):
        seen.append(None if search.start is None else search.start.tolist())
        search.evaluate(search.lower)

    plan = spinbid.plan(case=simple(demand=[300, 300]), solver=lowest, warm_start=[(1, 0.04), None])
    assert seen == [[0.04], None, [1, 0]]  # two bids, and then the schedule
    assert plan.periods[0].profit == 290


@pytest.mark.parametrize("name", sorted(SOLVERS.keys() - {"exact", "random"}))
def test_a_built_in_solver_begins_at_the_start(name):
    for problem, start in ((Bowl([0, 2], [9, 5]), [1.25, 4.5]), (bits(20), [1, 0] * 10)):
        points, score = [], problem.score
        problem.score = lambda batch, seen=points, score=score: seen.extend(batch) or score(batch)
        solver = SOLVERS[name]
        solve(problem, solver, solver.options(), 1, generator(0), np.array(start, float))
        assert points == [pytest.approx(start, abs=1e-4)] * 2


def test_a_start_outside_the_ranges_is_moved_with_a_warning():
    plan = spinbid.plan(case=simple(), warm_start=[(0.5, 0.04)], solver="exact")
    assert "warm start lies outside the bidding ranges in period 1" in plan.warnings[0]


@pytest.mark.slow
def test_the_saved_config_repeats_the_run_without_the_earlier_plan(cli):
    Path("study").mkdir()
    cli("plan", "case=forced-shutdown", "solver=exact", "--out", "study/first")
    Path("study/run.yaml").write_text("warm_start: first")
    warm = spinbid.plan("study/run.yaml", *POOR, out="second")
    Path("study/first/bids.csv").unlink()
    assert warm.gap == pytest.approx(0, abs=1e-6)
    assert spinbid.plan("second/config.yaml").periods == warm.periods


@pytest.mark.slow
def test_a_comparison_keeps_warm_and_cold_runs_apart(earlier, tmp_path):
    def gap(start):
        keys = {"solvers": "random", "seeds": 1}
        return spinbid.compare(*POOR, compare=keys, warm_start=start, out=tmp_path).runs[0].gap

    assert (gap(None) > 10, gap(earlier)) == (True, pytest.approx(0, abs=1e-6))


def test_a_back_test_refuses_one():
    with pytest.raises(spinbid.InputError, match="warm_start: holds one day's bids"):
        spinbid.backtest(warm_start=[(1, 0)])
