import json
import re
from pathlib import Path

import pytest

import spinbid
from toys import plugin

FAULTY = plugin("""
def crashes(search, rng, options):
    raise KeyError("oops")

def swallows(search, rng, options):
    climb(search, rng, options)
    for _ in range(3):
        try:
            search.evaluate(search.lower)
        except BaseException:
            pass

def peeks(search, rng, options):
    search._problem.score(search._problem.space.lower[None])
    climb(search, rng, options)

def hangs(search, rng, options):
    time.sleep(600)

def unit_box(search, rng, options):
    search.evaluate(np.full(len(search.lower), 0.5))
    climb(search, rng, options)

def unseeded(search, rng, options):
    climb(search, np.random.default_rng(), options)

def splits(search, rng, options):
    search.binary or search.upper[0] == 1 or rng.integers(1, len(search.lower))
    climb(search, rng, options)

def sees_all(search, rng, options):
    search.evaluate(search._problem.space.lower)
    climb(search, rng, options)

def hopeful(search, rng, options):
    scores = search.evaluate(rng.uniform(search.lower, search.upper, (50, len(search.lower))))
    scores.value[scores.violation == 0].max()
    climb(search, rng, options)

def guesses(search, rng, options):
    search.evaluate(rng.uniform(search.lower, search.upper, (search.remaining, len(search.lower))))
""")


@pytest.mark.parametrize(
    ("solver", "check", "cause"),
    [
        ("crashes", "runs", "KeyError: 'oops'"),
        ("swallows", "budget", "do not catch BaseException"),
        ("peeks", "budget", "past search.evaluate"),
        ("hangs", "budget", "did not finish within 3 s"),
        ("unit_box", "bounds", "outside the bounds"),
        ("unseeded", "repeatability", "draw from rng"),
        ("splits", "one variable", "low >= high"),
        ("sees_all", "fixed variables", "shape (1, 5), not (n, 2)"),
        ("hopeful", "nothing feasible", "zero-size array"),
        ("guesses", "beats random", "no better than random search"),
    ],
)
@pytest.mark.slow
def test_a_faulty_plugin_fails_one_check_for_the_right_reason(
    install, monkeypatch, solver, check, cause
):
    install(FAULTY)
    monkeypatch.setattr("spinbid.study.check.checkup._GRACE_SECONDS", 1)
    checkup = spinbid.check_solver(solver, timeout=3 if solver == "hangs" else 60)
    (failed,) = [each for each in checkup.checks if each.status == "failed"]
    assert (bool(checkup), failed.name) == (False, check)
    assert cause in failed.cause
    assert cause in repr(checkup)


@pytest.mark.slow
def test_the_command_gives_the_verdict_as_its_exit_status(install, cli):
    install(FAULTY)
    good = cli("check-solver", "climb", "--json")
    assert (good.exit_code, json.loads(good.stdout)["passed"]) == (0, True)
    assert cli("check-solver", "crashes").exit_code == 1
    assert "did you mean 'climb'?" in cli("check-solver", "clmb").stderr
    assert (
        "population: must be a multiple of 2" in cli("check-solver", "rga", "population=3").stderr
    )


@pytest.mark.slow
def test_a_solver_that_quits_on_a_plateau_passes_with_a_remark(install):
    install(
        plugin("""
def quits(search, rng, options):
    points = rng.uniform(search.lower, search.upper, (50, len(search.lower)))
    if np.ptp(search.evaluate(points).loss) > 0:
        climb(search, rng, options)
""")
    )
    checkup = spinbid.check_solver("quits")
    assert checkup
    assert "quit on a plateau, after 50 of 1,800" in checkup.checks[-1].cause
    assert spinbid.check_solver("climb").checks[-1].cause is None


@pytest.mark.slow
def test_a_solver_that_is_only_slow_is_not_decided(cli):
    Path("slow.py").write_text(
        plugin("""
def slow(search, rng, options):
    if search.remaining == 5000:  # the long searches of "beats random"
        time.sleep(1.5)
    climb(search, rng, options)
""")
    )
    result = cli("check-solver", "slow.py:slow", "--timeout", "4")
    assert re.search(r"beats random +not decided", result.stdout)
    assert "failed" not in result.stdout
    assert (result.exit_code, "longer --timeout" in result.stdout) == (1, True)
