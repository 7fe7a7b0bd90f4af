import pytest

import spinbid
from spinbid.config.run import load_config
from spinbid.study.compare.settings import load_study

TAKER = "case=coal-plant", "case.unit.ramp=null"


def solvers(*words):
    return {solver.name for solver in load_config(words, {}).solvers}


@pytest.mark.parametrize(
    "words", [[], ["safe"], ["case.unit.ramp={up: 4, binding: false}"], ["case.unit.ramp={up: 99}"]]
)
def test_the_papers_job_keeps_the_papers_solver(words):
    assert solvers(*words) == {"rga"}


@pytest.mark.parametrize(
    "words",
    [
        TAKER,
        ["case=sample-history"],
        ["case=sample-prices"],
        ["case=ramped"],
        ["offers.kind=blocks", "case.unit.max_reserve=0"],
        ["safe", "case=fleet"],
    ],
)
def test_all_else_is_planned_by_the_reference(words):
    assert solvers(*words) == {"exact"}


@pytest.mark.parametrize("case", [TAKER, ["case=fleet"]])
@pytest.mark.parametrize(
    "word",
    ["solver=rga", "paper", "hourly.budget=10000", "day.budget=9", "hourly.options.population=8"],
)
def test_a_name_a_budget_or_options_choose_the_search(case, word):
    assert solvers(word, *case) == {"rga"}


def test_a_saved_config_names_the_solver_that_was_chosen(cli):
    spinbid.plan(case={"price": [30], "unit": {"cost": {"linear": 20}, "capacity": 9}}, out="out")
    assert solvers("out/config.yaml") == {"exact"}


def test_the_template_leaves_the_choice_to_the_case(cli):
    cli("init")
    assert (solvers("config.yaml"), solvers("config.yaml", *TAKER)) == ({"rga"}, {"exact"})


def test_a_comparison_keeps_its_defaults():
    assert [each.label for each in load_study(["case=fleet"], {}).setups] == ["rga", "random"]
