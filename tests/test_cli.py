import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from spinbid.cli import app

BUILT_IN = "deap-es deap-ga exact pymoo-cmaes pymoo-de pymoo-ga pymoo-pso random rga scipy-de"


def test_json_has_the_documented_fields_and_warnings_go_elsewhere(cli):
    result = cli("plan", "case.demand=[360]", "case.unit.max_switches=0", "--json", "solver=exact")
    plan = json.loads(result.stdout)
    assert (plan["format"], plan["startup_cost"]) == (1, 0)

    def near(value, places):
        return pytest.approx(value, abs=10**-places)

    assert plan["periods"] == [
        {
            "period": 1,
            "running": True,
            "strategy": "min-stable",
            "profit": near(-10.851, 3),
            "startup_cost": 0,
            "shutdown_cost": 0,
            **dict.fromkeys(("energy_min", "energy_max", "total_max", "binding_ramp", "start")),
            "products": {},
            "level": None,
            "contracts": 0,
            "demand": None,
            "dispatch_probability": pytest.approx(0.51, abs=0.03),
            "energy": {
                "intercept": 1.85,
                "slope": near(0.05439, 5),
                "award": near(40, 6),
                "price": near(4.03, 2),
            },
            "reserve": {
                "intercept": 0.925,
                "slope": near(0.00334, 5),
                "award": near(24.3, 1),
                "price": near(1.01, 2),
            },
        }
    ]
    assert result.stderr == f"warning: {plan['warnings'][0]}\n"


def test_bad_input_is_one_line_and_status_2(cli):
    result = cli("evaluate", "--bids", "none.csv", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr == "error: none.csv: cannot be read: No such file or directory\n"


def test_solvers_lists_all_built_in_ones(cli):
    listed = json.loads(cli("solvers", "--json").stdout)["solvers"]
    assert {solver["name"] for solver in listed} >= set(BUILT_IN.split())
    assert "population=100" in cli("solvers").stdout


def test_init_writes_files_that_plan_and_never_replaces_them(cli):
    assert "spinbid plan study/config.yaml" in cli("init", "study").stdout
    assert "6 of 6 periods" in cli("plan", "study/config.yaml", "solver=exact").stdout
    Path("study/config.yaml").write_text("mine")
    Path("study/case.yaml").unlink()
    assert cli("init", "study").exit_code == 2
    assert [path.read_text() for path in Path("study").iterdir()] == ["mine"]


def test_listing_solvers_imports_no_heavy_library():
    script = "import spinbid.cli, sys; spinbid.solvers(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numba", "pymoo", "deap", "scipy", "dask", "distributed", "matplotlib"} & set(
        modules
    )


@pytest.mark.slow
def test_a_terminal_shows_progress():
    environment = os.environ | {"TTY_COMPATIBLE": "1", "FORCE_COLOR": "1", "TERM": "xterm"}
    command = [sys.executable, "-m", "spinbid", "plan", "case.demand=[700]", "--json"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "Settling the bids" in result.stderr
    assert json.loads(result.stdout)["periods"][0]["running"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device")
def test_a_result_that_cannot_be_printed_is_one_line():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "spinbid", "solvers"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    message = "error: standard output: cannot be written: No space left on device\n"
    assert (result.returncode, result.stderr) == (2, message)


@pytest.mark.parametrize(
    ("word", "typed", "number"),
    [
        ("case.demand={}", "400,580,750", "400580750"),
        ("case.demand={}", "400,58", "400.58"),
        ("case.unit.capacity={}", "60,80", "60.8"),
        ("case.unit={{capacity: {}}}", "60,80", "60.8"),
    ],
)
def test_a_comma_in_a_number_gets_a_warning(cli, word, typed, number):
    result = cli("plan", "case.demand=600", word.format(typed), "case.price_cap=99", "solver=exact")
    assert result.exit_code == 0
    assert f"{typed} is read as the one number {number}; write a list as [{typed}]" in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        r'case: "C:\temp\new.yaml"',
        r'case: "C:\Users\me\case.yaml"',
        r'case.demand: {file: "D:\tables\a.csv", column: MW}',
    ],
)
def test_a_windows_path_in_double_quotes_gets_a_hint(cli, text):
    Path("run.yaml").write_text(text)
    error = cli("plan", "run.yaml").stderr.removesuffix("\n")
    assert error.isprintable()
    assert "a backslash begins an escape" in error


@pytest.mark.parametrize("command", [(), ("plan",), ("sweep",)])
def test_h_is_help(cli, command):
    assert cli(*command, "-h").stdout == cli(*command, "--help").stdout != ""


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("sw", "sweep"),
        ("sweep --ov", "--over"),
        ("plan case.unit.capa", "case.unit.capacity="),
        ("plan solver = ra", "random"),  # as bash parts it
        ("plan case=ti", "case=tight-market"),
        ("plan min", "mine.yaml"),
        ("check-solver ex", "exact"),
    ],
)
def test_the_shell_completes(cli, monkeypatch, typed, offered):
    Path("mine.yaml").touch()
    monkeypatch.setenv("_SPINBID_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"spinbid {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert CliRunner().invoke(app, prog_name="spinbid").stdout.split() == [offered]


def test_cases_lists_the_built_in_ones_and_prints_one_to_edit(cli):
    listed = {case["name"]: case for case in json.loads(cli("cases", "--json").stdout)["cases"]}
    assert listed["wen-david"]["summary"].startswith("The six-supplier day")
    assert "tight-market" in cli("cases").stdout
    Path("copy.yaml").write_text(cli("cases", "wen-david").stdout)
    assert "1373.44" in cli("plan", "case=copy.yaml", "solver=exact").stdout
    assert "did you mean 'week'" in cli("cases", "weak").stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ("plan", "solver=bad.py:mine", "case.demand=700"),
        ("compare", "compare.solvers=bad.py:mine", "case.demand=700", "compare.seeds=2"),
        ("check-solver", "bad.py:mine"),
    ],
)
def test_a_broken_solver_is_placed_and_verbose_gives_its_traceback_once(cli, words):
    source = "import numpy\ndef mine(search, rng, options):\n    numpy.linalg.inv([[0]])\n"
    Path("bad.py").write_text(source)
    verbose = cli(*words, "--verbose")
    assert (verbose.exit_code, "(bad.py, line 3)" in verbose.output) == (1, True)
    assert verbose.stderr.count("numpy.linalg.inv([[0]])") == 1
    assert "Traceback" not in cli("plan", "solver=bad.py:mine", "case.demand=700").output


def test_offer_rules_need_no_folder(cli):
    words = "plan", "case.demand=700", "solver=exact", "offers.max_steps=2", "offers.lot=5"
    steps = json.loads(cli(*words, "--json").stdout)["steps"]["steps"]
    assert [(s["market"], s["mw"]) for s in steps[:2]] == [("energy", 40), ("energy", 60)]
    assert f"40@{steps[0]['price']:.6g}, 60@" in cli(*words).stdout
    assert cli(*words, "offers.lot=150").exit_code == 2

    cli(*words[:3], "--out", "out")  # whose config spells out the default rules
    assert cli("plan", "out/config.yaml", "--json").stdout == Path("out/plan.json").read_text()
