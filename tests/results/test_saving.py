import json
import os
from itertools import count
from pathlib import Path

import numpy
import pytest
import yaml

import spinbid
from cases import simple
from spinbid.io.output import write_files

FORMAT_1 = Path(__file__).parent / "format-1"
QUICK = "hourly.budget=300", "commitment.budget=300"


def test_the_saved_config_repeats_the_plan_and_the_saved_bids_give_its_figures(tmp_path):
    changes = "case.demand=[700,0,400]", "case.rivals.0.name=${x}", "case.unit.min_down=1"
    plan = spinbid.plan(*QUICK, *changes, "hourly.options.bits=9", seed=5, out=tmp_path)
    assert spinbid.plan(tmp_path / "config.yaml", out=tmp_path) == plan
    assert (
        spinbid.evaluate(tmp_path / "config.yaml", bids=tmp_path / "bids.csv").periods
        == plan.periods
    )
    assert json.loads((tmp_path / "plan.json").read_text())["total_profit"] == plan.total_profit

    saved = yaml.safe_load((tmp_path / "config.yaml").read_text())
    assert (saved["seed"], saved["versions"]["numpy"]) == (5, numpy.__version__)
    assert saved["case"]["rivals"][0]["name"] == "${x}"


def test_a_run_saved_in_format_1_still_opens():
    # 80 MW at 4.2 and 20 MW of reserve at 1.6, for half an hour; then off.
    plan = spinbid.evaluate(FORMAT_1 / "config.yaml", bids=FORMAT_1 / "bids.csv")
    assert plan.total_profit == pytest.approx((80 * 4.2 + 20 * 1.6 - 100) / 2)

    def keeps(old, new):
        if isinstance(old, dict):
            return all(keeps(value, new[key]) for key, value in old.items())
        return all(map(keeps, old, new)) if isinstance(old, list) else old == pytest.approx(new)

    old = json.loads((FORMAT_1 / "plan.json").read_text())
    repeated = json.loads(spinbid.plan(FORMAT_1 / "config.yaml").to_json())
    assert keeps(old | {"warnings": []}, repeated)


def test_other_library_versions_are_pointed_out():
    plan = spinbid.plan(*QUICK, case=simple(), versions={"numpy": "0.1"})
    assert f"numpy was 0.1 and is {numpy.__version__}" in plan.warnings[0]


@pytest.mark.parametrize("name", ["config.yaml", "bids.csv", "plan.json"])
def test_a_users_own_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(spinbid.InputError, match="was not saved by spinbid"):
        spinbid.plan(out=tmp_path, progress=pytest.fail)
    assert (tmp_path / name).read_text() == "mine"


def test_a_folder_that_cannot_be_written_fails_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(spinbid.InputError, match="cannot be written"):
        spinbid.plan(out=tmp_path / "file/out", progress=pytest.fail)


@pytest.mark.parametrize(
    "run",
    [
        lambda n, out: spinbid.plan(*QUICK, case=simple(demand=300 + n), out=out),
        lambda n, out: spinbid.backtest(
            f"backtest.start=2025-05-{25 - n}", solver="exact", out=out
        ),
        lambda n, out: spinbid.compare(*QUICK, "compare.seeds=1", case=simple(), seed=n, out=out),
    ],
    ids=["plan", "backtest", "compare"],
)
@pytest.mark.slow
def test_no_room_for_the_report_leaves_the_earlier_run_whole(tmp_path, monkeypatch, run):
    def files():
        return {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}

    def fsync(descriptor):
        if any(tmp_path.glob(".report.html*")):
            raise OSError(28, "No space left on device")

    run(0, tmp_path)
    before = files()
    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(spinbid.InputError, match="No space left"):
        run(1, tmp_path)
    assert files() == before


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("turn", [1, 7, 10])
def test_a_failure_at_any_step_leaves_the_earlier_files(tmp_path, monkeypatch, step, turn):
    names = [f"{number}.txt" for number in range(10)]
    write_files(tmp_path, dict.fromkeys(names[:6], "old"))
    real, calls = getattr(os, step), count(1)

    def fail(*arguments):
        if next(calls) == turn:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(os, step, fail)
    with pytest.raises(spinbid.InputError, match="No space left"):
        write_files(tmp_path, dict.fromkeys(names, "new"))
    left = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert left == dict.fromkeys(names[:6], "old")
