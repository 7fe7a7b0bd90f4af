"""Word a profit's revenue and costs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from spinbid.report.tables import TextTable
from spinbid.results.plan import Plan
from spinbid.results.settled_day import SettledDay

MARKET_COLUMNS = {
    "Demand": "Demand is the MW that buyers take at the mean price.",
    "Contracts": "Contracts is what the contracts pay us, which Profit leaves out.",
}


def list_accounts(result: Plan | SettledDay) -> Iterator[tuple[str, str]]:
    """Yield a line of totals for the revenue and one for the costs, with the parts that count."""
    for title, amounts, word in (
        ("Revenue", result.revenue, "from"),
        ("Costs", result.cost, "for"),
    ):
        if parts := _list_parts(amounts, word):
            yield title, ", ".join(parts)


def add_market_columns(table: TextTable, periods: Sequence[Any]) -> TextTable:
    """Add columns for the demand that is served and for the contracts, if the periods have any."""
    for title in MARKET_COLUMNS:
        if any(values := [getattr(period, title.lower(), None) for period in periods]):
            rows = [[*row, value or 0] for row, value in zip(table.rows, values, strict=True)]
            table = TextTable([*table.header, title], rows, table.words)
    return table


def _list_parts(amounts: Mapping[str, float], word: str) -> list[str]:
    counted = {name: amount for name, amount in amounts.items() if round(amount, 2)}
    if counted.keys() == {"other"}:
        return [f"{counted['other']:.2f} in all"]
    return [
        f"{x:.2f} {word} {'the rest' if name == 'other' else name}" for name, x in counted.items()
    ]
