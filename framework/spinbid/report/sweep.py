"""Format a sweep as a table, and in words."""

from collections.abc import Callable, Iterator
from typing import Any

from spinbid.report.tables import TextTable, format_precisely, money
from spinbid.results.sweep import Sweep, SweepRow
from spinbid.results.wording import name_value, name_values

LEGEND = (
    "Profit is after start/stop costs, and Gap is what the reference plan would earn on top.\n"
    "Running counts periods, and Dispatch is the least chance of an award in any of them."
)

_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "Objective": ("objective", money),
    "Profit": ("total_profit", money),
    "Start-ups": ("startup_cost", money),
    "Gap": ("gap", money),
    "Running": ("running_periods", str),
    "Dispatch": ("least_dispatch_probability", "{:.1%}".format),
    "CVaR": ("cvar", money),
    "In steps": ("step_profit", money),
}


def format_sweep(sweep: Sweep) -> str:
    return f"{sweep_table(sweep).as_text()}\n{LEGEND}"


def sweep_table(sweep: Sweep) -> TextTable:
    """Tabulate a sweep, without the columns for which no row has a value."""
    columns = {
        title: (field, show)
        for title, (field, show) in _COLUMNS.items()
        if title == "Profit" or any(getattr(row, field) is not None for row in sweep.rows)
    }

    def figures(row: SweepRow) -> list[str]:
        values = ((getattr(row, field), show) for field, show in columns.values())
        cells = ["" if value is None else show(value) for value, show in values]
        return cells if row.status == "ok" else [row.status, *cells[1:]]

    def format_settings(key: str) -> list[str]:
        values = [row.values[key] for row in sweep.rows]
        is_fractional = is_numeric(sweep, key) and any(isinstance(x, float) for x in values)
        return format_precisely(values, 12) if is_fractional else list(map(name_value, values))

    settings = zip(sweep.rows, *map(format_settings, sweep.varied), strict=True)
    rows = [[*own, *figures(row)] for row, *own in settings]
    words = [key for key in sweep.varied if not is_numeric(sweep, key)]
    return TextTable([*sweep.varied, *columns], rows, words)


def is_numeric(sweep: Sweep, key: str) -> bool:
    return all(type(row.values[key]) in (int, float) for row in sweep.rows)


def failed_rows(sweep: Sweep) -> Iterator[str]:
    return (f"{name_values(row.values)}: {row.cause}" for row in sweep.rows if row.status != "ok")


def lead(sweep: Sweep) -> str:
    """Return the sentences that open a sweep's report: its best and its worst plan."""
    planned = [(row.total_profit, row) for row in sweep.rows if row.total_profit is not None]
    if not planned:
        return "No plan was made."
    most, best = max(planned, key=lambda pair: round(pair[0], 2))  # the first, of those that tie
    least = min(profit for profit, _ in planned)
    failed = len(sweep.rows) - len(planned)
    more = f" Another {failed:,} failed." if failed else ""
    if money(most) == money(least):
        return f"Every plan earns {money(most)}.{more}"
    return (
        f"The best of {len(planned):,} plans earns {money(most)}, with {name_values(best.values)}. "
        f"The worst earns {money(least)}.{more}"
    )
