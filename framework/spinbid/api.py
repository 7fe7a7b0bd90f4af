"""The functions behind the commands.

The planner's modules are imported on first use: they bring in numba, which is slow to start.
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from spinbid.errors import InputError
from spinbid.files.builtin import builtin
from spinbid.files.text import read_text, write_files
from spinbid.planning.config import load_config
from spinbid.planning.layers import Source
from spinbid.planning.plan import Plan
from spinbid.search.registry import installed
from spinbid.search.solver import Solver

PathLike = str | os.PathLike[str]


def _no_progress(task: str, done: int, total: int) -> None:
    pass


def plan(
    *config: Source,
    out: PathLike | None = None,
    progress: Callable[[str, int, int], None] = _no_progress,
    **settings: Any,
) -> Plan:
    """Plan a day's bids.

    `config` takes what the command line does (config files, built-in configs and `key=value`
    overrides) and also mappings. `settings` are overrides too: `plan(case="my.yaml", seed=1)`.
    With `out`, the plan is saved in that folder. `progress(task, done, total)` follows the work.
    """
    from spinbid.planning import store
    from spinbid.planning.day import Day
    from spinbid.planning.planner import plan_day

    loaded = load_config(config, settings)
    return store.saved(lambda: plan_day(Day.of(loaded, progress)), loaded, out)


def evaluate(
    *config: Source,
    bids: PathLike,
    out: PathLike | None = None,
    progress: Callable[[str, int, int], None] = _no_progress,
    **settings: Any,
) -> Plan:
    """Score the bids in a CSV file. The other arguments are those of `plan`."""
    from spinbid.planning import store
    from spinbid.planning.assess import assess
    from spinbid.planning.bids import read_bids
    from spinbid.planning.day import Day

    loaded = load_config(config, settings)
    given, day = read_bids(Path(bids), loaded.case), Day.of(loaded, progress)
    return store.saved(lambda: assess(day, given, day.exact_commitment()), loaded, out)


def solvers() -> list[Solver]:
    """The installed solvers, by name."""
    return list(installed().solvers.values())


def init(folder: PathLike = ".") -> list[Path]:
    """Write a commented case and config to edit, and return their paths."""
    texts = {path.name: read_text(path) for path in builtin("templates").values()}
    for path in (Path(folder, name) for name in texts):
        if os.path.lexists(path):
            raise InputError(f"{path}: exists already; choose another folder")
    return write_files(Path(folder), texts)
