"""Rivals as a table, and YAML as people type and save it."""

import numpy as np
import pytest

import spinbid
from cases import simple
from spinbid.case import Belief, Unit
from spinbid.config.run import load_config
from spinbid.config.stacking import STAGES, ConfigStack
from spinbid.errors import InputWarning


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "case.yaml").write_text(text, encoding)
    return load_config([], {"case": tmp_path / "case.yaml"}).case


CLEAN = """demand: [300, 1234.5]
unit: {cost: {linear: 1.85}, capacity: 1200.5}
rivals:
  - name: Müller
    energy: {intercept: 2, slope: 0.01, max: 2000}
"""


def test_letter_case_blanks_and_decimal_commas(tmp_path):
    typed = (
        CLEAN.replace("demand: [300, 1234.5]", "Demand :\n  - 300\n  - 1.234,5 ")
        .replace("1.85", "1,85")
        .replace("capacity: 1200.5", "CAPACITY: 1 200.5")
    )
    assert load(tmp_path, typed) == load(tmp_path, CLEAN)
    with pytest.warns(UserWarning, match="0,5 is read as the one number 0.5"):
        config = load_config(["model=Scenarios", "solver=RGA", "risk.cvar_weight=0,5"], {})
    assert config.risk.cvar_weight == 0.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "1.85",
            "1,850",
            "line 2: unit.cost.linear: the comma in '1,850' may mark .* 1.850 or 1850",
        ),
        ("[300, 1234.5]", "300,40", r"write a list as \[300,40\]"),
    ],
)
def test_a_comma_that_may_mean_two_things(tmp_path, old, new, message):
    with pytest.raises(spinbid.InputError, match=message):
        load(tmp_path, CLEAN.replace(old, new))


def test_a_plugins_options_keep_their_letter_case(tmp_path):
    (tmp_path / "run.yaml").write_text("Hourly: {Options: {CR: 1}}\ncommitment.options: {F: 1}")
    settings = ConfigStack([tmp_path / "run.yaml", "hourly.options={NP: 2}"], {}).settings().data
    assert [[*settings[stage]["options"]] for stage in STAGES[:2]] == [["CR", "NP"], ["F"]]


def test_decimal_commas_in_a_list_are_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match="line 1: 300,5 is read as two values"):
        load(tmp_path, CLEAN.replace("[300, 1234.5]", "[300,5, 310,5]"))


def test_a_code_page_is_guessed_aloud_or_stated(tmp_path):
    with pytest.warns(InputWarning, match="read as cp1252; if 'Müller' is wrong"):
        assert load(tmp_path, CLEAN, "cp1252") == load(tmp_path, CLEAN)
    polish = "# encoding: cp1250\n" + CLEAN.replace("Müller", "Łódź")
    assert load(tmp_path, polish, "cp1250").rivals[0].name == "Łódź"


def test_rivals_as_a_table(tmp_path):
    (tmp_path / "rivals.csv").write_text(
        "Name;Energy intercept;energy_slope;energy_slope_std;energy_max;must_run\n"
        "=1+1;2;0,01;0,001;2000;\n#2;3;0;;50;TRUE\n"
    )
    case = load(tmp_path, CLEAN[: CLEAN.index("rivals")] + "rivals: {file: rivals.csv}")
    assert [(rival.name, rival.must_run) for rival in case.rivals] == [
        ("=1+1", False),
        ("#2", True),
    ]
    assert case.rivals[0].belief("energy", 0, case.markup) == (0, 2000, 2, 0.01, 0, 0.001, 0)

    (tmp_path / "rivals.csv").write_text(
        "name,cost_linear,energy_max,energy_mn\na,1,5,1\nb,1,-5,1\n"
    )
    with (
        pytest.warns(InputWarning, match="not used: energy_mn"),
        pytest.raises(
            spinbid.InputError, match=r"rivals.csv, line 3: rivals\[1\].energy.max: must"
        ),
    ):
        load(tmp_path, CLEAN[: CLEAN.index("rivals")] + "rivals: rivals.csv")


def test_a_rival_that_must_run_keeps_its_minimum_at_any_price():
    # Its 100 MW leave 200, so the price is 4 - q / 100 and 100 MW earn 300 - 110.
    dear = {"energy": {"intercept": 50, "slope": 1, "min": 100, "max": 150}, "must_run": True}
    case = simple(rivals=[*simple()["rivals"], dear])
    assert spinbid.plan(case=case, solver="exact").total_profit == pytest.approx(190)


def test_the_rest_of_such_an_offer_has_the_spread_of_its_price_at_the_minimum():
    covariance = [[0.09, -0.4 * 0.3 * 0.01], [-0.4 * 0.3 * 0.01, 1e-4]]
    intercept, slope = np.random.default_rng(0).multivariate_normal([2, 0.1], covariance, 10**5).T
    start = intercept + 40 * slope
    expected = 0, 60, 6, 0.1, start.std(), 0.01, np.corrcoef(start, slope)[0, 1]
    assert Belief(40, 100, 2, 0.1, 0.3, 0.01, -0.4).above_minimum() == pytest.approx(
        expected, abs=0.01
    )


def test_start_up_steps():
    steps = [{"hours": 2, "cost": 30}, {"hours": 5, "cost": 70}]
    startup = Unit.model_validate(simple(unit={"startup": {"steps": steps}})["unit"]).startup
    assert [startup.warming_cost(hours) for hours in (1, 4.5, 5, 99)] == [30, 30, 70, 70]
