"""The daily routine: plan, settle, and go on with `after`."""

import json
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import histories
import spinbid

STEPS = {"kind": "steps", "floor": -500}
UNIT = {
    "cost": {
        "fixed": 100,
        "segments": [{"up_to": 60, "marginal": 20}, {"up_to": 100, "marginal": 45}],
    },
    "min_output": 20,
    "capacity": 100,
    "self_schedule_minimum": True,
    "startup": {"fixed": 500},
    "initial": {"running": False, "hours": 5},
}


def small_case(tmp_path, last_day=(30, 10, 50, 30), **unit):
    """Two days at 30 in periods of six hours, and then the day to plan, 3 January."""
    days = [[30] * 4, [30] * 4, *([list(last_day)] if last_day else [])]
    history = histories.write_prices(tmp_path / "p.csv", days)["history"] | {"window": 2}
    return {"history": history, "unit": UNIT | unit}


def plan_third(tmp_path, case, offers=STEPS):
    folder = tmp_path / "third"
    spinbid.plan("case.history.date=2024-01-03", case=case, offers=offers, out=folder)
    return folder


def test_a_day_by_hand(tmp_path):
    day = spinbid.settle(plan_third(tmp_path, small_case(tmp_path)))
    assert [(p.energy.award, p.energy.price) for p in day.periods] == [
        (60, 30),
        (20, 10),
        (100, 50),
        (60, 30),
    ]
    assert [p.profit for p in day.periods] == [6 * 500, 6 * -300, 6 * 1900, 6 * 500]
    assert (day.date, day.profit, day.expected_profit) == ("2024-01-03", 15_600 - 500, 12_000 - 500)
    assert day.revenue == {"energy": 6 * 8800, "reserve": 0}
    assert day.cost == {"fuel": 0, "carbon": 0, "starts": 500, "other": 6 * 6200}
    (state,) = day.final_states
    assert (state.running, state.hours, state.output) == (True, 24, 60)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["steps", "curves"])
def test_an_edited_table_of_steps_is_what_is_settled(kind, tmp_path):
    folder = plan_third(tmp_path, small_case(tmp_path, min_up=12), STEPS | {"kind": kind})
    (folder / "step_offers.csv").write_text("period,price,mw\n1,25,100\n2,25,100\n")
    day = spinbid.settle(folder)
    assert [period.energy.award for period in day.periods] == [100, 0, 0, 0]
    assert (day.profit, day.broken_minimum_times) == (6 * (3000 - 3100) - 500, 1)
    assert "stops in period 2, before its min_up" in day.warnings[0]


@pytest.mark.slow
def test_settling_twice_is_harmless_and_keeps_a_result_that_is_revised(tmp_path):
    folder = plan_third(tmp_path, small_case(tmp_path))

    def read_all():
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    planned, first, settled = read_all(), spinbid.settle(folder), read_all()
    assert (spinbid.settle(folder), read_all()) == (first, settled)
    assert settled.items() > planned.items()
    small_case(tmp_path, last_day=[30] * 4)
    with pytest.warns(UserWarning, match="settlement-2024-01-03.json"):
        assert spinbid.settle(folder).profit == 12_000 - 500
    assert read_all()["settlement-2024-01-03.json"] == settled["settlement.json"]


@pytest.mark.slow
def test_one_folder_can_serve_each_day_and_keeps_its_settlements(tmp_path):
    folder = plan_third(tmp_path, case := small_case(tmp_path))
    settled = spinbid.settle(folder)
    plan = spinbid.plan(case=case, offers=STEPS, after=folder, out=folder)
    assert (plan.date, plan.startup_cost) == ("2024-01-04", 0)
    assert (folder / "settlement-2024-01-03.json").read_text() == settled.to_json() + "\n"
    with pytest.raises(spinbid.InputError, match="is not settled yet"):
        spinbid.plan(case=case, after=folder)


def test_settling_needs_no_past_day_and_no_solver(tmp_path):
    folder = plan_third(tmp_path, small_case(tmp_path))
    (tmp_path / "p.csv").write_text("date,p1,p2,p3,p4\n2024-01-03,30,10,50,30\n")
    config = folder / "config.yaml"
    config.write_text(config.read_text().replace("solver: exact", "solver: gone.py:mine"))
    assert spinbid.settle(folder).profit == 15_100


@pytest.mark.slow
def test_a_day_that_is_missing_or_cut_short_is_named(tmp_path, cli):
    folder = plan_third(tmp_path, small_case(tmp_path, last_day=None))
    result = cli("settle", str(folder))
    assert result.exit_code == 2
    assert "p.csv has no prices for 2024-01-03; it ends on 2024-01-02" in result.stderr
    rows = [f"2024-01-0{day} {hour}:00,30" for day in (1, 2, 3) for hour in (0, 6, 12, 18)]
    (tmp_path / "p.csv").write_text("\n".join(["time,price", *rows[:-1]]))
    assert (
        "3 periods on 2024-01-03, but the plan has 4; it lacks 18:00"
        in cli("settle", str(folder)).stderr
    )
    assert not (folder / "settlement.json").exists()
    assert "has no plan.json" in cli("settle", "nowhere").stderr


def test_after_refuses_another_day_and_other_units(tmp_path):
    spinbid.settle(folder := plan_third(tmp_path, case := small_case(tmp_path)))
    with pytest.raises(
        spinbid.InputError, match="next day is 2024-01-04, but 2024-01-05 is planned"
    ):
        spinbid.plan("case.history.date=2024-01-05", case=case, after=folder)
    with pytest.raises(
        spinbid.InputError, match="next day is 2024-01-04, but 2024-03-01 is planned"
    ):
        spinbid.plan("case.history.date=2024-03-01", case=case, after=folder)
    fleet = case | {"unit": None, "units": [UNIT | {"name": name} for name in "ab"]}
    with pytest.raises(spinbid.InputError, match="has one unit, but the case has 'a', 'b'"):
        spinbid.plan(case=fleet, after=folder)
    with pytest.raises(spinbid.InputError, match="has no settled day"):
        spinbid.plan(case=case, after=tmp_path)


@pytest.mark.slow
def test_after_names_the_keys_of_a_unit_that_have_changed(tmp_path, recwarn):
    spinbid.settle(folder := plan_third(tmp_path, case := small_case(tmp_path)))
    spinbid.plan(case=case, after=folder)
    assert not recwarn
    with pytest.warns(
        UserWarning, match=r"changed since 2024-01-03 \(capacity was 100 and is 90\)"
    ):
        spinbid.plan("case.unit.capacity=90", case=case, after=folder)


def write_days(tmp_path, first, count, curves):
    """Write hourly prices or curves in Berlin's time, and a gas price for each working day."""
    rng, zone = np.random.default_rng(3), ZoneInfo("Europe/Berlin")
    time, rows = datetime(*first.timetuple()[:3], tzinfo=zone).astimezone(UTC), []
    while (local := time.astimezone(zone)).date() < first + timedelta(count):
        price = round(32 + 14 * np.sin(local.hour / 3.8 + local.day / 3) + rng.normal(0, 7), 2)
        steps = [("sell", price - 6, 900), ("sell", price, 500), ("buy", 400, 1000)]
        own = [",".join(map(str, step)) for step in steps] if curves else [price]
        rows += [f"{local.isoformat()},{cells}" for cells in own]
        time += timedelta(hours=1)
    days = (first + timedelta(n) for n in range(-3, count))
    gas = [f"{day},{rng.uniform(2, 4):.2f}" for day in days if day.weekday() < 5]
    (tmp_path / "gas.csv").write_text("\n".join(["date,gas", *gas]))
    return "time,side,price,mw" if curves else "time,price", rows


@pytest.mark.parametrize(
    ("kind", "names", "curves", "first"),
    [
        ("steps", "", False, date(2025, 3, 18)),
        ("steps", "ab", False, date(2025, 10, 14)),
        pytest.param("steps", "ab", True, date(2025, 3, 18), marks=pytest.mark.long),
        ("curves", "", True, date(2025, 10, 14)),
        pytest.param("curves", "ab", False, date(2025, 3, 18), marks=pytest.mark.long),
        ("blocks", "", False, date(2025, 10, 14)),
    ],
)
@pytest.mark.filterwarnings("error::spinbid.errors.InputWarning")
@pytest.mark.slow
def test_ten_days_across_a_clock_change_equal_their_backtest(kind, names, curves, first, tmp_path):
    header, rows = write_days(tmp_path, first, 17, curves)
    file, start = tmp_path / "h.csv", first + timedelta(7)
    history = {"format": "tidy" if curves else "prices", "path": file, "timezone": "Europe/Berlin"}
    price = {"file": tmp_path / "gas.csv", "column": "gas", "fill": "previous"}
    fuel = {
        "price": price,
        "heat_rate": 2,
        "startup": [{"hours": 0, "fuel": 9}, {"hours": 9, "fuel": 99}],
    }
    unit = UNIT | {"fuel": fuel, "min_up": 5, "min_down": 3}
    units = [unit | {"ramp": {"up": 40, "down": 40}}, unit | {"capacity": 80}]
    case = {"history": history | {"window": 7}, "unit": units[0]}
    if names:
        case |= {
            "unit": None,
            "units": [own | {"name": n} for own, n in zip(units, names, strict=True)],
        }
    offers, settled, after = STEPS | {"kind": kind}, [], None

    def publish_before(day):
        file.write_text("\n".join([header, *(row for row in rows if row < str(day))]))

    publish_before(start)
    for number in range(10):
        spinbid.plan(case=case, offers=offers, after=after, out=(out := tmp_path / str(number)))
        publish_before(start + timedelta(number + 1))
        settled.append(spinbid.settle(after := out))
    backtest = spinbid.backtest(case=case, offers=offers)
    assert {len(day.periods) for day in settled} in ({23, 24}, {24, 25})
    assert [(day.date, day.profit, day.revenue, day.cost, day.starts) for day in settled] == [
        (day.date, (own := day.planned).profit, own.revenue, own.cost, own.starts)
        for day in backtest.days
    ]
    assert sum(day.starts for day in settled) > 2


@pytest.mark.slow
def test_the_routine_from_the_command_line(cli, tmp_path):
    assert "prices.csv and gas.csv" in cli("init", "--plant").stdout
    assert cli("plan", "config.yaml", "case.history.date=2025-07-27", "--out", "a").stderr == ""
    assert "At the end" in cli("settle", "a").stdout
    settled = json.loads(cli("settle", "a", "--json").stdout)
    assert settled == json.loads((tmp_path / "a/settlement.json").read_text())
    assert (settled["format"], settled["date"], len(settled["periods"])) == (1, "2025-07-27", 24)
    plan = json.loads(cli("plan", "config.yaml", "after=a", "--json").stdout)
    assert (plan["date"], plan["offers"]) == ("2025-07-28", "steps")
    assert cli("init", "--plant").exit_code == 2
