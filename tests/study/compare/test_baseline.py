import json
import shutil
from pathlib import Path

import pytest

from paper import HOURS
from spinbid.study.compare.outcome import Outcome
from toys import CLIMB

SAVED = Path(__file__).parent / "format-1"
RUN = "case.demand=[490,700]", "hourly.budget=400", "commitment.budget=20", "compare.seeds=2"


@pytest.mark.slow
def test_unchanged_code_passes_and_a_weakened_solver_is_named(install, cli):
    def compare(*words):
        return cli("compare", *RUN, "compare.solvers=[rga,climb]", *words)

    install(CLIMB)
    assert compare("--save-baseline", "base.json").exit_code == 0
    same = compare("--check", "base.json", "compare.tolerance=0", "compare.workers=2")
    assert (same.exit_code, "No regression" in same.stdout) == (0, True)

    install(CLIMB.replace("while search.remaining", "while False"))
    before = Path("base.json").read_text()
    weak = compare("--check", "base.json", "--save-baseline", "base.json", "--out", "out")
    errors = [line for line in weak.stderr.splitlines() if line.startswith("error")]
    assert (weak.exit_code, len(errors)) == (1, 1)
    assert errors[0].startswith("error: 'climb' regressed on 'wen-david'")
    assert Path("base.json").read_text() == before
    assert compare("--check", "base.json", "--out", "out", "compare.tolerance=0.9").exit_code == 0


@pytest.mark.slow
def test_a_baseline_and_a_store_of_format_1_open(cli):
    shutil.copytree(SAVED, "saved")
    runs = list(Path("saved/store/runs").iterdir())
    assert cli("report", "saved/store").exit_code == 0
    files = "--check", "saved/baseline.json", "--out", "saved/store"
    result = cli("compare", *RUN, "compare.solvers=[exact,random]", *files)
    assert result.exit_code == 0
    assert result.stderr == (
        "warning: 'random' on 'wen-david' is not in the baseline, and was not checked\n"
    )
    best = HOURS[6].best_profit + HOURS[8].best_profit  # the paper's hours of 490 and 700 MW
    profits = [Outcome(**json.loads(run.read_text())["outcome"]).profit("day") for run in runs]
    assert profits == pytest.approx([best] * 2, abs=0.01)


@pytest.mark.parametrize(
    ("words", "text", "message"),
    [
        (["case.unit.capacity=90"], None, "case 'wen-david' or its model has changed"),
        (["compare.solvers=rga"], None, "has no run with this comparison's cases"),
        (["seed=7"], None, "has no run with this comparison's cases"),
        ([], '{"format": 2, "kind": "baseline", "new": 1}', "reads format 1, got 2"),
        ([], '{"format": 1, "kind": "baseline", "runs": [{}]}', "runs[0].case: is required"),
        ([], '{"format": 1,\n', "b.json, line 2: is not a baseline"),
        ([], "[" * 100_000, "is not a baseline"),
    ],
    ids=["case", "solver", "seed", "format", "field", "cut short", "nested"],
)
def test_a_baseline_that_could_show_nothing_is_refused(cli, words, text, message):
    Path("b.json").write_text(text or (SAVED / "baseline.json").read_text())
    result = cli("compare", *RUN, "compare.solvers=exact", *words, "--check", "b.json")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr


def test_only_a_baseline_is_replaced(cli):
    Path("notes.json").write_text("{}")
    assert cli("compare", "--save-baseline", "notes.json").exit_code == 2
    assert Path("notes.json").read_text() == "{}"
