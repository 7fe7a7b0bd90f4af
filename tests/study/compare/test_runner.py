"""Whole comparisons, with real processes."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import spinbid
from cases import simple
from spinbid.processes.sandbox import Sandboxes, Task
from spinbid.study.compare.runner import open_store
from spinbid.threads import thread_count
from toys import plugin, wait_for

SMALL = "case.demand=[360,700,380]", "hourly.budget=200", "commitment.budget=50"

# Logs each run, and holds the fourth up for as long as the file `hold` is there.
LOGGED = plugin("""
def logged(search, rng, options):
    if len(search.lower) == 2:  # a bid, of which each run on a one-period case searches one
        with open(os.environ["LOG"], "a") as log:
            print(os.getpid(), file=log)
        fourth = len(open(os.environ["LOG"]).readlines()) == 4
        while fourth and os.path.exists(os.environ["LOG"] + ".hold"):
            time.sleep(0.05)
    climb(search, rng, options)
""")
LOGGED_RUN = *SMALL, "case.demand=[700]", "compare.solvers=logged", "compare.seeds=6"
IMPATIENT = """
from spinbid.cli import app
from spinbid.study import cluster
cluster._NEXT_WORKER_SECONDS = 1
app()
"""


def rows(comparison):
    return [replace(run, seconds=None, seconds_to_target=None) for run in comparison.runs]


@pytest.fixture
def log(install, tmp_path, monkeypatch):
    install(LOGGED)
    monkeypatch.setenv("LOG", str(tmp_path / "log"))
    (tmp_path / "log").touch()
    return lambda: [int(pid) for pid in (tmp_path / "log").read_text().split()]


@pytest.fixture(scope="module")
def serial():
    return spinbid.compare(*SMALL, "compare.solvers=[rga,deap-ga,exact]", "compare.seeds=3")


@pytest.mark.slow
def test_a_row_is_the_plan_of_that_solver_and_seed(serial):
    plan, run = spinbid.plan(*SMALL, solver="deap-ga", seed=2), serial.runs[5]
    assert (run.case, run.solver, run.seed, run.status) == ("wen-david", "deap-ga", 2, "ok")
    assert (run.total_profit, run.gap) == pytest.approx((plan.total_profit, plan.gap))


def test_all_solvers_get_the_same_budget(serial):
    # Three periods, of which two make a loss and so are searched twice, and the commitment.
    assert {run.evaluations for run in serial.runs if run.solver != "exact"} == {5 * 200 + 50}


@pytest.mark.slow
def test_workers_order_and_other_solvers_change_no_row(serial):
    solvers = "compare.solvers=[random,exact,deap-ga,rga]"
    other = spinbid.compare(*SMALL, solvers, "compare.seeds=3", "compare.workers=2")
    assert set(rows(other)) > set(rows(serial))


@pytest.mark.slow
def test_the_stages_are_scored_apart(install):
    install(plugin("def upper(search, rng, options): search.evaluate(search.upper)"))
    # At demands of 300 and 50, q MW earn 4 q - q² / 100 - 40 and 1.5 q - q² / 100 - 40. The best
    # bids sell 100 and 50 MW, for 260 and 10. The steepest, 1 + q / 25, sells 80 and 30 MW, for
    # 216 and -4. Running throughout is right for the best bids, and wrong for those.
    case = simple(
        demand=[300, 50],
        unit={"cost": {"fixed": 40, "linear": 1}},
        bidding={"energy": {"intercept": 1, "slope": {"min": 0.02, "max": 0.04}}},
    )
    (run,) = spinbid.compare(case=case, compare={"solvers": "upper", "seeds": 1}).runs
    assert (run.gap, run.hourly_gap, run.commitment_gap) == pytest.approx((58, 54, 0), abs=1e-4)


@pytest.mark.slow
def test_a_solver_that_fails_in_any_way_gives_a_row_and_stops_no_other(install, cli):
    install(
        plugin("""
def raises(search, rng, options): raise KeyError("oops")
def hangs(search, rng, options): 9 ** 9 ** 99  # in C, where no signal handler gets a turn
def idle(search, rng, options): pass
def exits(search, rng, options): os._exit(0)
def killed(search, rng, options): os.kill(os.getpid(), signal.SIGKILL)
""")
    )
    solvers = "compare.solvers=[raises,hangs,idle,exits,killed,climb]"
    settings = "compare.seeds=1", "compare.timeout=3", "compare.workers=2"
    result = cli("compare", *SMALL, solvers, *settings, "--json", "--save-baseline", "b.json")
    assert [(run["status"], run["cause"]) for run in json.loads(result.stdout)["runs"]] == [
        ("failed", "solver 'raises' failed: KeyError: 'oops' (site/a_stranger.py, line 20)"),
        ("timeout", "did not finish within 3 s"),
        ("failed", "solver 'idle' has not evaluated any point"),
        ("failed", "its process died: EXIT(0)"),
        ("failed", "its process died: SIGKILL(-9)"),
        ("ok", None),
    ]
    assert result.exit_code == 1
    assert "error: 'hangs' failed on 'wen-david', seed 0: did not finish" in result.stderr
    assert not Path("b.json").exists()


@pytest.mark.slow
def test_after_sigkill_the_same_command_does_only_what_is_missing(log, tmp_path):
    out = tmp_path / "out"
    command = [sys.executable, "-m", "spinbid", "compare", *LOGGED_RUN, "--out", out, "--json"]
    (tmp_path / "log.hold").touch()
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as first:
        wait_for(lambda: len(log()) == 4)
        sandbox = psutil.Process(log()[-1])
        first.kill()
    wait_for(lambda: not sandbox.is_running() or sandbox.status() == psutil.STATUS_ZOMBIE)

    resumed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert len(log()) == 4 + 3
    whole = spinbid.compare(*LOGGED_RUN)
    assert [run["total_profit"] for run in resumed["runs"]] == [r.total_profit for r in whole.runs]

    next((out / "runs").glob("*.json")).write_text('{"format": 1, "ide')
    mended = spinbid.compare(*LOGGED_RUN, out=out)
    assert (len(log()), rows(mended)) == (7 + 6 + 1, rows(whole))
    assert "was damaged" in mended.warnings[0]
    assert (out / "runs.csv").read_text().count("\n") == 7


@pytest.mark.slow
def test_dask_gives_the_same_rows_and_survives_a_killed_worker(log, tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "log.hold").touch()
    killed = []

    def kill_a_busy_worker(task, done, total):
        if task == "Running solvers" and done == 3:
            wait_for(lambda: len(log()) >= 4)
            killed.append(psutil.Process(log()[-1]).ppid())
            os.kill(killed[0], signal.SIGKILL)
            (tmp_path / "log.hold").unlink()

    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        processes=True,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        workers = {nanny.pid for nanny in cluster.workers.values()}
        address = f"compare.scheduler={cluster.scheduler_address}"
        on_cluster = spinbid.compare(*LOGGED_RUN, address, progress=kill_a_busy_worker)
    assert killed[0] in workers
    assert on_cluster.passed
    assert rows(on_cluster) == rows(spinbid.compare(*LOGGED_RUN))


def test_a_worker_has_one_thread():
    with closing(Sandboxes()) as sandboxes:
        assert sandboxes.run(Task.of(thread_count)) == 1


def test_a_scheduler_without_dask_names_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli("compare", "compare.scheduler=tcp://127.0.0.1:0")
    assert (result.exit_code, "[dask] extra" in result.stderr) == (2, True)


def test_a_folder_with_other_peoples_files_is_refused(cli):
    Path("runs.csv").write_text("mine")
    result = cli("compare", "--out", ".")
    assert (result.exit_code, Path("runs.csv").read_text()) == (2, "mine")


@pytest.mark.parametrize(
    "text", ["", '{"format": 1, "ki', "\0" * 42], ids=["empty", "cut", "zeros"]
)
def test_a_store_whose_mark_is_cut_short_is_mended(tmp_path, text):
    (tmp_path / "store.json").write_text(text)
    assert "is mended" in open_store(tmp_path).warnings[0]
    assert open_store(tmp_path).warnings == []


def test_any_other_damage_to_the_mark_names_the_remedy(tmp_path):
    (tmp_path / "store.json").write_text("mine")
    with pytest.raises(spinbid.InputError, match=r"another folder, or empty store\.json"):
        open_store(tmp_path)
    assert (tmp_path / "store.json").read_text() == "mine"


@pytest.mark.parametrize("victim", ["worker", "scheduler"])
@pytest.mark.slow
def test_a_lost_cluster_is_one_message_and_keeps_the_finished_runs(log, tmp_path, victim):
    pytest.importorskip("distributed")
    out, file = tmp_path / "out", tmp_path / "scheduler.json"
    (tmp_path / "log.hold").touch()

    with ExitStack() as running:

        def start(*words, stderr=subprocess.DEVNULL):
            process = subprocess.Popen([sys.executable, *words], stderr=stderr, text=True)
            running.enter_context(process)
            running.callback(process.kill)
            return process

        def dask(role, *words):
            local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
            return start("-m", "dask", role, *local, "--scheduler-file", file, *words)

        cluster = {"scheduler": dask("scheduler", "--port", "0")}
        cluster["worker"] = dask("worker", "--no-nanny", "--nthreads", "1")
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        words = "compare", *LOGGED_RUN, f"compare.scheduler={address}", "--out", out
        client = start("-c", IMPATIENT, *words, stderr=subprocess.PIPE)
        wait_for(lambda: len(log()) == 4 and len(list(out.glob("runs/*.json"))) == 3)
        cluster[victim].kill()
        error = client.communicate(timeout=100)[1]

    assert (client.returncode, error.count("\n")) == (2, 1), error
    assert f"the Dask cluster at {address} lost" in error
    assert {path.name for path in out.iterdir()} == {"runs", "store.json"}
    assert len(list(out.glob("runs/*.json"))) == 3
