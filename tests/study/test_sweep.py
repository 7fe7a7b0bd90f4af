import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import spinbid
from cases import simple
from toys import plugin, wait_for

SMALL = "case.demand=[360,700]", "hourly.budget=100", "commitment.budget=10"


@pytest.mark.slow
def test_each_row_is_the_plan_of_its_values_in_every_output(cli):
    over = "--over", "case.unit.capacity=60,80.5", "--over", "solver=rga,random"
    result = cli("sweep", *SMALL, *over, "compare.workers=2", "--json", "--out", "out")
    rows = json.loads(result.stdout)["rows"]
    values = [{"case.unit.capacity": c, "solver": s} for c in (60, 80.5) for s in ("rga", "random")]
    profits = [spinbid.plan(*SMALL, **each).total_profit for each in values]
    assert [row["values"] for row in rows] == values
    assert [row["total_profit"] for row in rows] == profits

    table = list(csv.DictReader(Path("out/sweep.csv").read_text().splitlines()))
    assert [float(row["total_profit"]) for row in table] == profits
    assert [row["solver"] for row in table] == ["rga", "random"] * 2
    assert f"{profits[3]:.2f}" in cli("sweep", *SMALL, *over, "--out", "out").stdout

    page = Path("out/report.html").read_text("utf-8")
    Path("out/report.html").unlink()
    assert (cli("report", "out").exit_code, Path("out/report.html").read_text("utf-8")) == (0, page)
    first, second = spinbid.figures("out")["profit"].axes[0].lines
    assert first.get_xydata().tolist() == [[60, profits[0]], [80.5, profits[2]]]
    assert second.get_ydata().tolist() == profits[1::2]


@pytest.mark.slow
def test_python_takes_any_values_and_gives_a_frame():
    def flattest(search, rng, options):
        search.evaluate(search.lower if len(search.lower) > 1 or search.upper < 1 else search.upper)

    over = {"case.unit.capacity": np.array([50, 100]), "solver": [flattest]}
    frame = spinbid.sweep(case=simple(), over=over).to_frame()
    # At capacity q the profit is 4 q - q² / 100 - 10.
    assert frame[["case.unit.capacity", "solver", "total_profit"]].values.tolist() == [
        [50, "flattest", pytest.approx(165)],
        [100, "flattest", pytest.approx(290)],
    ]


@pytest.mark.slow
def test_a_killed_sweep_resumes(tmp_path):
    # Logs each plan, and holds the third up for as long as the file `hold` is there.
    (tmp_path / "mine.py").write_text(
        plugin("""
def logged(search, rng, options):
    if len(search.lower) == 2:
        print("plan", file=open("log", "a"), flush=True)
        while len(open("log").readlines()) == 3 and os.path.exists("hold"):
            time.sleep(0.05)
    search.evaluate(search.lower)
    search.evaluate(search.upper)
""")
    )
    words = "solver=mine.py:logged", "case.demand=700", "--over", "case.unit.capacity=60,70,80,90"
    command = [sys.executable, "-m", "spinbid", "sweep", *words, "--out", "out", "--json"]
    log, hold = tmp_path / "log", tmp_path / "hold"
    log.touch()
    hold.touch()
    with subprocess.Popen(command, cwd=tmp_path) as first:
        wait_for(lambda: log.read_text().count("plan") == 3)
        first.kill()
    hold.unlink()
    resumed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert log.read_text().count("plan") == 3 + 2
    assert [row["status"] for row in json.loads(resumed.stdout)["rows"]] == ["ok"] * 4


@pytest.mark.slow
def test_a_kept_row_is_not_used_once_anything_else_changes(tmp_path):
    def row(*changes):
        over = "case.demand=700"
        return spinbid.sweep(*SMALL, *changes, over=over, out=tmp_path).rows[0]

    assert row().step_profit is None
    assert row("offers.max_steps=10").step_profit > 0
    assert row("seed=1").total_profit != row().total_profit
    assert len(list(tmp_path.glob("runs/*"))) == 3


@pytest.mark.slow
def test_a_row_with_no_plan_stops_no_other_and_text_stays_text(cli):
    over = "--over", "case.demand=700,9999", "--over", "case.rivals.0.name==<b>x"
    result = cli("sweep", "solver=exact", *over, "--out", "out")
    assert (result.exit_code, "97.96" in result.stdout) == (1, True)
    assert "error: case.demand=9999 case.rivals.0.name==<b>x: " in result.stderr
    assert "700,'=<b>x,97.96" in Path("out/sweep.csv").read_text()
    assert "<b>x" not in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ("case.unit.capacty=80", "did you mean 'capacity'"),
        ("case.unit.capacity=80,-1", "capacity=-1': unit.capacity: must not be negative"),
        ("compare.seeds=1,2", "has no bearing on a plan"),
        ((), "needs a key to vary"),
    ],
)
def test_a_bad_value_is_refused_before_any_work(over, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.sweep(over=over, progress=pytest.fail)


def test_a_comparisons_folder_is_left_alone(tmp_path):
    (tmp_path / "store.json").write_text('{"format": 1, "kind": "comparison store"}')
    with pytest.raises(spinbid.InputError, match="is not a sweep store"):
        spinbid.sweep(over="seed=1", out=tmp_path)
