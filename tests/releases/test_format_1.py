"""The two promises: what was written against a release runs, and what it stored opens.

`format-1/` holds what commit 211ca6b wrote, less its reports. Never write those files again.
"""

import json
import shutil
from pathlib import Path

import pytest

import spinbid
from releases.surface import surface

SAVED = Path(__file__).parent / "format-1"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAVED, tmp_path / "saved"))


def read(path):
    return json.loads(Path(path).read_text())


def assert_keeps(old, new):
    """Fields may be added, and warnings may be worded anew."""
    if isinstance(old, dict):
        for key in old.keys() - {"warnings"}:
            assert_keeps(old[key], new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_keeps(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-5, abs=1e-6) if isinstance(old, float) else old)


def by_position(parameters):
    return [each["name"] for each in parameters if each["kind"].startswith("POSITIONAL")]


def test_every_public_name_takes_the_arguments_that_it_took():
    today = surface()
    for name, saved in read("surface.json").items():
        old, new = saved or [], today[name] or []
        assert all(parameter in new for parameter in old), name
        assert by_position(new)[: len(by_position(old))] == by_position(old), name
        added = [each for each in new if each not in old]
        assert all(each["default"] or each["kind"].startswith("VAR") for each in added), name


@pytest.mark.parametrize("folder", ["plan", "scenario-plan", "comparison", "backtest"])
def test_a_result_opens_for_its_report(folder):
    (report,) = spinbid.write_report(folder)
    assert "<svg" in report.read_text("utf-8")


@pytest.mark.parametrize("folder", ["plan", "scenario-plan"])
def test_a_plan_repeats_over_its_own_files(folder):
    evaluated = spinbid.evaluate(f"{folder}/config.yaml", bids=f"{folder}/bids.csv")
    assert_keeps(read(SAVED / folder / "plan.json")["total_profit"], evaluated.total_profit)
    spinbid.plan(f"{folder}/config.yaml", out=folder)
    for name in ("plan.json", "step_offers.json", "survey.json"):
        assert_keeps(read(SAVED / folder / name), read(Path(folder, name)))


def test_a_comparison_goes_on_in_its_store_and_meets_its_baseline():
    comparison = spinbid.compare("study.yaml", out="comparison", check="baseline.json")
    assert (comparison.passed, comparison.warnings) == (True, ())
    old = read(SAVED / "comparison/comparison.json")
    assert_keeps(old["cases"], read("comparison/comparison.json")["cases"])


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
