"""A config with every key resolved, which repeats its run."""

from pathlib import Path
from typing import Any

from spinbid.config.run import Config
from spinbid.config.stages import Stage
from spinbid.config.versions import versions
from spinbid.io.validation import FORMAT, plain
from spinbid.io.yaml_text import dump_yaml


def config_yaml(config: Config) -> str:
    # The draws follow `seed` unless they were given their own, also when the run is repeated.
    follows_seed = config.sampling.seed == config.seed
    resolved = {
        "format": FORMAT,
        "seed": config.seed,
        "model": config.model,
        "scenarios": config.sampling.model_dump(exclude={"seed"} if follows_seed else None),
        "risk": plain(config.risk),
        "offers": plain(config.offers),
        **{stage.name: _stage_keys(stage) for stage in (config.hourly, config.commitment)},
        "versions": versions(config.solvers),
        "case": _case_keys(config),
    }
    return dump_yaml(resolved)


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
