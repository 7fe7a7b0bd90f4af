"""Draw the figure of an exclusive group."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator, PercentFormatter

from spinbid.report.charts.style import BLUE, GOLD, Chart, canvas
from spinbid.results.plan import BlockOrder

_MOST_ROWS = 14  # of the height that a named row gets; more blocks share it
_SHADES = LinearSegmentedColormap.from_list("output", ["#DDEEFF", BLUE])


def block_chart(blocks: Sequence[BlockOrder], unit: str | None) -> Chart:
    outputs, numbers = np.array([order.mw for order in blocks]), np.arange(len(blocks)) + 1
    figure, axes = canvas("Period", "Block", min(len(blocks) + 3, _MOST_ROWS))
    grid = figure.add_gridspec(1, 2, width_ratios=[4, 1])
    axes.set_subplotspec(grid[0])
    edges = (np.arange(count + 1) + 0.5 for count in outputs.shape[::-1])
    cells = axes.pcolormesh(*edges, np.ma.masked_equal(outputs, 0), cmap=_SHADES, vmin=0)
    cells.set_rasterized(True)  # thousands of cells would make the page slow
    axes.hlines(numbers[1:] - 0.5, 0.5, outputs.shape[1] + 0.5, color="white", lw=1)
    axes.set_ylim(len(blocks) + 0.5, 0.5)
    axes.grid(visible=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    figure.colorbar(cells, ax=axes, location="top", label="MW", aspect=30)

    beside = figure.add_subplot(grid[1], sharey=axes, xlabel="Taken")
    beside.barh(numbers, [order.acceptance_probability for order in blocks], 0.8, color=GOLD)
    beside.set_xlim(left=0)
    beside.xaxis.set_major_locator(MaxNLocator(2))
    beside.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    beside.tick_params(left=False, labelleft=False)
    beside.grid(axis="y", visible=False)
    caption = (
        "Each row is a whole day, blank where the unit is off, with its chance of being taken."
    )
    return Chart(f"Block orders of {unit}" if unit else "Block orders", caption, figure)
