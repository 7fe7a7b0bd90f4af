"""Lay out a back-test's tables."""

from collections import defaultdict

from spinbid.report.fleet import drop_columns
from spinbid.report.storage import list_uses
from spinbid.report.tables import Cell, TextTable, choose_precise_format, format_totals, money
from spinbid.results.backtest import Backtest, BacktestDay, Difference, Score

ACCOUNT_LEGEND = "The profit is the revenue less the costs. A start's cost includes its fuel."
DIFFERENCE_LEGEND = "A difference is beyond luck if its 95% interval over days leaves out 0."
FORECAST_LEGEND = (
    "Errors are the scenarios' mean against the real price. A 90% band should hold 90% of prices."
)

_TITLES = {
    "planned": "Planned",
    "apart": "Stand-alone",
    "energy_only": "Energy only",
    "marginal_cost": "Marginal cost",
    "fixed_schedule": "Fixed schedule",
    "foresight": "Foresight",
}


def titles(backtest: Backtest) -> dict[str, str]:
    """Return the titles of its strategies, by name."""
    own = dict(_TITLES)
    if backtest.offers != "curves":
        own["planned"] = f"Planned {backtest.offers}"
    if backtest.stores:  # whose MWh have no cost of their own
        own["marginal_cost"] = "No look-ahead"
    return {name: title for name, title in own.items() if name in backtest.strategies.names}


def name_baseline(backtest: Backtest) -> str:
    """Name the `marginal_cost` strategy, as a sentence begins."""
    return "Plans with no look-ahead" if backtest.stores else "Bidding at cost"


def format_backtest(backtest: Backtest) -> str:
    parts = [days_table(backtest).as_text(), totals_table(backtest).as_text()]
    if backtest.stores:
        parts.append("\n".join(format_totals(list_uses(backtest.stores))))
    parts += [f"{table.as_text()}\n{legend}" for _, table, legend in evidence(backtest)]
    return "\n\n".join(parts)


def days_table(backtest: Backtest) -> TextTable:
    strategies = titles(backtest)
    rows = [
        [
            day.date,
            str(day.periods),
            str(day.scenarios),
            *(money(getattr(day, name).profit, 0) for name in strategies),
        ]
        for day in backtest.days
    ]
    return TextTable(["Day", "Periods", "Scenarios", *strategies.values()], rows, {"Day"})


def totals_table(backtest: Backtest) -> TextTable:
    best, rows = backtest.strategies.foresight.profit, []
    scores = {title: getattr(backtest.strategies, name) for name, title in titles(backtest).items()}
    hours = choose_precise_format((score.running_hours for score in scores.values()), 6)
    for title, score in scores.items():
        share = f"{score.profit / best:z.1%}" if best > 0 else "-"
        counts = (
            f"{score.running_hours:{hours}}",
            str(score.starts),
            str(score.broken_minimum_times),
        )
        of_stores = f"{score.cycles:.1f}", str(score.broken_storage_limits)
        rows.append(
            [title, money(score.profit, 0), share, *counts, str(score.broken_ramps), *of_stores]
        )
    thermal = ["Hours on", "Starts", "Broken minimum times", "Broken ramps"]
    storage = ["Cycles", "Broken storage limits"]
    table = TextTable(
        ["Strategy", "Profit", "Of foresight", *thermal, *storage], rows, {"Strategy"}
    )
    if not backtest.stores:
        return drop_columns(table, storage)
    return table if backtest.stores[0].name else drop_columns(table, thermal)


def evidence(backtest: Backtest) -> list[tuple[str, TextTable, str]]:
    """Return the heading, the table and the legend of each kind of evidence that it has."""
    parts = [
        ("Revenue and costs", _account_table(backtest), ACCOUNT_LEGEND),
        ("Skill or luck", _difference_table(backtest), DIFFERENCE_LEGEND),
        ("Forecasts", _forecast_table(backtest), FORECAST_LEGEND),
    ]
    return [(heading, table, legend) for heading, table, legend in parts if table.rows]


def is_beyond_luck(difference: Difference) -> bool:
    low, high = difference.low, difference.high
    return low is not None and high is not None and (round(low) > 0 or round(high) < 0)


def _account_table(backtest: Backtest) -> TextTable:
    """Tabulate the kinds of revenue and of cost that any strategy has."""
    strategies, by_kind = titles(backtest), defaultdict[str, dict[str, float]](dict)
    for name in strategies:
        score: Score = getattr(backtest.strategies, name)
        for market, amount in score.revenue.items():
            by_kind[f"Revenue from {market}"][name] = amount
        for kind, amount in score.cost.items():
            by_kind["Other costs" if kind == "other" else f"Cost of {kind}"][name] = amount
    rows = [
        [kind, *(money(amounts.get(name, 0), 0) for name in strategies)]
        for kind, amounts in by_kind.items()
        if any(map(round, amounts.values()))
    ]
    return TextTable(["Account", *strategies.values()], rows, {"Account"})


def _difference_table(backtest: Backtest) -> TextTable:
    strategies, rows = titles(backtest), []
    for each in backtest.differences:
        pair = " less ".join(strategies.get(name, name) for name in (each.strategy, each.against))
        ends = " to ".join(money(end, 0) for end in (each.low, each.high) if end is not None)
        verdict = "yes" if is_beyond_luck(each) else "no"
        rows.append([pair.capitalize(), money(each.profit, 0), ends or "needs two days", verdict])
    return TextTable(["Difference", "Profit", "95% interval", "Beyond luck"], rows, {"Difference"})


def _forecast_table(backtest: Backtest) -> TextTable:
    rows: list[list[Cell]] = [
        [
            f"{each.forecaster} (used)" if each.used else each.forecaster,
            each.market,
            str(each.days),
            *(each.mean_absolute_error, each.root_mean_square_error, each.bias),
            f"{each.within_50:.0%}",
            f"{each.within_90:.0%}",
        ]
        for each in backtest.forecasters
    ]
    header = ["Forecaster", "Market", "Days", "Mean abs. error", "RMS error", "Bias"]
    table = TextTable([*header, "In 50% band", "In 90% band"], rows, header[:2])
    has_products = len({each.market for each in backtest.forecasters}) > 1
    return table if has_products else drop_columns(table, ["Market"])


def worst_days(backtest: Backtest) -> list[BacktestDay]:
    """Return the days on which the plan lost most against foresight, worst first."""
    lost = {day: day.foresight.profit - day.planned.profit for day in backtest.days}
    return sorted((day for day in lost if lost[day] > 0), key=lambda day: -lost[day])[:8]
