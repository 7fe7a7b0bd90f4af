"""The report in an output folder, and the stored results that it is built from."""

from dataclasses import replace
from pathlib import Path

from spinbid.errors import InputError
from spinbid.io.output import check_replaceable
from spinbid.io.validation import read_result
from spinbid.results.backtest import Backtest
from spinbid.results.comparison import Comparison
from spinbid.results.plan import Plan, StepOffers, Survey

Reported = Plan | Comparison | Backtest

REPORT = "report.html"

_MARK = "<!doctype html><!-- A report of spinbid's."
_KINDS: dict[str, type[Reported]] = {
    "plan.json": Plan,
    "comparison.json": Comparison,
    "backtest.json": Backtest,
}


def check_report(folder: Path) -> None:
    check_replaceable(folder, [REPORT], _MARK)


def report_file(result: Reported, period: int | None = None) -> dict[str, str]:
    """By its name, to be written together with the result's other files."""
    from spinbid.report.html import render

    return {REPORT: render(result, period)}


def load_result(folder: Path) -> Reported:
    """The newest, if several commands have shared the folder."""
    if not (found := [folder / name for name in _KINDS if (folder / name).is_file()]):
        raise InputError(f"{folder}: has none of {', '.join(_KINDS)}; make one with --out")
    path = max(found, key=lambda file: file.stat().st_mtime)
    result: Reported = read_result(_KINDS[path.name], path)
    if not isinstance(result, Plan):
        return result
    if (folder / "survey.json").exists():
        steps = read_result(StepOffers, folder / "step_offers.json")
        survey = read_result(Survey, folder / "survey.json")
        if len(survey.periods) == len(result.periods):
            return replace(result, steps=steps, survey=survey)

    # Not every plan was saved with its survey, but its config can give it again.
    from spinbid.config.run import load_config
    from spinbid.planning.day import Day
    from spinbid.planning.steps_and_bands import with_steps_and_bands

    config = load_config([folder / "config.yaml"], {})
    if config.periods != len(result.periods):
        raise InputError(
            f"{path}: has {len(result.periods)} periods, but its config has {config.periods}"
        )
    return with_steps_and_bands(Day.of(config), result)
