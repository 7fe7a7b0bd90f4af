"""Save a plan with all that is needed to repeat it."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from spinbid.files.text import check_replaceable, write_files
from spinbid.files.yaml_text import dump_yaml
from spinbid.planning.bids import format_bids, format_reserve_bids
from spinbid.planning.config import Config, Stage
from spinbid.planning.plan import Plan, Rebid
from spinbid.planning.versions import versions
from spinbid.validation import FORMAT, plain

_CONFIG, _BIDS, _PLAN = "config.yaml", "bids.csv", "plan.json"
_REBID = "rebid.json", "reserve_bids.csv"
_HEADER = "# Saved by spinbid. Give this file as the config to repeat the run.\n"


def saved(make: Callable[[], Plan], config: Config, out: str | PathLike[str] | None) -> Plan:
    """Make a plan and save it, if there is a folder for it. A bad folder fails before the work."""
    if out is None:
        return make()
    check_replaceable(Path(out), (_CONFIG, _BIDS, _PLAN), _HEADER.strip())
    plan = make()
    _save(plan, config, Path(out))
    return plan


def saved_rebid(make: Callable[[], Rebid], out: str | PathLike[str] | None) -> Rebid:
    if out is None:
        return make()
    check_replaceable(Path(out), _REBID, '{\n "format": ')
    rebid = make()
    texts = rebid.to_json() + "\n", format_reserve_bids(rebid)
    write_files(Path(out), dict(zip(_REBID, texts, strict=True)))
    return rebid


def _save(plan: Plan, config: Config, folder: Path) -> None:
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
        **{stage.name: _stage_keys(stage) for stage in stages},
        "versions": versions(stage.solver.name for stage in stages),
        "case": plain(config.case),
    }
    texts = _HEADER + dump_yaml(resolved), format_bids(plan), plan.to_json() + "\n"
    write_files(folder, dict(zip((_CONFIG, _BIDS, _PLAN), texts, strict=True)))


def _stage_keys(stage: Stage) -> dict[str, Any]:
    options = {
        # OmegaConf would take a bare ${ for an interpolation when the file is read.
        name: value.replace("${", "\\${") if isinstance(value, str) else value
        for name, value in stage.keys()["options"].items()
    }
    return stage.keys() | {"options": options}
