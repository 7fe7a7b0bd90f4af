"""A back-test's tables."""

from spinbid.report.tables import TextTable, money
from spinbid.results.backtest import Backtest, BacktestDay, Score

STRATEGIES = {"planned": "Planned", "marginal_cost": "Marginal cost", "foresight": "Foresight"}


def format_backtest(backtest: Backtest) -> str:
    return f"{days_table(backtest).as_text()}\n\n{totals_table(backtest).as_text()}"


def days_table(backtest: Backtest) -> TextTable:
    rows = [
        [
            day.date,
            str(day.periods),
            str(day.scenarios),
            *(money(getattr(day, s).profit, 0) for s in STRATEGIES),
        ]
        for day in backtest.days
    ]
    return TextTable(["Day", "Periods", "Scenarios", *STRATEGIES.values()], rows, {"Day"})


def totals_table(backtest: Backtest) -> TextTable:
    best, rows = backtest.strategies.foresight.profit, []
    for name, title in STRATEGIES.items():
        score: Score = getattr(backtest.strategies, name)
        share = f"{score.profit / best:z.1%}" if best > 0 else "-"
        counts = f"{score.running_hours:g}", str(score.starts), str(score.broken_minimum_times)
        rows.append([title, money(score.profit, 0), share, *counts, str(score.broken_ramps)])
    header = [
        "Strategy",
        "Profit",
        "Of foresight",
        "Hours on",
        "Starts",
        "Broken minimum times",
        "Broken ramps",
    ]
    return TextTable(header, rows, {"Strategy"})


def worst_days(backtest: Backtest) -> list[BacktestDay]:
    """Those on which the plan lost most against foresight, worst first."""
    lost = {day: day.foresight.profit - day.planned.profit for day in backtest.days}
    return sorted((day for day in lost if lost[day] > 0), key=lambda day: -lost[day])[:8]
