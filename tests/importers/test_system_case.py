import json
import os
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import spinbid
from faults import FAULTS
from public_data import SHARED, needs_shared

MATPOWER = """function mpc = small
%{
mpc.gen = [ 9 ];
%}
mpc.bus = [1 3 60; 2 1 40];  % loads
mpc.gen = [
    1 0 0 0 0 1 100 1 80 10 0 0 0 0 0 0 0 12 30;
    2, 0, 0, 0, 0, 1, 100, 1, ... continued
       200, 0
    2 0 0 0 0 1 100 0 50 0;
];
mpc.gencost = [
    2 75 0 3 0.02 2 5;
    1 0 0 2 0 0 100 900;
    2 0 0 2 1 0;
];
"""


def thermal(low, high, price, **changes):
    points = [{"mw": mw, "cost": 100 + price * mw} for mw in dict.fromkeys((low, high))]
    return {
        "must_run": 0,
        "power_output_minimum": low,
        "power_output_maximum": high,
        "ramp_up_limit": 60,
        "ramp_down_limit": 30,
        "ramp_startup_limit": low,
        "ramp_shutdown_limit": high,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": low,
        "unit_on_t0": 1,
        "time_up_t0": 5,
        "time_down_t0": 0,
        "startup": [{"lag": 1, "cost": 30}, {"lag": 3, "cost": 70}],
        "piecewise_production": points,
    } | changes


PGLIB = {
    "time_periods": 3,
    "demand": [300, 100, 320],
    "reserves": [10, 10, 10],
    "thermal_generators": {
        "=1+1": thermal(20, 100, 10),
        "${x}": thermal(50, 50, 40, must_run=1),
        "no": thermal(0, 400, 30, ramp_up_limit=600),
    },
    "renewable_generators": {"sun": {"power_output_maximum": [0, 150, 20]}},
}


@pytest.fixture
def files(cli):
    Path("small.m").write_text(MATPOWER)
    Path("small.json").write_text(json.dumps(PGLIB))


def test_matpower_by_hand(files):
    imported = spinbid.import_system("small.m", unit="1")
    case = yaml.safe_load(imported.case)
    assert (case["demand"], case["rivals"]) == (
        [100],
        [{"name": "gen2", "cost": {"linear": 9}, "energy": {"max": 200}, "reserve": {"max": 200}}],
    )
    assert case["unit"] == {
        "cost": {"fixed": 5, "linear": 2, "quadratic": 0.02},
        "min_output": 10,
        "capacity": 80,
        "max_reserve": 12,
        "startup": {"fixed": 75},
        "ramp": {"up": 60, "down": 60},
    }
    assert "Dropped: units that are out of service, or are loads: 1 of them." in imported.notes


def test_a_load_series_is_found_from_where_the_case_is_written(files, cli):
    Path("load.csv").write_text("load\n50\n100\n")
    series = "demand={file: load.csv, column: load, peak: 120}"
    assert cli("import", "small.m", series, "--unit", "GEN1", "--out", "a/b.yaml").exit_code == 0
    plan = spinbid.plan(case="a/b.yaml", solver="exact")
    assert [period.energy.award for period in plan.periods] == pytest.approx([60, 80], abs=1e-4)


def test_pglib_plans_with_a_surplus_a_must_run_rival_and_ramps(files):
    spinbid.import_system("small.json", unit="=1+1", out="case.yaml")
    case = yaml.safe_load(Path("case.yaml").read_text())
    assert (case["demand"], case["unit"]["max_reserve"]) == ([300, 0, 300], 10)
    assert [rival["name"] for rival in case["rivals"]] == ["${x}", "no"]

    # The flat rival sets the price at 33. The unit sells all it has, and stops for the surplus.
    words = "case=case.yaml", "case.reserve_requirement=null", "solver=exact"
    # Its ramps let it stop from 20 + 30 MW, and start at 20.
    assert spinbid.plan(*words).total_profit == pytest.approx((50 + 20) * 23 - 2 * 100 - 30)
    plan = spinbid.plan(*words, "case.unit.ramp.binding=false")
    assert plan.total_profit == pytest.approx(2 * (100 * 23 - 100) - 30)
    assert [warning for warning in plan.warnings if "ramp" in warning] == [
        "the plan breaks unit.ramp.up of 60 in period 1: output rises by up to 80 MW an hour",
        "the plan breaks unit.ramp.startup of 20 in period 3: output starts at up to 100 MW",
        "the plan breaks unit.ramp.shutdown of 50 in period 2: output stops from up to 100 MW",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["mean", "scenarios"])
def test_a_unit_that_must_run_does_so_for_nothing_in_a_surplus(files, model):
    spinbid.import_system("small.json", unit="${x}", out="case.yaml")
    plan = spinbid.plan(case="case.yaml", solver="exact", model=model, out="out")
    assert (plan.periods[1].energy.award, plan.periods[1].profit) == pytest.approx((50, -2100))
    assert spinbid.evaluate("out/config.yaml", bids="out/bids.csv").periods == plan.periods


def test_units_are_listed_in_merit_order(files, cli):
    assert [line.split()[0] for line in cli("import", "small.json").stdout.splitlines()[2:5]] == [
        "=1+1",
        "no",
        "${x}",
    ]


def test_an_edited_case_is_never_replaced(files, cli):
    for unit in ("gen1", "gen2"):
        assert cli("import", "small.m", "--unit", unit, "--out", "c.yaml").exit_code == 0
    Path("c.yaml").write_text(edited := Path("c.yaml").read_text().replace("200", "201"))
    assert cli("import", "small.m", "--unit", "gen1", "--out", "c.yaml").exit_code == 2
    assert Path("c.yaml").read_text() == edited


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            MATPOWER.replace("0.02", "2/100"),
            "line 13: gencost: must hold plain numbers, got '2/100'",
        ),
        (MATPOWER.replace("0 3 0.02", "0 4 0.02"), "line 13: gencost: must be model 1 or 2"),
        (MATPOWER + "mpc.gen(:, 9) = 5;", "line 17: changes gen by code"),
        (MATPOWER.replace("gencost", "cost"), "has no table mpc.gencost"),
        (MATPOWER.replace("80 10", "8 10"), "unit gen1: its minimum is above its maximum"),
        (json.dumps(PGLIB | {"reserves": [1]}), "reserves: has 1 values, but demand has 3"),
        (
            json.dumps(PGLIB | {"thermal_generators": {"a": {}}}),
            "a.power_output_minimum: is required",
        ),
        (json.dumps(PGLIB), "has no unit 'gen1'"),
        ('{"demand": [1,\n', "line 2: is not a pglib-uc file"),
    ],
    ids=range(9),
)
def test_bad_files(cli, text, message):
    Path("system").write_text(text)
    result = cli("import", "system", "--unit", "gen1")
    assert (result.exit_code, result.stderr.count("\n"), message in result.stderr) == (2, 1, True)


@given(st.integers(0, len(MATPOWER)), st.integers(0, 5), st.text("-0e9;[]%\n. ", max_size=3))
def test_a_damaged_file_imports_or_is_named(tmp_path_factory, at, cut, insert):
    path = tmp_path_factory.getbasetemp() / "damaged.m"
    path.write_text(MATPOWER[:at] + insert + MATPOWER[at + cut :])
    try:
        sound = "rivals" in yaml.safe_load(spinbid.import_system(path, unit="gen1").case)
    except spinbid.InputError as error:
        sound = "damaged.m" in str(error)
    assert sound


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("file", ["pglib-uc/rts_gmlc-2020-01-27.json", "matpower/case30pwl.m"])
def test_public_systems_import_and_plan(file, tmp_path):
    units = spinbid.import_system(SHARED / file).units
    for unit in (units[0], units[-1]):
        spinbid.import_system(SHARED / file, unit=unit.name, out=tmp_path / "case.yaml")
        plan = spinbid.plan("scenarios.fresh_draws=16", case=tmp_path / "case.yaml", solver="exact")
        assert all(period.running for period in plan.periods) or not unit.must_run
        assert max(p.energy.award + p.reserve.award for p in plan.periods) <= unit.capacity + 1e-6


def test_a_file_on_another_drive_keeps_its_absolute_path(tmp_path, monkeypatch):
    def relpath(*paths):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    monkeypatch.chdir(tmp_path)
    Path("load.csv").write_text("MW\n100\n")
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "relpath", relpath)
        demand = "demand={file: load.csv, column: MW}"
        imported = spinbid.import_system(FAULTS / "tables/isolated.m", demand, unit="gen1")
    assert yaml.safe_load(imported.case)["demand"]["file"] == str(tmp_path / "load.csv")


def test_isolated_buses_and_dispatchable_loads_are_dropped_with_a_note(cli):
    imported = spinbid.import_system(FAULTS / "tables/isolated.m", unit="gen1")
    case = yaml.safe_load(imported.case)
    assert (case["demand"], [rival["name"] for rival in case["rivals"]]) == ([100], ["gen2"])
    listing = " ".join(cli("import", str(FAULTS / "tables/isolated.m")).stdout.split())
    assert "with 500 MW of load and 1 of the units" in listing
    assert "dispatchable loads take up to 60 MW" in listing


@pytest.mark.parametrize("cell", ["135/sqrt(3)", "135 / sqrt(3)", "max(1, 2)", "1 - 2", "-Inf"])
def test_only_the_columns_that_are_used_must_be_plain_numbers(tmp_path, cell):
    text = (FAULTS / "tables/sqrt.m").read_text()
    (tmp_path / "a.m").write_text(text.replace("[1 0 0 0 0", f"[1 0 0 {cell} 0"))
    units = spinbid.import_system(tmp_path / "a.m").units
    assert [(unit.min_output, unit.capacity) for unit in units] == [(20, 80), (0, 120)]
    (tmp_path / "a.m").write_text(text.replace(" 80 ", " 160 / 2 "))
    with pytest.raises(spinbid.InputError, match=r"line 2: gen: .* got '160/2' in column 9"):
        spinbid.import_system(tmp_path / "a.m")


def test_a_cost_that_falls_makes_an_offer_below_zero(tmp_path):
    text = (FAULTS / "tables/sqrt.m").read_text().replace("0.0175 1.75", "0 -25")
    (tmp_path / "a.m").write_text(text)
    case = yaml.safe_load(spinbid.import_system(tmp_path / "a.m", unit="gen1").case)
    assert case["rivals"][0]["cost"] == {"linear": -25}


@pytest.mark.parametrize(
    ("points", "cost"),
    [
        ([(20, 500), (60, 900), (100, 1500)], {"fixed": 300, "segments": [(60, 10), (100, 15)]}),
        ([(20, 100), (100, 900)], {"fixed": 0, "segments": [(20, 5), (100, 10)]}),
    ],
)
def test_segments_are_carried_over_exactly(files, points, cost):
    ours = thermal(20, 100, 0, piecewise_production=[{"mw": mw, "cost": c} for mw, c in points])
    system = PGLIB | {"thermal_generators": PGLIB["thermal_generators"] | {"ours": ours}}
    Path("small.json").write_text(json.dumps(system))
    found = yaml.safe_load(spinbid.import_system("small.json", unit="ours").case)["unit"]["cost"]
    assert found | {"segments": [tuple(each.values()) for each in found["segments"]]} == cost


def test_matpowers_shutdown_cost_and_output_are_carried_over(files):
    text = MATPOWER.replace("2 75 0 3", "2 75 40 3").replace(
        "1 0 0 0 0 1 100 1 80", "1 55 0 0 0 1 100 1 80"
    )
    Path("small.m").write_text(text)
    unit = yaml.safe_load(spinbid.import_system("small.m", unit="1").case)["unit"]
    assert (unit["shutdown_cost"], unit["initial"]["output"]) == (40, 55)


@pytest.mark.parametrize("words", [["a?"], ["A1,a2"], ["a1", "a2", "a*"]])
@pytest.mark.slow
def test_several_units_make_a_fleet(cli, words):
    units = {name: thermal(10, 60, price) for name, price in (("a1", 20), ("a2", 22), ("b", 30))}
    Path("s.json").write_text(json.dumps({"demand": [50, 55], "thermal_generators": units}))
    cli("import", "s.json", *(word for name in words for word in ("--unit", name)), "--out=c.yaml")
    case = yaml.safe_load(Path("c.yaml").read_text())
    assert [[each["name"] for each in case[key]] for key in ("units", "rivals")] == [
        ["a1", "a2"],
        ["b"],
    ]
    assert cli("plan", "case=c.yaml", "solver=exact").exit_code == 0
    assert "has no unit 'z*'" in cli("import", "s.json", "--unit", "z*").stderr
