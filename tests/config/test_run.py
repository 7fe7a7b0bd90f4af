import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from cases import simple
from spinbid import InputError
from spinbid.config.run import load_config
from spinbid.io.builtin import builtin


def load(*sources, **keywords):
    return load_config(sources, keywords)


def test_a_stages_solver_beats_the_shared_one_of_the_same_layer_only():
    config = load("hourly.solver=random", "solver=exact")
    assert (config.hourly.solver.name, config.commitment.solver.name) == ("random", "exact")
    assert load({"hourly": {"solver": "random"}}, "solver=exact").hourly.solver.name == "exact"


def test_options_stay_with_the_solver_that_they_were_given_for():
    tuned = {"solver": "rga", "hourly": {"options": {"population": 8, "bits": 5}}}
    assert load(tuned, "solver=rga").hourly.options.population == 8
    assert load(tuned, "solver=deap-ga").hourly.options.population == 100
    assert load(tuned, "hourly.options.eta=3", "solver=deap-ga").hourly.options.eta == 3


def test_overrides_change_the_case_in_any_order():
    case = load("case.unit.capacity=120", "case.rivals[1].energy.max=99", "case=wen-david").case
    assert (case.unit.capacity, case.unit.min_output, case.rivals[1].energy.max) == (120, 40, 99)
    assert load("case.demand.0=1").case.demand[:2] == (1, 380)
    assert not load("case.reserve_requirement=null").forecast.has_reserve


def test_python_values_and_omegaconf_configs_are_taken():
    config = load(
        OmegaConf.create({"hourly": {"budget": 77}, "commitment": {"budget": "${hourly.budget}"}}),
        case=simple(demand=np.array([1, 2])),
    )
    assert (config.commitment.budget, config.case.demand) == (77, (1, 2))


def test_a_case_file_is_found_beside_its_config(tmp_path):
    (tmp_path / "my case.yaml").write_text(yaml.safe_dump(simple()))
    (tmp_path / "run.yaml").write_text("case:\n  base: my case.yaml\n  unit: {capacity: 55}\n")
    case = load(tmp_path / "run.yaml").case
    assert (case.demand, case.unit.capacity) == ((300,), 55)


@pytest.mark.parametrize("name", ["${oc.env:HOME}", "${", "=1+1", "no", "010"])
def test_a_name_stays_text(name):
    assert load(f"case.rivals.0.name={name}").case.rivals[0].name == name


def test_numbers_are_decimal():
    assert (load("seed=010").seed, load("hourly.budget=1e3").hourly.budget) == (10, 1000)


@pytest.mark.parametrize("name", builtin("runs", "solvers"))
def test_built_in_configs_load(name):
    assert load(name).case.periods == 24


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("solvr=rga", "solvr: unknown key; did you mean 'solver'?"),
        ("cse=x", "cse: unknown key; did you mean 'case'?"),
        ("solver=pymo-ga", "solver: unknown solver 'pymo-ga'; did you mean 'pymoo-ga'?"),
        ("commitment.solver=exakt", "commitment.solver: unknown solver 'exakt'; did you mean"),
        ("hourly.budgt=5", "hourly.budgt: unknown key; did you mean 'budget'?"),
        ("hourly.options.populaton=4", "unknown key; did you mean 'population'?"),
        ("hourly.options.mutation=2", "mutation: must be less than or equal to 1, got 2"),
        ("hourly.options.mutation=nan", "mutation: must be"),
        ("hourly.budget=0", "hourly.budget: must be between 1 and"),
        ("hourly.budget=2.5", "hourly.budget: must be a valid integer"),
        ("model=maen", "model: unknown choice 'maen'; did you mean 'mean'?"),
        ("seed=${nope}", "seed: Interpolation key 'nope' not found"),
        ("format=2", "format: this release of spinbid reads format 1, got 2"),
        ("case.demand.24=1", "demand[24]: the list has items 0 to 23"),
        ("case.demand=[1,", "is not valid YAML"),
    ],
)
def test_a_bad_override_is_named_with_its_cause(override, message):
    with pytest.raises(InputError) as error:
        load(override)
    assert str(error.value).startswith(f"override '{override}'")
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["case=wen-davd"], "did you mean 'wen-david'"),
        (["solver=exact", "hourly.options.x=1"], "solver 'exact' takes no options"),
        (["solver=deap-es", "hourly.options.parents=101"], "parents must not be above offspring"),
        (["missing.yaml"], "missing.yaml: is neither a file nor a built-in name"),
        ([builtin("cases")["wen-david"]], "is a case, not a config"),
    ],
)
def test_other_mistakes(words, message):
    with pytest.raises(InputError, match=message):
        load(*words)


steps = ["case", "base", "unit", "rivals", "demand", "hourly", "options", "solver", "0", "", "max"]
values = ["", "1", "-1", "x", "rga", "[]", "{}", "[[1]]", "{a: 1}", "{base: 1}", "${", "${seed}"]
overrides = st.builds(
    lambda key, value: f"{'.'.join(key)}={value}",
    st.lists(st.sampled_from(steps), min_size=1, max_size=4),
    st.sampled_from(values) | st.text(max_size=4),
)


@given(st.lists(overrides, min_size=1, max_size=3))
def test_any_overrides_load_or_give_one_line(words):
    try:
        message = str(load(*words).seed)
    except InputError as error:
        message = str(error)
    assert len(message.split("\n")) == 1


def test_a_part_of_an_omegaconf_config_is_resolved_against_its_own_root():
    rival = {"name": "${n}", "energy": {"intercept": 1, "slope": 1, "max": "${n}"}}
    run = {
        "hourly": {"budget": "${n}"},
        "commitment": {"budget": "${hourly.budget}"},
        "case": {"base": "wen-david", "demand": ["${n}", 400], "rivals": [rival]},
    }
    root = OmegaConf.create({"n": 300, "run": run})
    for config in (load_config([root.run], {}), load_config([], dict(root.run))):
        assert (config.hourly.budget, config.commitment.budget) == (300, 300)
        (rival,) = config.case.rivals
        assert (config.case.demand, rival.energy.max, rival.name) == ((300, 400), 300, "${n}")
