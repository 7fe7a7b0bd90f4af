import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import spinbid
from cases import simple
from spinbid.io.builtin import CONFIGS
from spinbid.study.compare.settings import load_study
from spinbid.study.compare.trial import list_trials
from toys import CLIMB


def study(*words):
    return load_study(words, {})


def test_by_default_the_solver_meets_random_search_on_the_case():
    loaded = study("solver=deap-ga", "case=tight-market", "seed=5")
    assert [setup.label for setup in loaded.setups] == ["deap-ga", "random"]
    assert ([instance.label for instance in loaded.instances], loaded.seeds) == (
        ["tight-market"],
        range(5, 15),
    )


def test_options_go_with_their_solver():
    entries = "[deap-ga, {solver: rga, options: {bits: 8}, commitment: {solver: exact}}]"
    ga, mixed = study("hourly.options.population=30", f"compare.solvers={entries}").setups
    assert ga.hourly.options.population == 100
    assert (mixed.label, mixed.hourly.options.population) == ("rga+exact", 30)
    assert mixed.hourly.options.bits == 8


def test_a_solver_setting_that_no_entry_uses_is_pointed_out():
    (warning,) = study("commitment.solver=exact", "compare.solvers=rga").warnings
    assert "commitment settings for 'exact' are not used" in warning


def test_cases_lie_beside_their_config_and_all_take_the_changes(tmp_path):
    (tmp_path / "mine.yaml").write_text(json.dumps(simple()))
    (tmp_path / "run.yaml").write_text(
        "compare:\n  cases: [mine.yaml, {label: '${x}', base: wen-david, demand: [700]}]"
    )
    instances = study(tmp_path / "run.yaml", "case.unit.capacity=77").instances
    assert [(v.label, v.config.case.demand, v.config.case.unit.capacity) for v in instances] == [
        ("mine.yaml", (300,), 77),
        ("${x}", (700,), 77),
    ]


def test_a_run_is_known_by_all_that_it_depends_on_and_by_nothing_else(install):
    def key(*words):
        return list_trials(study("compare.solvers=climb", *words))[0].key

    install(CLIMB)
    first = key()
    for same in (
        "compare.solvers=[{label: other, solver: climb}, rga]",
        "compare.cases=[{label: other, base: wen-david}]",
        "case.unit.capacity=100.0",
        "compare.target=0.5",
        "compare.workers=3",
    ):
        assert key(same) == first
    changes = ["case.rivals.4.reserve.max=21", "hourly.budget=9", "commitment.budget=9", "seed=1"]
    changes += ["compare.solvers=rga", "compare.solvers={solver: rga, options: {bits: 9}}"]
    keys = [first, *map(key, changes)]
    install(CLIMB, version="1.3")
    keys.append(key())
    install(CLIMB.replace("-4", "-3"))
    assert len({*keys, key()}) == len(keys) + 1


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("compare.solvers=[rga,rgaa]", "compare.solvers[1]: unknown solver 'rgaa'; did you mean"),
        ("compare.solvers=rga,random", "a list needs brackets: [rga,random]"),
        ("compare.solvers=[rga,rga]", "'rga' is listed 2 times"),
        ("compare.solvers=[]", "compare.solvers: must not be empty"),
        ("compare.solvers=[{label: a}]", "needs a solver"),
        ("compare.solvers=[[rga]]", "compare.solvers[0]: must be a mapping"),
        ("compare.solvers=[{solver: rga, options: {bitz: 3}}]", "did you mean 'bits'?"),
        ("compare.solvers=[{solver: rga, hourly: {budget: 3}}]", "hourly.budget: unknown key"),
        ("compare.cases=[wek]", "did you mean 'week'?"),
        ("compare.cases=[null]", "case must be a name"),
        ("compare.seeds=0", "compare.seeds: must be greater than or equal to 1, got 0"),
        ("compare.seeds=99999", "limit of 100 solvers or 100,000 runs"),
        ("compare.timeout=0", "compare.timeout: must be greater than 0"),
        ("compare.worker=2", "did you mean 'workers'?"),
        ("compare=3", "compare: must be a mapping"),
        ("case.demand=[700,9000]", "period 2 needs 9000 MW"),
    ],
)
def test_bad_input_is_one_line(cli, word, message):
    result = cli("compare", word)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr


@pytest.mark.slow
def test_an_edit_to_the_core_makes_a_run_another(tmp_path):
    copy = shutil.copytree(Path(spinbid.__file__).parent, tmp_path / "spinbid")
    shutil.copytree(CONFIGS, copy / "configs", dirs_exist_ok=True)
    script = """
from spinbid.study.compare import settings, trial
print(trial.list_trials(settings.load_study([], {}))[0].key)
"""

    def key():
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)

    before = key()
    assert key() == before
    with (copy / "market/period.py").open("a") as file:
        file.write("TAX = 0.1\n")
    assert key() != before
