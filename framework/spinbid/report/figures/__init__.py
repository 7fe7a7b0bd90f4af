"""Figures of results, drawn with matplotlib. It is slow to import, so import this only to draw."""

from spinbid.planning.plan import Plan
from spinbid.report.figures import backtest, comparison, plan
from spinbid.report.figures.style import Chart, image, styled
from spinbid.study.backtest.result import Backtest
from spinbid.study.compare.result import Comparison

__all__ = ["Chart", "charts_of", "image"]


def charts_of(result: Plan | Comparison | Backtest, period: int | None = None) -> dict[str, Chart]:
    """By name. `period` chooses the one whose offer a plan shows."""
    with styled():
        if isinstance(result, Plan):
            return dict(plan.charts(result, period))
        if isinstance(result, Comparison):
            return dict(comparison.charts(result))
        return dict(backtest.charts(result))
