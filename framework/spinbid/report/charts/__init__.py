"""Draw results with matplotlib. That is slow to import, so import this only to draw."""

from matplotlib.figure import Figure

from spinbid.errors import quote, warn
from spinbid.report.charts import backtest, comparison, equilibrium, frontier, plan, sweep
from spinbid.report.charts.fonts import add_fallbacks, find_undrawable_texts
from spinbid.report.charts.style import Chart, image, styled
from spinbid.results.comparison import Comparison
from spinbid.results.equilibrium import Equilibrium
from spinbid.results.frontier import Frontier
from spinbid.results.opening import Reported
from spinbid.results.plan import Plan
from spinbid.results.sweep import Sweep

__all__ = ["Chart", "charts_of", "image", "image_files"]


def charts_of(result: Reported, period: int | None = None) -> dict[str, Chart]:
    """Draw a result's charts, by name. `period` chooses the one whose offer a plan shows."""
    with styled():
        if isinstance(result, Plan):
            charts = dict(plan.charts(result, period))
        elif isinstance(result, Comparison):
            charts = dict(comparison.charts(result))
        elif isinstance(result, Sweep):
            charts = dict(sweep.charts(result))
        elif isinstance(result, Frontier):
            charts = dict(frontier.charts(result))
        elif isinstance(result, Equilibrium):
            charts = dict(equilibrium.charts(result))
        else:
            charts = dict(backtest.charts(result))
        for chart in charts.values():
            add_fallbacks(chart.figure)
    return charts


def image_files(figures: dict[str, Figure], kind: str) -> dict[str, bytes]:
    """Render images by file name. An SVG has its reader's fonts, but the others those installed."""
    if kind != "svg" and (boxed := set().union(*map(find_undrawable_texts, figures.values()))):
        warn(
            f"no installed font has the characters of {quote(min(boxed))}, so the {kind.upper()} "
            "files show boxes; install one, such as Noto Sans CJK, or save the figures as SVG"
        )
    return {f"{name}.{kind}": image(figure, kind) for name, figure in figures.items()}
