"""A solver that is just a function, in a script, a notebook or a file of the user's."""

import json
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import pytest

import spinbid

SMALL = "case.demand=[700]", "hourly.budget=100", "commitment.budget=10"

MINE = """
BATCH = 20

def mine(search, rng, options):
    while search.remaining:
        search.evaluate(rng.uniform(search.lower, search.upper, (BATCH, len(search.lower))))
"""
SCRIPT = f"""
import spinbid
{MINE}
plan = spinbid.plan(*{SMALL}, solver=mine)
compared = spinbid.compare(*{SMALL}, compare={{"solvers": [mine, "rga"], "seeds": 2, **WHERE}})
assert [(run.solver, run.status) for run in compared.runs[::2]] == [("mine", "ok"), ("rga", "ok")]
assert abs(compared.runs[0].total_profit - plan.total_profit) < 1e-9
"""
ON_DASK = """
import distributed
cluster = distributed.LocalCluster(
    n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None,
    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
)
WHERE = {"scheduler": cluster.scheduler_address}
"""


def middle(search, rng, options):
    search.evaluate((search.lower + search.upper) / 2)


@pytest.mark.parametrize("where", ['WHERE = {"workers": 2}', ON_DASK], ids=["workers", "dask"])
@pytest.mark.slow
def test_a_script_plans_and_compares_with_its_own_function(tmp_path, where):
    (tmp_path / "idea.py").write_text(where + SCRIPT)
    done = subprocess.run([sys.executable, "idea.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_a_notebook_does_the_same(tmp_path):
    from jupyter_client.manager import run_kernel

    with run_kernel(kernel_name="python3", cwd=tmp_path) as kernel:
        reply = kernel.execute_interactive('WHERE = {"workers": 2}' + SCRIPT, timeout=200)
    assert reply["content"]["status"] == "ok", reply["content"]


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        (middle, "middle"),
        (partial(middle), "middle"),
        (lambda *given: middle(*given), "lambda"),
        (spinbid.Solver("centre", middle), "centre"),
    ],
)
def test_any_callable_is_a_solver(solver, name):
    slopes = "case.bidding.energy.slope={min: 0.02, max: 0.04}"
    plan = spinbid.plan(*SMALL, slopes, solver=solver)
    assert (plan.hourly.solver, plan.periods[0].energy.slope) == (name, pytest.approx(0.03))


def test_a_back_test_takes_a_function():
    assert spinbid.backtest("backtest.start=2025-05-25", solver=middle).days[0].periods == 24


def test_options_come_from_the_annotation_of_the_third_parameter():
    class Share(spinbid.Options):
        share: float = 0.5

    def at(search, rng, options: Share):
        search.evaluate(search.lower + options.share * (search.upper - search.lower))

    slopes = "case.bidding.energy.slope={min: 0.02, max: 0.04}"
    plan = spinbid.plan(*SMALL, slopes, "hourly.options.share=0.25", solver=at)
    assert plan.periods[0].energy.slope == pytest.approx(0.025)
    with pytest.raises(spinbid.InputError, match="did you mean 'share'"):
        spinbid.plan("hourly.options.shar=1", solver=at)


@pytest.mark.slow
@pytest.mark.parametrize("address", ["ideas/my_file.py:mine", "ideas.my_file:mine"])
def test_the_command_line_names_a_file_or_a_module_and_the_saved_config_repeats_it(
    cli, monkeypatch, address
):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("ideas").mkdir()
    Path("ideas/my_file.py").write_text(MINE)
    first = cli("plan", *SMALL, f"solver={address}", "--json", "--out", "out")
    assert json.loads(first.stdout)["hourly"] == {"solver": "mine", "evaluations": 100}
    again = cli("plan", "out/config.yaml", "--json")
    assert json.loads(again.stdout)["periods"] == json.loads(first.stdout)["periods"]


def test_a_config_names_a_file_beside_itself(cli):
    Path("study").mkdir()
    Path("study/my_file.py").write_text(MINE)
    Path("study/run.yaml").write_text("solver: my_file.py:mine")
    assert "mine for the bids" in cli("plan", "study/run.yaml", *SMALL).stdout


@pytest.mark.parametrize(
    ("source", "address", "cause"),
    [
        (MINE, "none.py:mine", "there is no file 'none.py'"),
        (MINE, "my_file.py:mien", "did you mean 'mine'?"),
        (MINE, "my_file.py", "as in my_file.py:mine"),
        (MINE, "my_file.py:BATCH", "must be a name, a function or a Solver"),
        ("def mine(search): pass", "my_file.py:mine", "must take (search, rng, options)"),
        ("\ndef mine(:", "my_file.py:mine", "(my_file.py, line 2)"),
        ("\n\nimport missing", "my_file.py:mine", "named 'missing' (my_file.py, line 3)"),
    ],
)
def test_a_bad_address_is_bad_input(cli, source, address, cause):
    Path("my_file.py").write_text(source)
    result = cli("plan", f"solver={address}")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert cause in result.stderr


@pytest.mark.slow
def test_an_edit_runs_a_comparison_again_even_if_it_is_to_a_helper(cli):
    def stored_runs():
        solvers = "compare.solvers=my_file.py:mine"
        assert cli("compare", *SMALL, solvers, "compare.seeds=1", "--out", "out").exit_code == 0
        return len(list(Path("out/runs").iterdir()))

    Path("sizes.py").write_text("BATCH = 20")
    Path("my_file.py").write_text(MINE.replace("BATCH = 20", "from sizes import BATCH"))
    assert (stored_runs(), stored_runs()) == (1, 1)
    Path("sizes.py").write_text("BATCH = 100")
    assert stored_runs() == 2


def test_what_cannot_be_sent_to_a_worker_is_named():
    lock = threading.Lock()

    def locked(*given):
        with lock:
            middle(*given)

    with pytest.raises(spinbid.InputError, match=r"'locked' cannot be sent to a worker.*lock"):
        spinbid.compare(*SMALL, compare={"solvers": [locked]})


@pytest.mark.slow
def test_neither_a_case_nor_a_stored_result_brings_in_code(cli):
    Path("my_file.py").write_text(MINE)
    cli("plan", *SMALL, "solver=my_file.py:mine", "--out", "out")
    Path("my_file.py").write_text("open('imported', 'w').close()" + MINE)
    Path("out/survey.json").unlink()  # so that the report has to read the config
    assert cli("report", "out").exit_code == 0

    for text in ("solver: my_file.py:mine", "rivals: my_file.py:mine", "base: my_file.py:mine"):
        Path("case.yaml").write_text(text)
        assert cli("plan", "case=case.yaml").exit_code == 2
    assert not Path("imported").exists()
