"""Draw the figures of a back-test."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from matplotlib.dates import DateFormatter, date2num
from matplotlib.ticker import MaxNLocator

from spinbid.report.backtest import titles, worst_days
from spinbid.report.charts.style import (
    BLUE,
    GOLD,
    GREY,
    PALETTE,
    RED,
    Chart,
    CommonUnitFormatter,
    canvas,
    legend,
)
from spinbid.results.backtest import Backtest

_LINES = {
    "planned": (BLUE, "-"),
    "apart": (PALETTE[2], (0, (5, 1, 1, 1, 1, 1))),
    "energy_only": (PALETTE[3], (0, (3, 1))),
    "marginal_cost": (GOLD, "--"),
    "fixed_schedule": (RED, "-."),
    "foresight": (GREY, ":"),
}


def charts(backtest: Backtest) -> Iterator[tuple[str, Chart]]:
    yield "cumulative", _draw_cumulative(backtest)
    if worst_days(backtest):
        yield "worst-days", _draw_worst_days(backtest)


def _draw_cumulative(backtest: Backtest) -> Chart:
    figure, axes = canvas("End of day", "Cumulative profit (currency)")
    days = date2num([date.fromisoformat(day.date) for day in backtest.days])  # type: ignore[no-untyped-call]
    lines = []
    for name in titles(backtest):
        colour, dashes = _LINES[name]
        profits = np.cumsum([0, *(getattr(day, name).profit for day in backtest.days)])
        lines += axes.plot([days[0] - 1, *days], profits, color=colour, ls=dashes, lw=2)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(DateFormatter("%d %b" if len(days) < 300 else "%b %Y"))  # type: ignore[no-untyped-call]
    axes.yaxis.set_major_formatter(CommonUnitFormatter())
    legend(figure, lines, list(titles(backtest).values()))
    return Chart("Cumulative profit", "After the start-ups that really happened.", figure)


def _draw_worst_days(backtest: Backtest) -> Chart:
    days = worst_days(backtest)
    figure, axes = canvas("Foresight less planned profit (currency)", "", len(days))
    axes.barh(
        [day.date for day in days],
        [d.foresight.profit - d.planned.profit for d in days],
        0.7,
        color=RED,
    )
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(CommonUnitFormatter())
    caption = "A start-up may fall on another day under foresight, which shifts its cost."
    return Chart("Where the plan lost most against foresight", caption, figure)
