"""The second promise: what the first release stored still opens.

`format-1/` holds what commit 211ca6b wrote, less its reports. Never write those files again.
"""

import shutil
from pathlib import Path

import pytest

import spinbid
from releases.stored import assert_keeps, read

SAVED = Path(__file__).parent / "format-1"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAVED, tmp_path / "saved"))


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["plan", "scenario-plan", "comparison", "backtest"])
def test_a_result_opens_for_its_report(folder):
    (report,) = spinbid.write_report(folder)
    assert "<svg" in report.read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["plan", "scenario-plan"])
def test_a_plan_repeats_over_its_own_files(folder):
    evaluated = spinbid.evaluate(f"{folder}/config.yaml", bids=f"{folder}/bids.csv")
    assert_keeps(read(SAVED / folder / "plan.json")["total_profit"], evaluated.total_profit)
    spinbid.plan(f"{folder}/config.yaml", out=folder)
    for name in ("plan.json", "step_offers.json", "survey.json"):
        assert_keeps(read(SAVED / folder / name), read(Path(folder, name)))


@pytest.mark.slow
def test_a_comparison_goes_on_in_its_store_and_meets_its_baseline():
    comparison = spinbid.compare("study.yaml", out="comparison", check="baseline.json")
    assert (comparison.passed, comparison.warnings) == (True, ())
    old = read(SAVED / "comparison/comparison.json")
    assert_keeps(old["cases"], read("comparison/comparison.json")["cases"])


@pytest.mark.slow
def test_a_backtest_repeats_over_its_own_files():
    spinbid.backtest("solver=exact", "backtest.start=2025-05-24", out="backtest")
    assert_keeps(read(SAVED / "backtest/backtest.json"), read("backtest/backtest.json"))


def test_an_imported_case_plans_and_may_be_imported_again():
    plan = spinbid.plan(case="imported.yaml", solver="exact")
    assert plan.total_profit == pytest.approx(78.86708)  # as it did in that release
    spinbid.import_system("inputs/three.m", unit="gen1", out="imported.yaml")
    assert spinbid.plan(case="imported.yaml", solver="exact") == plan


def test_fitted_rivals_plan_and_may_be_fitted_again():
    case = {"demand": 500, "unit": {"cost": {"linear": 1}, "capacity": 100}}
    plan = spinbid.plan(case=case | {"rivals": "fitted.yaml"}, solver="exact")
    # The rival's mean line passes 2.9 at 200 MW and 5.25 at 600 MW, and the unit leaves it 400.
    assert plan.total_profit == pytest.approx(100 * ((2.9 + 5.25) / 2 - 1))
    spinbid.fit("inputs/offers.csv", own="us", out="fitted.yaml")
    assert spinbid.plan(case=case | {"rivals": "fitted.yaml"}, solver="exact") == plan
