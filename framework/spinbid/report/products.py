"""Lay out the awards of reserve products, in a plan, a rebid or a settled day."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

from spinbid.report.tables import Cell, TextTable
from spinbid.results.accounts import Award

_MOST_COLUMNS = 4  # products in one table


class _Period(Protocol):
    @property
    def period(self) -> int: ...
    @property
    def products(self) -> Mapping[str, Award]: ...


def product_tables(periods: Sequence[_Period]) -> Iterator[TextTable]:
    """Yield tables of each product's MW and price, or none if there are no products."""

    def list_cells(sale: Award) -> tuple[Cell, Cell]:
        return sale.award or None, sale.price

    names = list(periods[0].products) if periods else []
    for first in range(0, len(names), _MOST_COLUMNS):
        own = names[first : first + _MOST_COLUMNS]
        header = ["Period", *(f"{name} {what}" for name in own for what in ("MW", "price"))]
        rows = [
            [str(p.period), *(cell for name in own for cell in list_cells(p.products[name]))]
            for p in periods
        ]
        yield TextTable(header, rows)


def format_products(periods: Sequence[_Period]) -> list[str]:
    """Return those tables as text, each with a blank line after it."""
    return [f"{table.as_text()}\n" for table in product_tables(periods)]
