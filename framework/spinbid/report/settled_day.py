"""Lay out a settled day, as `spinbid settle` prints it."""

from collections.abc import Iterator

from spinbid.report.accounts import add_market_columns, list_accounts
from spinbid.report.products import product_tables
from spinbid.report.tables import Cell, TextTable, format_totals, money
from spinbid.results.settled_day import SettledDay, SettledPeriod, UnitState


def format_settled_day(day: SettledDay) -> str:
    tables = [add_market_columns(_period_table(day), day.periods), *product_tables(day.periods)]
    if day.units and day.units[1:]:
        pairs = zip(day.units, day.final_states, strict=True)
        rows = [[unit.name, money(unit.profit), _describe_state(state)] for unit, state in pairs]
        tables.append(TextTable(["Unit", "Profit", "At the end"], rows, {"Unit", "At the end"}))
    totals = "\n".join(format_totals(_list_totals(day)))
    return "\n\n".join([*(table.as_text() for table in tables), totals])


def _period_table(day: SettledDay) -> TextTable:
    has_reserve = any(p.reserve.price is not None and not p.products for p in day.periods)

    def list_cells(period: SettledPeriod) -> Iterator[Cell]:
        yield from (str(period.period), period.start[11:16])
        for sale in (period.energy, period.reserve)[: 1 + has_reserve]:
            yield sale.award if period.running or period.level is not None else "off"
            yield sale.price
        if period.level is not None:
            yield period.level
        yield period.profit if period.running else None

    reserve = ["Reserve MW", "Reserve price"] if has_reserve else []
    level = [] if day.periods[0].level is None else ["Level"]
    header = ["Period", "Start", "MW", "Price", *reserve, *level, "Profit"]
    return TextTable(header, [list(list_cells(period)) for period in day.periods])


def _list_totals(day: SettledDay) -> Iterator[tuple[str, str]]:
    yield "Date", day.date
    yield "Profit", f"{day.profit:z.2f}, against the {day.expected_profit:z.2f} that was expected"
    yield from list_accounts(day)
    if len(day.final_states) == 1:
        yield "At the end", _describe_state(day.final_states[0])


def _describe_state(state: UnitState) -> str:
    if state.level is not None:
        return f"holding {state.level:.6g} MWh"
    if not state.running:
        return f"off for {state.hours:g} h"
    return f"running for {state.hours:g} h, at {state.output or 0:.6g} MW"
