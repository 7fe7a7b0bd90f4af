"""No result depends on `workers`."""

import os
import threading
from dataclasses import replace

import pytest

import spinbid
from spinbid.config.stacking import ConfigStack
from spinbid.study.compare.settings import read_settings
from toys import wait_for

BRIEF = "hourly.budget=200", "commitment.budget=50", "day.budget=200"
DAY = "case.demand=[360,420,580,750,700,490]"
LAST_DAYS = "backtest.start=2025-05-23"


def guess(search, rng, options):
    search.evaluate(rng.uniform(search.lower, search.upper, (search.remaining, len(search.lower))))


def shared_guess(folder):
    """As `guess`. But jobs this brief would all be done before a worker had started."""

    def solver(search, rng, options):
        (folder / str(os.getpid())).touch()
        wait_for(lambda: len(list(folder.iterdir())) > 1)
        guess(search, rng, options)

    folder.mkdir()
    return spinbid.Solver("guess", solver)


def in_folder(folder):
    """But for the config, which says where the solver is."""
    files = [file for file in folder.iterdir() if file.suffix in (".csv", ".json")]
    return {file.name: file.read_bytes() for file in files}


@pytest.mark.parametrize("model", ["mean", pytest.param("scenarios", marks=pytest.mark.slow)])
def test_a_plan(tmp_path, model):
    words = *BRIEF, DAY, f"model={model}"
    alone = spinbid.plan(*words, solver=guess)
    assert spinbid.plan(*words, solver=shared_guess(tmp_path / "seen"), workers=2) == alone


@pytest.mark.slow
def test_a_rebid(tmp_path):
    (awards := tmp_path / "awards.csv").write_text(
        "period,energy_award\n1,40\n2,0\n3,50\n4,70\n5,0\n6,45"
    )
    alone = spinbid.rebid(*BRIEF, DAY, awards=awards, solver=guess)
    solver = shared_guess(tmp_path / "seen")
    assert spinbid.rebid(*BRIEF, DAY, awards=awards, solver=solver, workers=3) == alone


@pytest.mark.slow
def test_a_backtest_also_when_it_resumes(tmp_path):
    spinbid.backtest(*BRIEF, LAST_DAYS, solver=guess, out=tmp_path / "alone")
    solver, out = shared_guess(tmp_path / "seen"), tmp_path / "shared"
    whole = spinbid.backtest(*BRIEF, LAST_DAYS, solver=solver, out=out, workers=2)
    assert in_folder(out) == in_folder(tmp_path / "alone")

    stored = (out / "traded").iterdir()
    damaged = [file for file in stored if '"date": "2025-05-24"' in file.read_text()]
    for file in damaged:
        file.write_text("{")
    resumed = spinbid.backtest(*BRIEF, LAST_DAYS, solver=solver, out=out, workers=2)
    assert replace(resumed, warnings=whole.warnings) == whole
    assert sum("was damaged" in warning for warning in resumed.warnings) == len(damaged) == 4


@pytest.mark.slow
def test_a_backtest_whose_days_are_single_searches():
    words = *BRIEF, "case=sample-prices", "backtest.start=2025-07-26", "offers.kind=blocks"
    assert spinbid.backtest(*words, workers=2) == spinbid.backtest(*words)


@pytest.mark.parametrize("command", [spinbid.plan, spinbid.backtest])
def test_a_solver_fails_in_the_same_words(command):
    def broken(search, rng, options):
        raise ValueError("no")

    def message(workers):
        with pytest.raises(spinbid.SolverError, match="'broken' failed") as caught:
            command(solver=broken, workers=workers)
        return str(caught.value)

    assert message(2) == message(1)


@pytest.mark.parametrize("command", [spinbid.plan, spinbid.backtest])
def test_a_solver_that_cannot_be_sent_is_refused(command):
    lock = threading.Lock()

    def locked(search, rng, options):
        with lock:
            guess(search, rng, options)

    with pytest.raises(spinbid.InputError, match="'locked' cannot be sent to a worker"):
        command(solver=locked, workers=2)


@pytest.mark.parametrize("command", ["plan", "backtest", "compare"])
@pytest.mark.parametrize("count", ["0", "1.5", "many", "5000"])
def test_a_bad_count_is_refused(cli, command, count):
    result = cli(command, f"workers={count}")
    assert result.exit_code == 2
    assert f"workers={count}" in result.stderr


@pytest.mark.parametrize(
    ("words", "count"), [([], 1), (["workers=3"], 3), (["workers=3", "compare.workers=1"], 1)]
)
def test_a_study_takes_them_unless_it_has_its_own(words, count):
    assert read_settings(ConfigStack(words, {}).settings()).workers == count
