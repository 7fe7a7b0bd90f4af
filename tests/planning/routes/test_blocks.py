import csv
from pathlib import Path

import pytest

import plants
import spinbid
from cases import simple

SAMPLE = "case=sample-prices", "offers.kind=blocks", "case.history.window=12"


@pytest.mark.slow
@pytest.mark.parametrize("bids", ["out/blocks.csv", "out", "out/plan.json"])
def test_a_plan_writes_its_blocks_and_evaluate_reads_them(cli, bids):
    plan = spinbid.plan(*SAMPLE, "offers.max_blocks=5", solver="exact", out="out")
    rows = list(csv.DictReader(Path("out/blocks.csv").read_text().splitlines()))
    assert [float(row["mw_19"]) for row in rows] == [order.mw[18] for order in plan.blocks]
    again = spinbid.evaluate("case=sample-prices", "case.history.window=12", bids=bids)
    assert (again.blocks, again.total_profit) == (plan.blocks, plan.total_profit)


@pytest.mark.slow
def test_the_files_of_the_other_kind_of_offer_are_not_left_behind(cli):
    for kind in ("curves", "blocks", "curves"):
        spinbid.plan(case=simple(), solver="exact", out="out", **{"offers.kind": kind})
        names = {file.name for file in Path("out").glob("*.csv")}
        assert names == ({"blocks.csv"} if kind == "blocks" else {"bids.csv", "step_offers.csv"})
    spinbid.plan(*SAMPLE, solver="exact", out="out")
    assert "Limit price" in spinbid.write_report("out")[0].read_text("utf-8")


def test_any_solver_can_choose_the_group():
    words = *SAMPLE, "offers.max_blocks=3"
    best = spinbid.plan(*words, solver="exact").total_profit
    plan = spinbid.plan(*words, "day.budget=3000", solver="rga")
    assert (plan.total_profit, plan.reference_profit) == pytest.approx((best, best))
    problem = spinbid.day_problem(*words)
    assert list(problem.names) == ["block_1", "block_2", "block_3"]
    assert problem.score(problem.optimum[None]).value[0] == pytest.approx(best)


def test_against_a_certain_rival_the_block_is_the_monopolists_output():
    # The profit is 4 q - q² / 100 - 10, which is highest at 200 MW.
    case = simple(demand=[300, 300], unit={"capacity": 470})
    plan = spinbid.plan("offers.kind=blocks", case=case, solver="exact")
    assert [order.mw for order in plan.blocks] == [pytest.approx((200, 200), abs=0.1)]
    assert plan.total_profit == pytest.approx(2 * 390)


def test_drawn_rivals_are_judged_on_fresh_draws():
    words = "offers.kind=blocks", "case.unit.max_reserve=0", "case.demand=[500,700]"
    plan = spinbid.plan(*words, "scenarios.draws=32", solver="exact")
    assert plan.risk.expected_profit.value == pytest.approx(plan.total_profit)
    assert 0 < abs(plan.risk.in_sample_mean / plan.total_profit - 1) < 0.02


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "to stay out of it, set case.unit.max_reserve=0"),
        (["case=sample-prices", "offers.max_blocks=101"], "offers.max_blocks"),
        (["case=sample-prices", "warm_start=x.csv"], "warm_start"),
        (
            ["case.unit.max_reserve=0", "case.demand=[860]", "case.price_cap=null"],
            "price_cap: is required for blocks",
        ),
    ],
)
def test_what_blocks_cannot_do_is_refused(cli, words, message):
    result = cli("plan", "offers.kind=blocks", *words)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("limit_price,mw_1\n5,300", "has no column 'mw_2'"),
        ("limit_price,mw_1,mw_2,mw_3\n5,300,300,300", "has mw_3, but the day has 2 periods"),
        ("limit_price,mw_1,mw_2\n5,300,100", "line 2: mw_2: must be 0, or between 300 and 800"),
        ("limit_price,mw_1,mw_2\n,300,300", "line 2: limit_price"),
        ("limit_price,mw_1,mw_2\n5,0,", "line 2: has no MW in any period"),
        ("limit_price,mw_1,mw_2" + "\n5,300,300" * 25, "has 25 blocks; offers.max_blocks is 24"),
    ],
)
def test_a_bad_table_of_blocks_names_its_fault(tmp_path, table, message):
    (tmp_path / "b.csv").write_text(table)
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.evaluate(case={"price": [5, 5], "unit": plants.COAL}, bids=tmp_path / "b.csv")


def test_own_blocks_that_break_the_units_rules_get_warnings():
    blocks = [{"limit_price": 99, "mw_1": 800, "mw_2": 0, "mw_3": 300}]
    plan = spinbid.evaluate(case={"price": [5] * 3, "unit": plants.COAL}, bids=blocks)
    for cause in ("unit.ramp.up", "unit.ramp.shutdown", "min_down", "no block is taken in 100.0%"):
        assert any(cause in warning for warning in plan.warnings), cause
