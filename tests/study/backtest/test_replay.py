import json
from dataclasses import astuple

import numpy as np
import pytest

import histories
import spinbid
from faults import FAULTS
from spinbid.study.backtest import strategies


def run(case, *words):
    return spinbid.backtest("solver=exact", "backtest.window=2", *words, case=case)


def test_by_hand_with_the_state_carried_over(tmp_path):
    # A period earns 6 × (100 (p - 20) - 100) at a price p above 20, and 6 × (20 (p - 20) - 100)
    # below it: 5400 at 30, and -3000 at 0. The window says to stop for the last period.
    days = [[30, 30, 30, 0]] * 2 + [[30, 0, 30, 30], [30, 30, 30, 30]]
    case = histories.write(tmp_path / "h.csv", days)
    result = run(case, "case.unit.startup.fixed=1000", "case.unit.min_down=12")
    # On the second day the unit is 6 hours into its 12 off, so it starts in the second period.
    first, second = (astuple(day.planned)[:7] for day in result.days)
    assert first == pytest.approx((2 * 5400 - 3000, 0, 0, 0, 18, 0, 0))
    assert second == pytest.approx((3 * 5400 - 1000, 1000, 1, 0, 18, 0, 0))
    assert result.strategies.marginal_cost.profit == pytest.approx(7800 + 15200)
    assert result.strategies.foresight.profit == pytest.approx(7 * 5400 - 3000)


def test_a_unit_that_the_market_drops_pays_to_restart_and_breaks_its_minimum_time(tmp_path):
    case = histories.write(tmp_path / "h.csv", [[30] * 4] * 2 + [[30, -99, 30, 30]])
    unit = {"self_schedule_minimum": False, "startup": {"fixed": 1000}, "min_down": 12}
    result = run(case | {"unit": case["unit"] | unit})
    assert astuple(result.strategies.planned)[:7] == pytest.approx(
        (3 * 5400 - 1000, 1000, 1, 1, 18, 0, 0)
    )
    assert "beats foresight" in result.warnings[0]


def test_missing_days_and_periods_are_skipped_and_reported(tmp_path):
    days = [[30] * 4, [30, None, 30, 30], None, [30, 30, 30], None, None, [30] * 4, [30] * 4]
    result = run(histories.write(tmp_path / "h.csv", days))
    assert [(day.date[-2:], day.periods, day.scenarios) for day in result.days] == [
        ("04", 3, 1),
        ("08", 4, 1),
    ]
    assert result.strategies.planned.profit == pytest.approx(7 * 5400)
    missing, lengths, blind = result.warnings
    assert "2024-01-03, 2024-01-05 to 2024-01-06" in missing
    assert "2024-01-02 has 3, 2024-01-04 has 3" in lengths
    assert "2024-01-07" in blind


@pytest.mark.slow
def test_the_sample_needs_no_download(cli):
    result = cli("backtest", "solver=exact", "backtest.start=2025-05-24", "--json")
    profits = {
        name: score["profit"] for name, score in json.loads(result.stdout)["strategies"].items()
    }
    assert profits["foresight"] >= max(profits["planned"], profits["marginal_cost"])
    assert "history: is required" in cli("backtest", "case=wen-david").stderr
    assert "has no day to trade" in cli("backtest", "backtest.window=21").stderr


@pytest.mark.slow
def test_a_plan_on_a_history_repeats_and_can_be_rebid(cli, tmp_path):
    plan = spinbid.plan(
        "case.history.date=2025-05-21", case="sample-history", solver="exact", out="out"
    )
    assert spinbid.plan("out/config.yaml") == plan
    (tmp_path / "awards.csv").write_text("period,energy_award\n19,350")
    period = spinbid.rebid("out/config.yaml", awards="awards.csv").periods[18]
    assert 0 < period.reserve.award <= period.headroom == 50


def fault(name, *words, **arguments):
    return spinbid.backtest("solver=exact", *words, case=FAULTS / name / "case.yaml", **arguments)


@pytest.mark.parametrize(
    "word", ["offers.tick=0.01", "case.bidding.energy={intercept: 0, slope: 0.125}"]
)
def test_a_first_step_does_not_tie_where_its_line_won(word):
    planned = fault("step-tie", word).strategies.planned
    assert (planned.profit, planned.broken_minimum_times) == (pytest.approx(22 * 2000 - 2 * 200), 0)


def test_steps_that_a_floor_prices_out_are_counted():
    assert (
        "planned strategy's step offers missed 2 of"
        in fault("step-tie", "offers.floor=6").warnings[0]
    )


@pytest.mark.parametrize("stated", ["null", "15", "60"])
@pytest.mark.slow
def test_each_day_earns_by_its_own_period_length(stated):
    days = fault("period-change", f"case.period_minutes={stated}").days
    assert [day.periods for day in days] == [24, 96]
    profits = [s.profit for day in days for s in (day.planned, day.marginal_cost, day.foresight)]
    assert profits == pytest.approx([100 * (30 - 10)] * 6)


@pytest.mark.slow
@pytest.mark.parametrize("counts", [(6, 6, 6), (96, 96, 24, 24), (24, 24, 48)])
@pytest.mark.parametrize("numbered", [False, True])
def test_periods_of_any_length_add_up_to_the_day(tmp_path, counts, numbered):
    rows = ["date,period,side,price,mw"]
    for day, count in enumerate(counts, 1):
        for n in range(count):
            time = n + 1 if numbered else "{}:{:02}".format(*divmod(n * 1440 // count, 60))
            rows += [f"2024-01-0{day},{time},{side},{p},{mw}" for side, p, mw in histories.flat(30)]
    (tmp_path / "h.csv").write_text("\n".join(rows))
    result = run({"history": {"format": "tidy", "path": tmp_path}, "unit": histories.UNIT})
    for day in result.days:
        assert (day.planned.profit, day.planned.running_hours) == pytest.approx((24 * 900, 24))


@pytest.mark.slow
def test_ramps_that_do_not_bind_are_counted_and_get_a_warning():
    assert fault("backtest-ramp").strategies.planned.broken_ramps == 0
    result = fault("backtest-ramp", "case.unit.ramp.binding=false")
    up, down = (warning for warning in result.warnings if "the planned" in warning)
    assert result.strategies.planned.broken_ramps == 2
    assert "breaks unit.ramp.up of 10 in 1 of its periods, first on 2025-06-04" in up
    assert "falls by up to 60 MW an hour" in down


def test_progress_counts_the_days(tmp_path):
    case, told = histories.write(tmp_path / "h.csv", [[30, 0, 30, 40]] * 5), {}

    def note(task, done, total):
        told.setdefault(task, []).append((done, total))

    spinbid.backtest("backtest.window=2", case=case, progress=note)
    assert told["Trading planned"] == [(done, 3) for done in range(4)]
    scored = told["Scoring the forecasts"]  # each forecaster on each day
    assert scored == [(done, len(scored)) for done in range(len(scored))]
    assert len(scored) >= 3


@pytest.mark.slow
def test_a_backtest_that_is_killed_resumes_and_uses_nothing_stale(tmp_path, monkeypatch):
    days, planned, real = [[30, 0, 30, 40]] * 6, [], strategies._trade_plan
    case = histories.write(tmp_path / "h.csv", days)

    def trade(*words, **arguments):
        planned.clear()
        words = "solver=exact", "backtest.window=2", *words
        return spinbid.backtest(*words, case=case, out=tmp_path / "out", **arguments)

    def kill(task, done, total):
        if (task, done) == ("Trading planned", 3):
            raise KeyboardInterrupt

    whole = run(case)
    monkeypatch.setattr(strategies, "_trade_plan", lambda *day: planned.append(day) or real(*day))
    with pytest.raises(KeyboardInterrupt):
        trade(progress=kill)
    assert (trade(), len(planned)) == (whole, 2 * (4 - 3))

    kept = (tmp_path / "out/traded").iterdir()
    next(file for file in kept if '"strategy": "planned"' in file.read_text()).write_text("{")
    assert ("was damaged" in trade().warnings[0], len(planned)) == (True, 1)
    histories.write(tmp_path / "h.csv", [*days[:-1], [30, 0, 30, 50]])
    assert (trade().days[:-1], len(planned)) == (whole.days[:-1], 2)
    trade("offers.tick=1")
    assert len(planned) == 2 * 4


def test_the_output_at_midnight_carries_into_the_next_day(tmp_path):
    # The ramps allow 30 MW a period. An hour earns 10 MW - 100 at a price of 30, and -20 MW - 100
    # at 0. From 20 MW the unit climbs through 50, 80 and 100, and stays there past midnight.
    case = histories.write(tmp_path / "h.csv", [[30] * 4] * 3 + [[30, 30, 30, 0]])
    unit = {"ramp": {"up": 5, "down": 5}, "initial": {"running": True, "hours": 9, "output": 20}}
    result = run(case | {"unit": case["unit"] | unit}, "case.unit.max_switches=0")
    first, second = result.days
    assert first.planned.profit == pytest.approx(6 * (3300 - 400))
    assert second.planned.profit >= 6 * (3000 - 2000 - 400) - 1e-6
    # A MW less in the last period saves 20, and costs 10 in each period that it holds back. So
    # foresight ends on 100, 100, 70, 40 or one as good, such as 100, 80, 50, 20.
    assert second.foresight.profit == pytest.approx(6 * (2700 - 800 - 400))
    assert {score.broken_ramps for score in vars(result.strategies).values()} == {0}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_with_ramps_no_strategy_breaks_one_or_beats_foresight(seed):
    rng = np.random.default_rng(seed)
    ramp = dict(zip(("up", "down"), rng.uniform(20, 90, 2), strict=True))
    ramp |= {"startup": rng.uniform(150, 300), "shutdown": rng.uniform(150, 300)}
    unit = {"ramp": ramp, "shutdown_cost": 900, "cost": {"linear": rng.uniform(30, 50)}}
    words = "backtest.start=2025-05-24", "backtest.window=3", f"offers.lot={seed * 3.5}"
    totals = spinbid.backtest(*words, solver="exact", **{"case.unit": unit}).strategies
    for score in (totals.planned, totals.marginal_cost):
        assert (score.broken_ramps, score.broken_minimum_times) == (0, 0)
        assert score.profit <= totals.foresight.profit
