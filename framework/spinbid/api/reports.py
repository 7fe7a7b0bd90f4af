"""Make reports and figures, of results and of the folders that they were saved in."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from spinbid.api import PathLike
from spinbid.errors import InputError, quote
from spinbid.io.output import write_files
from spinbid.results.opening import Reported, open_result
from spinbid.results.plan import Plan, kind_of
from spinbid.results.saving import CONFIG, PLAN, REPORT_FILE

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_report(
    out: PathLike, *, period: int | None = None, images: Literal["svg", "png", "pdf"] | None = None
) -> list[Path]:
    """Build `report.html` anew from the results in a folder.

    Args:
        out: The folder of a plan or of any study.
        period: The one whose offer a plan shows, from 1. It defaults to the most profitable.
        images: A format in which to save each figure too, in `out/figures`.

    Returns:
        The files that were written, the report first.

    Raises:
        InputError: If the folder has no sound result, or the plan has no offer in that period.
    """
    from spinbid.report.charts import image_files

    if images not in (None, "svg", "png", "pdf"):
        raise InputError(f"images: must be svg, png or pdf, got {quote(images)}")
    result = _open_with_survey(Path(out))
    REPORT_FILE.check(Path(out))
    written = write_files(Path(out), report_file(result, period))
    if images:
        drawn = figures(result, period=period)
        written += write_files(Path(out, "figures"), image_files(drawn, images))
    return written


def figures(result: Reported | PathLike, *, period: int | None = None) -> "dict[str, Figure]":
    """Draw the figures of a result's report.

    Each kind of result has figures of these names:

    - A plan: `awards`, `profit`, `energy-price`, `reserve-price`, `dispatch` and `offer`.
    - A plan of steps: the same, and `steps`; for a fleet, `steps-N` for each of the first 10 units.
    - A plan of blocks: `blocks`, `awards`, `profit` and `energy-price`.
    - A fleet's plan: `units`, `profit` and `energy-price`; with reserve, `awards` and
      `reserve-price`; and `blocks-N` for each of the first 10 groups.
    - A frontier: `front`.
    - An equilibrium: `prices`, `profits` and `convergence`.
    - A sweep: `profit`.
    - A comparison: `ranking` and `ecdf`; and for case N of the first 12, `anytime-N`, `gaps-N` and
      `time-N`.
    - A back-test: `cumulative` and `worst-days`.

    A plan's bands run from 5% to 95% of the draws that dispatch the unit, or of all draws where it
    is off. They are saved in `survey.json`; without that file they are made again from
    `config.yaml`. Colours are from Paul Tol's palettes for colour-blind readers.

    Args:
        result: A result of one of those kinds, or the folder that one was saved in.
            A plan has its limits, price bands and offer only if it was saved.
        period: As for `write_report`.

    Returns:
        matplotlib figures by name.

    Raises:
        InputError: As for `write_report`.
    """
    from spinbid.report.charts import charts_of

    if not isinstance(result, Reported):
        result = _open_with_survey(Path(result))
    return {name: chart.figure for name, chart in charts_of(result, period).items()}


def report_file(result: Reported, period: int | None = None) -> dict[str, str]:
    """Return the report by its file's name, to be written together with the result's others."""
    from spinbid.report.html import render

    return REPORT_FILE.of(render(result, period))


def _open_with_survey(folder: Path) -> Reported:
    """Open a result. A plan that was saved without steps and bands gets them from its config."""
    result = open_result(folder)
    if not isinstance(result, Plan) or result.survey or kind_of(result) != "curves":
        return result

    from spinbid.config.run import NO_OWN_CODE, load_config
    from spinbid.planning.curves.step_offers import add_step_offers
    from spinbid.planning.routes.choice import choose_curve_route

    config = load_config([folder / CONFIG], NO_OWN_CODE)
    if config.forecast.period_count != len(result.periods):
        cause = (
            f"has {len(result.periods)} periods, but its config has {config.forecast.period_count}"
        )
        raise InputError(f"{folder / PLAN}: {cause}")
    return add_step_offers(choose_curve_route(config).market, result)
