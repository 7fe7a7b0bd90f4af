"""Draw a comparison's charts. A solver has the same colour, dashes and marker in all of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter, NullLocator, PercentFormatter

from spinbid.report.charts.style import (
    GREY,
    PALETTE,
    Chart,
    LogFormatter,
    canvas,
    legend,
    short,
)
from spinbid.report.comparison import summary_rows
from spinbid.results.comparison import ECDF_TARGETS, Comparison

MAX_CASES = 12  # more would make a page that nobody reads

_EVALUATIONS = "Evaluations, in all searches of the day"
_LINEAR_BELOW = 1e-3  # per cent; the scale of gaps is linear below this, so that it can show 0


class _SolverStyle(NamedTuple):
    color: str  # the fields have matplotlib's names
    linestyle: str
    marker: str


_Styles = dict[str, _SolverStyle]  # by solver


def charts(comparison: Comparison) -> Iterator[tuple[str, Chart]]:
    solvers = dict.fromkeys(run.solver for run in comparison.runs)
    styles = {
        solver: _SolverStyle(PALETTE[n % len(PALETTE)], ("-", "--", "-.")[n % 3], "osD^vP<"[n % 7])
        for n, solver in enumerate(solvers)
    }
    if len(solvers) > 1:
        yield "ranking", _draw_ranking(comparison, styles)
    if comparison.ecdf:
        yield "ecdf", _draw_ecdf(comparison, styles)
    for number, case in enumerate(comparison.cases[:MAX_CASES], 1):
        if case.reference_profit is not None:
            scale = (abs(case.reference_profit) or 1) / 100
            yield f"anytime-{number}", _draw_anytime(comparison, case.case, styles)
            yield f"gaps-{number}", _draw_gaps(comparison, case.case, scale, styles)
            yield f"time-{number}", _draw_time(comparison, case.case, scale, styles)


def _draw_ranking(comparison: Comparison, styles: _Styles) -> Chart:
    rows = summary_rows(comparison, None)
    figure, axes = canvas("Chance that a run beats another solver's", "", len(rows))
    colours = [styles[row.solver].color for row in rows]
    axes.barh(range(len(rows)), [row.wins or 0 for row in rows], 0.7, color=colours)
    _name_rows(axes, [f"{row.rank}. {short(row.solver)}" for row in rows])
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return Chart("Ranking", "A rank is 1 plus the solvers that are shown to be better.", figure)


def _draw_ecdf(comparison: Comparison, styles: _Styles) -> Chart:
    figure, axes = canvas(_EVALUATIONS, "Share of targets reached")
    drawn, last = {}, max(point.evaluations for point in comparison.ecdf)
    for solver, style in _choose_searchers(comparison, styles, {p.solver for p in comparison.ecdf}):
        steps = [
            (p.evaluations, p.reached)
            for p in comparison.ecdf
            if (p.case, p.solver) == (None, solver)
        ]
        spent, reached = np.array([(steps[0][0], 0), *steps, (last, steps[-1][1])]).T
        look = style._asdict()
        (drawn[solver],) = axes.step(spent, reached, where="post", **look, markevery=[-2], ms=5)
    axes.set_ylim(0, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _set_log_scale(axes)
    legend(figure, list(drawn.values()), list(drawn))
    caption = (
        f"The ECDF of all cases and seeds, with {len(ECDF_TARGETS)} targets a run: gaps from "
        f"{ECDF_TARGETS[0]:.0%} to {ECDF_TARGETS[-1]:.3%}. A mark ends the solver's longest run."
    )
    return Chart("Targets reached", caption, figure)


def _choose_searchers(
    comparison: Comparison, styles: _Styles, ran: set[str]
) -> list[tuple[str, _SolverStyle]]:
    """Leave out the references, whose one point would squeeze the others' curves into a corner."""
    shown = ran - set(comparison.references) or ran
    return [(solver, style) for solver, style in styles.items() if solver in shown]


def _draw_anytime(comparison: Comparison, case: str, styles: _Styles) -> Chart:
    figure, axes = canvas(_EVALUATIONS, _name_gap(comparison, case))
    drawn, shown = {}, []
    ran = {point.solver for point in comparison.curves if point.case == case}
    for solver, style in _choose_searchers(comparison, styles, ran):
        points = [
            p for p in comparison.curves if (p.case, p.stage, p.solver) == (case, "day", solver)
        ]
        if points:
            spent = [point.evaluations for point in points]
            quartiles = [(p.lower_quartile, p.median, p.upper_quartile) for p in points]
            low, middle, high = 100 * np.array(quartiles, float).T
            axes.fill_between(spent, low, high, color=style.color, alpha=0.15, lw=0)
            look = style._asdict()
            (drawn[solver],) = axes.plot(spent, middle, **look, markevery=[-1], ms=5, lw=1.4)
            shown += [low, high, middle]
    _set_log_scale(axes)
    _set_gap_scale(axes, "y", np.concatenate(shown), comparison.target)
    legend(figure, list(drawn.values()), list(drawn))
    caption = (
        "The median gap as the budget is spent, with its quartiles. The dotted line is the target."
    )
    return Chart("Anytime curves", caption, figure)


def _draw_gaps(comparison: Comparison, case: str, scale: float, styles: _Styles) -> Chart:
    rows = summary_rows(comparison, case)
    figure, axes = canvas(_name_gap(comparison, case), "", len(rows))
    shown = []
    for place, row in enumerate(rows):
        gaps = _find_gaps_and_seconds(comparison, case, row.solver)[0] / scale
        style = styles[row.solver]
        if len(gaps):
            spread = np.linspace(-0.2, 0.2, len(gaps) + 2)[1:-1]
            axes.plot(gaps, place + spread, style.marker, color=style.color, ms=4, alpha=0.8)
            axes.vlines(np.median(gaps), place - 0.38, place + 0.38, color="black", lw=1.2)
            shown.append(gaps)
    _name_rows(axes, [short(row.solver) for row in rows])
    _set_gap_scale(axes, "x", np.concatenate(shown), comparison.target)
    return Chart("Gaps of all runs", "One mark for each seed, and a bar at the median.", figure)


def _draw_time(comparison: Comparison, case: str, scale: float, styles: _Styles) -> Chart:
    figure, axes = canvas("Time in searches (seconds)", _name_gap(comparison, case))
    drawn, shown = {}, []
    for solver, style in styles.items():
        gaps, seconds = _find_gaps_and_seconds(comparison, case, solver)
        if len(gaps):
            shown.append(np.median(gaps) / scale)
            (drawn[solver],) = axes.plot(
                np.median(seconds), shown[-1], style.marker, color=style.color, ms=8
            )
    _set_log_scale(axes, margin=0.05)
    _set_gap_scale(axes, "y", np.array(shown), comparison.target)
    legend(figure, list(drawn.values()), list(drawn))
    return Chart("Quality against time", "Medians over the seeds. Lower left is better.", figure)


def _find_gaps_and_seconds(comparison: Comparison, case: str, solver: str) -> Any:
    """Return the gaps and the seconds of a solver's finished runs, as two arrays."""
    runs = (r for r in comparison.runs if (r.case, r.solver, r.status) == (case, solver, "ok"))
    return np.array([(run.gap, run.seconds) for run in runs], float).reshape(-1, 2).T


def _name_rows(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)


def _set_log_scale(axes: Axes, margin: float = 0.0) -> None:
    """Make the x-axis logarithmic. With a margin, in decades, it ends at whole ones."""
    low, high = np.log10(np.maximum(axes.dataLim.intervalx, 1e-6))
    axes.set_xscale("log")
    if margin:
        axes.set_xlim(10 ** np.floor(low - margin), 10 ** np.ceil(high + margin))
    axes.xaxis.set_major_formatter(LogFormatter())
    axes.xaxis.set_minor_formatter(NullFormatter())


def _name_gap(comparison: Comparison, case: str) -> str:
    has_objective = any(own.objective for own in comparison.cases if own.case == case)
    return f"Gap to the {'best run' if has_objective else 'reference'} (%)"


def _set_gap_scale(axes: Axes, which: str, gaps: Any, target: float) -> None:
    axis, least, most = getattr(axes, f"{which}axis"), np.nanmin(gaps), np.nanmax(gaps)
    getattr(axes, f"set_{which}scale")("symlog", linthresh=_LINEAR_BELOW, linscale=0.8)
    top = 10 ** np.ceil(np.log10(max(most, 100 * target, _LINEAR_BELOW) * 1.2))
    floor = min(least, 100 * target)
    if floor > 2 * _LINEAR_BELOW:
        bottom = 10 ** np.floor(np.log10(floor / 1.2))
    else:
        bottom = min(1.5 * least, -0.3 * _LINEAR_BELOW)
    getattr(axes, f"set_{which}lim")(bottom, top)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
    axis.set_minor_locator(NullLocator())
    axis.get_major_locator().set_params(numticks=6 if which == "x" else 10)
    (axes.axvline if which == "x" else axes.axhline)(100 * target, color=GREY, ls=":", lw=1)
