"""The second promise: what the second release stored still opens.

`43d8230/` holds what that commit wrote, less its reports, and with the paths in its configs made
relative. Never write those files again.
"""

import shutil
from pathlib import Path

import pytest

import spinbid
from releases.stored import assert_keeps, read

SAVED = Path(__file__).parent / "43d8230"
CURVES = ["ramped-plan", "searched-plan", "history-plan", "fleet-plan"]
BLOCKS = ["block-plan", "fleet-block-plan"]
STUDIES = ["sweep", "backtest", "fleet-backtest", "comparison", "block-comparison"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAVED, tmp_path / "saved"))


def assert_repeated(*files):
    for file in files:
        stored = read(SAVED / file)
        if "step_profit" in stored:  # that release wrote steps of 0 MW
            stored["steps"] = [step for step in stored["steps"] if step["mw"]]
        if stored.get("reference_is_exact", False) is None:  # it was stated only for fleets
            del stored["reference_is_exact"]
        if ramp_cost := stored.get("ramp_cost"):  # which did not compare like with like
            assert read(file)["ramp_cost"] == pytest.approx(ramp_cost, rel=0.01)
            del stored["ramp_cost"]
        assert_keeps(stored, read(file))


@pytest.mark.parametrize(
    "folder",
    ["fleet-plan", "sweep"]
    + [
        pytest.param(folder, marks=pytest.mark.slow)
        for folder in CURVES + BLOCKS + STUDIES
        if folder not in ("fleet-plan", "sweep")
    ],
)
def test_a_result_opens_for_its_report(folder):
    (report,) = spinbid.write_report(folder)
    assert "<svg" in report.read_text("utf-8")


@pytest.mark.parametrize("folder", CURVES + BLOCKS)
def test_stored_bids_earn_what_they_did(folder):
    evaluated = spinbid.evaluate(f"{folder}/config.yaml", bids=folder)
    assert_keeps(read(SAVED / folder / "plan.json")["total_profit"], evaluated.total_profit)


@pytest.mark.slow
@pytest.mark.parametrize("folder", CURVES + BLOCKS)
def test_a_plan_repeats_over_its_own_files(folder):
    spinbid.plan(f"{folder}/config.yaml", out=folder)
    assert_repeated(*Path(folder).glob("*.json"))


def test_a_rebid_repeats_over_its_own_files():
    case = "case=fleet", "case.demand=[620,1000]"
    spinbid.rebid(*case, solver="exact", awards="inputs/awards.csv", out="fleet-rebid")
    assert_repeated("fleet-rebid/rebid.json")


@pytest.mark.slow
def test_a_sweep_goes_on_in_its_store():
    over = "case.unit.capacity=80,100"
    spinbid.sweep("case.demand=[580,750]", solver="exact", over=over, out="sweep")
    assert_repeated("sweep/sweep.json")


@pytest.mark.slow
@pytest.mark.parametrize(("case", "folder"), [("plant", "backtest"), ("plants", "fleet-backtest")])
def test_a_backtest_repeats_over_its_own_files(case, folder):
    spinbid.backtest(case=f"inputs/{case}.yaml", solver="exact", out=folder)
    assert_repeated(f"{folder}/backtest.json")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "folder", "baseline"),
    [
        ("study.yaml", "comparison", "baseline.json"),
        ("blocks-study.yaml", "block-comparison", "block-baseline.json"),
    ],
)
def test_a_comparison_goes_on_in_its_store_and_meets_its_baseline(study, folder, baseline):
    comparison = spinbid.compare(study, out=folder, check=baseline)
    assert (comparison.passed, comparison.warnings) == (True, ())
    stored = f"{folder}/comparison.json"
    assert_keeps(read(SAVED / stored)["cases"], read(stored)["cases"])
