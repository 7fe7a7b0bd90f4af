"""Plugins are installed here as a stranger's would be: a module and an entry point."""

from pathlib import Path

import pytest

import spinbid
from cases import simple
from toys import CLIMB


def test_a_plugin_plans_a_whole_day_and_its_version_is_saved(install, tmp_path):
    install(CLIMB)
    case = simple(demand=[300, 300], unit={"capacity": 500})
    plan = spinbid.plan("hourly.budget=500", case=case, solver="climb", out=tmp_path / "out")
    assert plan.total_profit == pytest.approx(2 * 390)
    assert "a-stranger: '1.2'" in (tmp_path / "out/config.yaml").read_text()


def test_a_plugins_prints_stay_out_of_the_json(install, cli):
    install(CLIMB)
    result = cli("plan", "solver=climb", "case.demand=[700]", "hourly.budget=99", "--json")
    assert result.stdout.startswith("{")
    assert "a plugin may print" in result.stderr


def test_a_solver_that_crashes_exits_with_1(install, cli):
    install(CLIMB.replace('print("a plugin may print")', 'raise KeyError("oops")'))
    result = cli("plan", "solver=climb", "case.demand=[700]")
    assert result.exit_code == 1
    place = Path("site", "a_stranger.py")
    assert result.stderr == f"error: solver 'climb' failed: KeyError: 'oops' ({place}, line 5)\n"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import missing_library", "No module named 'missing_library'"),
        ("raise SystemExit('no licence')", "SystemExit: no licence"),
        (CLIMB.replace('"climb", climb', 'climb, "climb"'), "takes its name first"),
        (CLIMB.replace("spinbid_solvers", "spinbid_solver"), "unknown hook 'spinbid_solver'"),
        (CLIMB.replace("@hookimpl", ""), "no @hookimpl"),
        (CLIMB.replace('Solver("climb", climb)', "climb"), "not a Solver"),
        (CLIMB.replace("climb)]", "climb, options=dict)]"), "must subclass spinbid.Options"),
        (CLIMB.replace('"climb"', '"rga"'), "plugin 'rga' has that name"),
    ],
    ids=["import", "exit", "order", "hook name", "marker", "result", "options", "clash"],
)
def test_a_broken_plugin_is_named_and_stops_no_other(install, cli, source, cause):
    install(source)
    result = cli("solvers")
    assert result.exit_code == 0
    assert "The paper's refined genetic algorithm" in result.stdout
    assert "'a-stranger'" in result.stderr
    assert cause in result.stderr
