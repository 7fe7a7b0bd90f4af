"""Draw the chart of a sweep."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import MaxNLocator

from spinbid.report.charts.style import (
    BLUE,
    PALETTE,
    Chart,
    CommonUnitFormatter,
    canvas,
    legend,
    short,
)
from spinbid.report.sweep import is_numeric
from spinbid.results.sweep import Sweep, SweepRow
from spinbid.results.wording import name_value

_PROFIT = "Expected profit (currency)"
_MARKERS = "osD^v<>PX*"
_MAX_DOTS = 40


def charts(sweep: Sweep) -> Iterator[tuple[str, Chart]]:
    if any(row.total_profit is not None for row in sweep.rows):
        numeric = [key for key in sweep.varied if is_numeric(sweep, key)]
        along = max(numeric, key=lambda k: len({r.values[k] for r in sweep.rows}), default=None)
        yield "profit", _draw_lines(sweep, along) if along else _draw_dots(sweep)


def _draw_lines(sweep: Sweep, along: str) -> Chart:
    """Draw profit against the key `along`, with a line for each combination of the other keys."""
    others = [key for key in sweep.varied if key != along]
    series = defaultdict[str, list[SweepRow]](list)
    for row in sorted(sweep.rows, key=lambda row: row.values[along]):
        series[_label(row, others)].append(row)

    figure, axes = canvas(along, _PROFIT)
    lines = []
    for rows, colour, marker in zip(series.values(), PALETTE, _MARKERS, strict=False):
        profits = np.array([row.total_profit for row in rows], float)
        size = 5 if len(rows) < 30 else 2
        values = [row.values[along] for row in rows]
        lines += axes.plot(values, profits, c=colour, marker=marker, ms=size)
    is_whole = all(isinstance(row.values[along], int) for row in sweep.rows)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=is_whole, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter(CommonUnitFormatter())
    axes.yaxis.set_major_formatter(CommonUnitFormatter())
    caption = "Each point is a plan."
    if others:
        legend(figure, lines, list(series)[: len(lines)])
        caption += f" Each line is for one {', '.join(others)}."
    if len(series) > len(lines):
        caption += f" The first {len(lines)} of {len(series):,} lines are drawn."
    return Chart(f"Profit by {along}", caption, figure)


def _draw_dots(sweep: Sweep) -> Chart:
    rows = sweep.rows[:_MAX_DOTS]
    figure, axes = canvas(_PROFIT, "", len(rows))
    axes.plot(np.array([row.total_profit for row in rows], float), range(len(rows)), "o", c=BLUE)
    axes.set_yticks(range(len(rows)), [short(_label(row, sweep.varied)) for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(CommonUnitFormatter())
    cut = f" The first {len(rows)} are drawn." if len(rows) < len(sweep.rows) else ""
    return Chart(f"Profit by {', '.join(sweep.varied)}", f"Each point is a plan.{cut}", figure)


def _label(row: SweepRow, keys: list[str]) -> str:
    return ", ".join(name_value(row.values[key]) for key in keys)
