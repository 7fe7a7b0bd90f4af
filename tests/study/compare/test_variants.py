import pytest

import spinbid
from spinbid.study.compare.settings import load_study

SMALL = "case.demand=[700]", "hourly.budget=100", "commitment.budget=5", "compare.seeds=1"


@pytest.mark.slow
def test_options_become_entries_and_case_keys_cases():
    over = {"hourly.options.population": [20, 50], "case.unit.capacity": [60, 80]}
    runs = spinbid.compare(*SMALL, over=over).runs
    assert [(run.case, run.solver) for run in runs] == [
        (f"wen-david unit.capacity={capacity}", solver)
        for capacity in (60, 80)
        for solver in ("rga population=20", "rga population=50", "random")
    ]
    plan = spinbid.plan(*SMALL, "hourly.options.population=50", "case.unit.capacity=60")
    assert runs[1].total_profit == pytest.approx(plan.total_profit)


def test_a_value_beats_an_entrys_own_and_keeps_its_other_options():
    entry = "compare.solvers=[{label: fine, solver: rga, options: {population: 8, bits: 30}}]"
    (setup,) = load_study(
        [entry], {}, ["commitment.options.population=4", "hourly.budget=9"]
    ).setups
    assert setup.label == "fine commitment.population=4 budget=9"
    assert (setup.hourly.options.population, setup.hourly.budget) == (8, 9)
    assert (setup.commitment.options.population, setup.commitment.options.bits) == (4, 30)


def test_a_catalogue_and_whole_cases_can_be_varied():
    over = "hourly.options.algorithm=direct,shgo", "case=week,tight-market"
    study = load_study(["compare.solvers=[scipy,rga]"], {}, over)
    assert [e.label for e in study.setups] == [
        "scipy algorithm=direct",
        "scipy algorithm=shgo",
        "rga",
    ]
    assert [instance.label for instance in study.instances] == ["week", "tight-market"]


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ("hourly.options.populaton=20", "no solver here has it; did you mean 'population'"),
        ("hourly.options.population=20,21", "population=21': hourly.options.population: must be"),
        ("hourly.options.population=20,20", "is listed 2 times"),
        ("solver=rga,random", "varies that by compare.solvers"),
        ("workers=1,2", "a comparison can vary"),
        ({"hourly.budget": range(1, 60)}, "limit of 100 solvers"),
    ],
)
def test_a_bad_key_or_value_is_named(over, message):
    with pytest.raises(spinbid.InputError, match=message):
        load_study([], {}, over)


def test_a_catalogue_takes_only_its_algorithms_arguments():
    def labels(over):
        return [e.label for e in load_study(["compare.solvers=[scipy,rga]"], {}, over).setups]

    assert labels("hourly.options.population=20") == ["scipy", "rga population=20"]
    assert labels("hourly.options.popsize=20") == ["scipy popsize=20", "rga"]
    with pytest.raises(spinbid.InputError, match="did you mean 'popsize'"):
        labels("hourly.options.pop_size=20")
