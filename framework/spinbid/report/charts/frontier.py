"""Draw the chart of a frontier."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from spinbid.arrays import Floats
from spinbid.report.charts.style import BLUE, GREY, RED, Chart, CommonUnitFormatter, canvas, legend
from spinbid.report.frontier import name_objectives
from spinbid.results.frontier import Frontier

_LABELS_APART = 0.1  # of the axes


def charts(frontier: Frontier) -> Iterator[tuple[str, Chart]]:
    if frontier.points:
        yield "front", (_draw_objectives if frontier.has_own_objectives else _draw_risk)(frontier)


def _draw_risk(frontier: Frontier) -> Chart:
    points, tail = frontier.points, 100 * (1 - frontier.points[0].cvar_level)
    figure, axes = canvas(
        f"CVaR: mean of the worst {tail:.4g}% (currency)", "Expected profit (currency)"
    )
    reported = np.array([(point.cvar.value, point.expected_profit.value) for point in points])
    is_dominated, drawn = np.array([point.dominated for point in points]), {}
    if frontier.search and not points[0].from_history:
        in_sample = np.array([(point.in_sample_cvar, point.in_sample_mean) for point in points])
        (drawn["In sample"],) = axes.plot(*in_sample.T, ".-", color=GREY, lw=0.8, ms=4)
    name = "Past days" if points[0].from_history else "Out of sample"
    (drawn[name],) = axes.plot(*reported[~is_dominated].T, "o", color=BLUE, ms=5)
    if is_dominated.any():
        (drawn["Dominated"],) = axes.plot(
            *reported[is_dominated].T, "o", color=RED, ms=5, mfc="none"
        )
    _finish(axes, frontier, reported)
    legend(figure, list(drawn.values()), list(drawn))
    labels = "the points' numbers" if frontier.search else "the weights of the CVaR"
    caption = f"Each mark is a plan, and upper right is better. The labels are {labels}."
    return Chart("Expected profit against CVaR", caption, figure)


def _draw_objectives(frontier: Frontier) -> Chart:
    first, second, *others = name_objectives(frontier)
    figure, axes = canvas(second, first)
    places = np.array([point.objectives[1::-1] for point in frontier.points])
    axes.plot(*places.T, "o", color=BLUE, ms=5)
    _finish(axes, frontier, places)
    caption = "Each mark is a plan, in sample, and upper right is better."
    return Chart(
        "Pareto front", caption + (" The table has the other objectives." if others else ""), figure
    )


def _finish(axes: Axes, frontier: Frontier, places: Floats) -> None:
    """Format the axes, and label a few points that lie well apart."""
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(CommonUnitFormatter())
    axes.margins(0.1)
    spans = np.diff([axes.get_xlim(), axes.get_ylim()]).ravel()
    labelled = list[Floats]()
    for index in (0, len(places) - 1, *range(len(places))):
        place, weight = places[index], frontier.points[index].cvar_weight
        if all(np.hypot(*((place - other) / spans)) > _LABELS_APART for other in labelled):
            text = str(index + 1) if frontier.search else f"{weight:g}"
            axes.annotate(text, tuple(place), (4, 4), textcoords="offset points", fontsize=9)
            labelled.append(place)
