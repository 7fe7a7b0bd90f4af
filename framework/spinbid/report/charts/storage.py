"""Draw each store's level under the energy prices that it follows."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spinbid.arrays import Floats
from spinbid.report.charts.style import BLUE, PALETTE, Chart, CommonUnitFormatter, legend
from spinbid.results.plan import Plan, unit_plans

_COLOURS = PALETTE[2:] + PALETTE[:2]  # the first two are those of the busiest units


def draw_levels(plan: Plan, figure: Figure, axes: Axes, edges: Floats) -> Chart:
    """Draw on axes of the plan's periods, which become the lower of two."""
    grid = figure.add_gridspec(2, 1)
    axes.set_subplotspec(grid[1])
    above = figure.add_subplot(grid[0], sharex=axes, ylabel="Price (per MWh)")
    prices = np.array([period.energy.price for period in plan.periods], float)
    above.stairs(prices, edges, baseline=None, color=BLUE, lw=1.5)
    above.tick_params(labelbottom=False)
    above.grid(axis="x", visible=False)
    above.yaxis.set_major_formatter(CommonUnitFormatter())

    levels = {unit.name: [period.level for period in unit.periods] for unit in unit_plans(plan)}
    shown, lines = plan.stores[: len(PALETTE)], []
    for store, colour in zip(shown, _COLOURS, strict=False):
        mwh = np.array([store.first_level, *levels[store.name]], float)
        lines += axes.plot(edges, mwh, color=colour, lw=1.5)
        axes.axhline(store.energy, color=colour, lw=1.2, ls=":")
    axes.set_ylim(0, 1.1 * max(store.energy for store in shown))
    figure.set_figheight(1.25 * figure.get_figheight())
    if len(levels) > 1:
        legend(figure, lines, [store.name for store in shown])
    caption = "The mean energy price, and the MWh in store. A dotted line marks a full store."
    return Chart("Level", caption, figure)
