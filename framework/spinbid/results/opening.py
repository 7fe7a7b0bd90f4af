"""Read a saved result back from its folder."""

from dataclasses import replace
from pathlib import Path

from spinbid.errors import InputError
from spinbid.io.validation import read_result
from spinbid.results.backtest import Backtest
from spinbid.results.comparison import Comparison
from spinbid.results.equilibrium import Equilibrium
from spinbid.results.frontier import Frontier
from spinbid.results.plan import Plan, StepOffers, Survey
from spinbid.results.saving import (
    BACKTEST,
    COMPARISON,
    EQUILIBRIUM,
    FRONTIER,
    PLAN,
    STEPS,
    SURVEY,
    SWEEP,
)
from spinbid.results.sweep import Sweep

# These results have a report.
Reported = Plan | Comparison | Backtest | Sweep | Frontier | Equilibrium

_KINDS: dict[str, type[Reported]] = {
    PLAN: Plan,
    COMPARISON: Comparison,
    BACKTEST: Backtest,
    SWEEP: Sweep,
    FRONTIER: Frontier,
    EQUILIBRIUM: Equilibrium,
}


def open_result(folder: Path) -> Reported:
    """Open the folder's result, or its newest if several commands have shared it."""
    if not (found := [folder / name for name in _KINDS if (folder / name).is_file()]):
        raise InputError(f"{folder}: has none of {', '.join(_KINDS)}; make one with --out")
    path = max(found, key=lambda file: file.stat().st_mtime)
    result: Reported = read_result(_KINDS[path.name], path)
    if isinstance(result, Plan) and (folder / SURVEY).exists():
        steps = read_result(StepOffers, folder / STEPS) if result.blocks is None else None
        survey = read_result(Survey, folder / SURVEY)
        if len(survey.periods) == len(result.periods):
            return replace(result, steps=steps, survey=survey)
    return result
