"""The paper's day, from the built-in case to the JSON."""

import json
from pathlib import Path

import pytest

import paper
import spinbid


def test_the_published_bids_give_the_published_tables(cli):
    Path("bids.csv").write_text(paper.BIDS_CSV)
    plan = json.loads(cli("evaluate", "case=wen-david", "--bids", "bids.csv", "--json").stdout)
    for period, hour in zip(plan["periods"], paper.HOURS, strict=True):
        found = period["energy"]["award"], period["reserve"]["award"], period["profit"]
        if period["period"] in paper.TABLE_4:
            assert found == pytest.approx(hour[2:5], abs=0.001)
            assert period["strategy"] == "min-stable"
            assert 0.53 - 0.025 < period["dispatch_probability"] < 0.68 + 0.025
        else:
            assert found == pytest.approx(hour[2:5], abs=0.01)
            assert period["strategy"] == "max-benefit"
    assert plan["gap"] == pytest.approx(1373.44 - sum(h.profit for h in paper.HOURS), abs=0.05)


def test_the_exact_plan():
    plan = spinbid.plan(case="wen-david", solver="exact")
    assert plan.total_profit == pytest.approx(1373.44, abs=0.02)
    best = [hour.best_profit for hour in paper.HOURS]
    assert [period.profit for period in plan.periods] == pytest.approx(best, abs=0.001)
    assert [period.strategy for period in plan.periods] == 3 * ["min-stable"] + 21 * ["max-benefit"]
    assert plan.gap == pytest.approx(0, abs=1e-6)


def test_the_exact_plan_under_equation_27_as_printed():
    plan = spinbid.plan(case="wen-david-printed", solver="exact")
    assert plan.total_profit == pytest.approx(2107.98, abs=0.02)


def test_the_papers_own_run_beats_its_published_profit():
    plan = spinbid.plan("paper")
    assert 1370 <= plan.total_profit <= 1373.44
    assert all(period.running for period in plan.periods)
    assert plan.total_profit + plan.gap == pytest.approx(1373.44, abs=0.02)
    assert plan.hourly.evaluations == (24 + 3) * 10_000  # the loss hours are searched twice
