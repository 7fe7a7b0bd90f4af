"""Save a plan with all that is needed to repeat it."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from spinbid.errors import InputError
from spinbid.files.text import check_writable, read_text, write_files
from spinbid.files.yaml_text import dump_yaml
from spinbid.planning.bids import format_bids
from spinbid.planning.config import Config, Stage
from spinbid.planning.plan import Plan
from spinbid.planning.versions import versions
from spinbid.validation import FORMAT, plain

_CONFIG, _BIDS, _PLAN = "config.yaml", "bids.csv", "plan.json"
_HEADER = "# Saved by spinbid. Give this file as the config to repeat the run.\n"


def saved(make: Callable[[], Plan], config: Config, out: str | PathLike[str] | None) -> Plan:
    """Make a plan and save it, if there is a folder for it. A bad folder fails before the work."""
    if out is None:
        return make()
    _check_folder(Path(out))
    plan = make()
    _save(plan, config, Path(out))
    return plan


def _check_folder(folder: Path) -> None:
    """Only the files of an earlier run may be replaced."""
    check_writable(folder)
    present = [folder / name for name in (_CONFIG, _BIDS, _PLAN) if (folder / name).exists()]
    if present and not read_text(present[0], lenient=True).startswith(_HEADER.strip()):
        raise InputError(f"{present[0]}: was not saved by spinbid; choose another output folder")


def _save(plan: Plan, config: Config, folder: Path) -> None:
    stages = (config.hourly, config.commitment)
    resolved = {
        "format": FORMAT,
        "seed": config.seed,
        "model": config.model,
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
