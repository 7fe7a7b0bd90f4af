"""A plan says which day it is for, and when each period starts."""

import json
from datetime import timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

import spinbid
from cases import simple
from dated import column, history, unit
from faults import FAULTS
from spinbid.errors import InputWarning

BERLIN = ZoneInfo("Europe/Berlin")
AUTUMN = ["01:00:00+02:00", "02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00"]


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("spinbid.api.bidding.report_file", lambda _: {})


def test_the_terminal_the_json_and_the_report_show_the_date(cli, tmp_path):
    shown = cli("plan", f"case={FAULTS}/no-date-shown/case.yaml", "--out", "out").stdout
    assert "Date             2025-09-17" in shown
    assert "<h1>Plan for 2025-09-17</h1>" in (tmp_path / "out/report.html").read_text("utf-8")
    plan = json.loads((tmp_path / "out/plan.json").read_text())
    assert (plan["date"], plan["periods"][1]["start"]) == ("2025-09-17", "2025-09-17T06:00:00")


def test_an_input_with_no_dates_gives_none():
    plan = spinbid.plan(case={"price": [30], "unit": unit()})
    assert (plan.date, plan.periods[0].start) == (None, None)


@pytest.mark.parametrize("kind", ["curves", "blocks"])
def test_each_unit_of_a_fleet_has_the_starts(tmp_path, kind):
    tokyo = timezone(timedelta(hours=9))
    past = history(tmp_path / "h.csv", [60] * 8, minutes=360, zone=tokyo)
    units = [unit(name="a"), unit(name="b")]
    plan = spinbid.plan(f"offers.kind={kind}", case={"history": past, "units": units})
    assert {each.periods[3].start for each in (plan, *plan.units)} == {"2025-09-17T18:00:00+09:00"}


@pytest.mark.parametrize("source", ["price", "history"])
def test_a_saved_config_repeats_a_clock_change_without_the_column(tmp_path, no_report, source):
    market = {
        "price": column(tmp_path / "p.csv", [60] * 25, "2025-10-26", zone=BERLIN),
        "history": history(tmp_path / "h.csv", [60] * 24, "2025-10-25", timezone="Europe/Berlin"),
    }
    capacity = column(tmp_path / "c.csv", range(1, 26), "2025-10-26", zone=BERLIN)
    plan = spinbid.plan(case={source: market[source], "unit": unit(20, capacity)}, out=tmp_path)
    assert [period.start for period in plan.periods[1:5]] == [f"2025-10-26T{t}" for t in AUTUMN]
    assert plan.total_profit == pytest.approx(40 * 25 * 26 / 2)
    (tmp_path / "c.csv").unlink()
    assert spinbid.plan(tmp_path / "config.yaml") == plan


def test_a_saved_days_figures_serve_no_other_day_in_silence(tmp_path, no_report):
    past, capacity = history(tmp_path / "h.csv", [60] * 48), column(tmp_path / "c.csv", [5] * 72)
    spinbid.plan(case={"history": past, "unit": unit(20, capacity)}, out=tmp_path)
    with pytest.warns(InputWarning, match="that of 2025-09-17, but 2025-09-16 is planned"):
        spinbid.plan(tmp_path / "config.yaml", "case.history.date=2025-09-16")


def test_a_saved_days_figures_meet_no_other_days_prices_in_silence(tmp_path, no_report):
    price, capacity = column(tmp_path / "p.csv", [60] * 48), column(tmp_path / "c.csv", [5] * 48)
    case = {"price": price | {"date": "2025-09-15"}, "unit": unit(20, capacity)}
    spinbid.plan(case=case, out=tmp_path)
    with pytest.warns(InputWarning, match="2025-09-16, but the case's lists on 2025-09-15"):
        spinbid.plan(tmp_path / "config.yaml", **{"case.price": price | {"date": "2025-09-16"}})


def test_a_dated_demand_dates_the_plan_and_the_rebid(tmp_path, cli):
    demand = column(tmp_path / "d.csv", [500, 600], "2025-09-16T23:00")
    plan = spinbid.plan(case=simple(demand=demand), solver="exact")
    assert "2025-09-16 to 2025-09-17" in spinbid.format_plan(plan)
    (tmp_path / "awards.csv").write_text("period,energy_award\n1,50\n2,50\n")
    words = "solver=exact", "case.demand={file: d.csv, column: value}", "--awards", "awards.csv"
    assert "2025-09-16 to 2025-09-17" in cli("rebid", *words).stdout
