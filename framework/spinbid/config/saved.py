"""Write a config with every key resolved, so that it repeats its run."""

from typing import Any

from spinbid.config.objectives import name_for_config
from spinbid.config.run import Config
from spinbid.config.stages import Stage
from spinbid.config.versions import versions
from spinbid.io.validation import FORMAT, plain
from spinbid.io.yaml_text import dump_yaml
from spinbid.search.solver import is_packaged
from spinbid.search.unpackaged import address_of_solver


def config_yaml(config: Config) -> str:
    sampling = config.sampling._asdict()
    if config.sampling.seed == config.seed:  # the draws then follow `seed`, also in a repeat
        del sampling["seed"]
    stages = config.hourly, config.commitment, *config.stages
    resolved = {
        "format": FORMAT,
        "seed": config.seed,
        "model": config.model,
        **_objective_keys(config),
        "scenarios": sampling,
        "risk": plain(config.risk),
        "offers": plain(config.offers),
        **{stage.name: _stage_keys(stage) for stage in stages},
        **config.warm_start_keys(),
        "versions": versions(config.solvers),
        "case": config.forecast.saved_case(config.case),
    }
    return dump_yaml(resolved)


def _objective_keys(config: Config) -> dict[str, Any]:
    own = config.own_objective
    return {"objective": _escape_interpolation(name_for_config(own))} if own else {}


def _stage_keys(stage: Stage) -> dict[str, Any]:
    keys = stage.keys()
    options = {name: _escape_interpolation(value) for name, value in keys["options"].items()}
    solver = (
        stage.solver.name if is_packaged(stage.solver) else str(address_of_solver(stage.solver))
    )
    return keys | {"solver": _escape_interpolation(solver), "options": options}


def _escape_interpolation(value: Any) -> Any:
    """Escape `${`, which OmegaConf would take for an interpolation when the file is read."""
    return value.replace("${", "\\${") if isinstance(value, str) else value
