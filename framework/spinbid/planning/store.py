"""Save a plan with all that is needed to repeat it."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from spinbid.config.run import Config
from spinbid.config.stages import Stage
from spinbid.config.versions import versions
from spinbid.io.output import check_replaceable, write_files
from spinbid.io.records import JSON_MARK
from spinbid.io.tables.csv_text import format_records
from spinbid.io.validation import FORMAT, plain
from spinbid.io.yaml_text import dump_yaml
from spinbid.planning.bid_files import format_bids, format_reserve_bids
from spinbid.planning.step_offers import check_rules
from spinbid.results.plan import Plan, Rebid, Step

_CONFIG, _BIDS, _PLAN = "config.yaml", "bids.csv", "plan.json"
_STEPS = "step_offers.csv", "step_offers.json"
_SURVEY = "survey.json"
_REBID = "rebid.json", "reserve_bids.csv"
_HEADER = "# Saved by spinbid. Give this file as the config to repeat the run.\n"


def check_folder(folder: Path, config: Config) -> None:
    """So that a bad folder, or rules that no offer can keep, fail before the work."""
    check_replaceable(folder, (_CONFIG, _BIDS, _PLAN, *_STEPS, _SURVEY), _HEADER.strip())
    check_rules(config)


def saved_rebid(make: Callable[[], Rebid], out: str | PathLike[str] | None) -> Rebid:
    if out is None:
        return make()
    check_replaceable(Path(out), _REBID, JSON_MARK)
    rebid = make()
    texts = rebid.to_json() + "\n", format_reserve_bids(rebid)
    write_files(Path(out), dict(zip(_REBID, texts, strict=True)))
    return rebid


def plan_files(plan: Plan, config: Config) -> dict[str, str]:
    stages = (config.hourly, config.commitment)
    resolved = {
        "format": FORMAT,
        "seed": config.seed,
        "model": config.model,
        # The draws follow `seed` unless they were given their own, also when the run is repeated.
        "scenarios": config.sampling.model_dump(
            exclude={"seed"} if config.sampling.seed == config.seed else None
        ),
        "risk": plain(config.risk),
        "offers": plain(config.offers),
        **{stage.name: _stage_keys(stage) for stage in stages},
        "versions": versions(config.solvers),
        "case": _case_keys(config),
    }
    assert plan.steps
    assert plan.survey
    return {
        _CONFIG: _HEADER + dump_yaml(resolved),
        _BIDS: format_bids(plan),
        _PLAN: plan.to_json() + "\n",
        _STEPS[0]: format_records(Step, plan.steps.steps),
        _STEPS[1]: plan.steps.to_json() + "\n",
        _SURVEY: plan.survey.to_json() + "\n",
    }


def _case_keys(config: Config) -> dict[str, Any]:
    """The whole case. Past curves are too large for that, and stay where they are."""
    if not (config.window and (history := config.case.history)):
        return dict(plain(config.case))
    path = history.path and str(Path(history.path).resolve())
    history = history.model_copy(update={"path": path, "date": config.window.date})
    case = config.case.model_copy(update={"history": history})
    # The length of a period is kept even at its default, since the files may not settle it.
    return {"format": FORMAT, "period_minutes": case.period_minutes, **plain(case, defaults=False)}


def _stage_keys(stage: Stage) -> dict[str, Any]:
    options = {
        # OmegaConf would take a bare ${ for an interpolation when the file is read.
        name: value.replace("${", "\\${") if isinstance(value, str) else value
        for name, value in stage.keys()["options"].items()
    }
    return stage.keys() | {"options": options}
