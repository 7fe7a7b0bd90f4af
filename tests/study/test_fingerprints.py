"""A later release is played by giving today's settings one more key, with a default."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from pydantic import Field, create_model

from spinbid.config.run import load_config
from spinbid.progress import no_progress
from spinbid.study.backtest.settings import load_backtest
from spinbid.study.backtest.spans import _identify_day
from spinbid.study.compare.baseline import Baseline, save_baseline
from spinbid.study.compare.outcome import Curve, Outcome
from spinbid.study.compare.runner import Finished
from spinbid.study.compare.settings import load_study
from spinbid.study.compare.trial import list_trials
from spinbid.study.sweep import Sweeper

RELEASES = Path(__file__).parents[1] / "releases"


def with_new_keys(record, **values):
    new = {"limit": (float, 5.0), "tags": (tuple, Field(default_factory=tuple))}
    return create_model("Later", __base__=type(record), **new).model_construct(
        **dict(record), **values
    )


def later(config, section, **values):
    return replace(config, **{section: with_new_keys(getattr(config, section), **values)})


@pytest.mark.parametrize("section", ["risk", "case"])
@pytest.mark.parametrize("release", ["format-1", "43d8230"])
def test_a_new_key_changes_a_released_fingerprint_only_where_it_is_set(release, section):
    stored = json.loads((RELEASES / release / "baseline.json").read_text())["runs"]
    instances = load_study([RELEASES / release / "study.yaml"], {}).instances
    instance, expected = instances[0], stored[0]["case_digest"]
    assert replace(instance, config=later(instance.config, section)).fingerprint == expected
    assert (
        replace(instance, config=later(instance.config, section, limit=6)).fingerprint != expected
    )


@pytest.mark.parametrize("section", ["risk", "offers", "case"])
def test_a_new_key_changes_a_swept_plan_or_a_traded_day_only_where_it_is_set(section):
    sweeper = Sweeper([], {}, "seed=0,1")
    traded, replays = load_backtest(["case=sample-prices"], {}, no_progress)
    for identify, config in [
        (sweeper._identity, load_config([], {})),
        (lambda config: _identify_day(config, replays.days[0]), traded),
    ]:
        assert identify(later(config, section)) == identify(config)
        assert identify(later(config, section, limit=6)) != identify(config)


def finished(study):
    curve = Curve(evaluations=[1], seconds=[1], profits=[90])
    outcome = Outcome(reference_profit=100, curves={"day": curve})
    return [Finished(trial, outcome) for trial in list_trials(study)]


def test_a_baseline_takes_a_solvers_new_option_for_no_change_of_settings(tmp_path):
    study = load_study([], {"compare": {"solvers": "rga", "seeds": 1}})
    save_baseline(path := tmp_path / "baseline.json", finished(study))

    def warnings(**values):
        (setup,) = study.setups
        hourly = replace(setup.hourly, options=with_new_keys(setup.hourly.options, **values))
        changed = replace(study, setups=(replace(setup, hourly=hourly),))
        return Baseline(path, changed).check(finished(changed)).warnings

    assert warnings() == ()
    assert warnings(limit=6) == ("'rga' on 'wen-david' had other settings in the baseline",)


def test_a_released_baseline_still_knows_a_solver_that_has_options(tmp_path):
    study = load_study([], {"compare": {"solvers": "rga", "seeds": 1}})
    save_baseline(path := tmp_path / "baseline.json", finished(study))
    saved = json.loads(path.read_text())
    saved["runs"][0]["settings_digest"] = "656ce28e8b0d7dd64a503685"  # as 43d8230 saved it
    path.write_text(json.dumps(saved))
    assert Baseline(path, study).check(finished(study)).warnings == ()
