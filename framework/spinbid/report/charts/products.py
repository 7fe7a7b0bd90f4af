"""Draw a plan's reserve products, each in one colour on all charts."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from spinbid.arrays import Floats
from spinbid.report.charts.style import GOLD, GREY, PALETTE
from spinbid.results.plan import Plan

# None is the dark blue of energy, or the black of a limit.
_COLOURS = GOLD, *(PALETTE[n] for n in (6, 5, 3, 2, 9, 8, 1, 4)), GREY


def stack_products(axes: Axes, edges: Floats, plan: Plan) -> dict[str, Any]:
    """Stack upward products on any sales, and downward ones under 0. Return those that sell."""
    drawn, energy = {}, np.array([period.energy.award for period in plan.periods])
    levels = {"up": energy.clip(0), "down": energy.clip(None, 0)}
    for (name, direction), colour in zip(plan.directions.items(), _COLOURS, strict=False):
        mw = np.array([period.products[name].award for period in plan.periods])
        if mw.any():
            base = levels[direction]
            levels[direction] = base + mw if direction == "up" else base - mw
            drawn[name] = axes.stairs(
                levels[direction], edges, baseline=base, fill=True, color=colour
            )
    return drawn


def plot_product_prices(axes: Axes, edges: Floats, plan: Plan) -> list[Any]:
    lines = []
    for (name, direction), colour in zip(plan.directions.items(), _COLOURS, strict=False):
        prices = np.array([period.products[name].price for period in plan.periods], float)
        dashes = "-" if direction == "up" else "--"
        lines += axes.plot(edges.repeat(2)[1:-1], prices.repeat(2), color=colour, lw=1.5, ls=dashes)
    return lines
