"""Describe a fleet's plan, in words and as tables."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

from spinbid.report.tables import Cell, TextTable, money
from spinbid.results.plan import Plan, UnitPlan, unit_plans

_NAMED_COLUMNS = 4  # the most units that get one each


def lead(plan: Plan) -> str:
    units = unit_plans(plan)
    running = sum(any(period.running for period in unit.periods) for unit in units)
    count = len(units)
    which = f"{running} of the {count}" if running < count else f"all {count}"
    what = f"Bid a group of blocks for {which} units" if plan.blocks else f"Run {which} units"
    decision = f"{what}, for an expected profit of {money(plan.total_profit)}."
    if not (joint := plan.coordination) or not round(joint.gain, 2):
        return decision
    more = f"That is {money(abs(joint.gain))} {'more' if joint.gain > 0 else 'less'}"
    return f"{decision} {more} than their stand-alone plans would earn."


def hide_lone_unit(table: TextTable, has_several: bool) -> TextTable:
    """Drop the column of units' names, unless there are several to tell apart."""
    return table if has_several else drop_columns(table, ["Unit"])


def unit_table(plan: Plan) -> TextTable:
    def list_cells(unit: UnitPlan) -> list[Cell]:
        periods, count = unit.periods, len(unit.periods)
        chances = [period.dispatch_probability for period in periods if period.running]
        return [
            unit.name,
            money(unit.total_profit),
            sum(period.energy.award for period in periods) / count,
            sum(period.reserve.award for period in periods) / count,
            money(sum(period.startup_cost + period.shutdown_cost for period in periods)),
            f"{len(chances)} of {count}",
            f"{min(chances):.1%}" if chances else "",
        ]

    of_curves = ["Runs in", "Min. dispatch probability"]  # blocks run only in some scenarios
    header = ["Unit", "Profit", "Mean MW", "Reserve MW", "Start/stop cost", *of_curves]
    table = TextTable(header, [list_cells(unit) for unit in unit_plans(plan)], {"Unit"})
    return table if plan.blocks is None else drop_columns(table, of_curves)


def period_table(plan: Plan, most_rows: int) -> TextTable:
    units, periods = unit_plans(plan), plan.periods[:most_rows]
    columns: list[tuple[str, Iterable[Cell]]] = [
        ("Period", [str(period.period) for period in periods])
    ]
    if len(units) <= _NAMED_COLUMNS:
        for unit in units:
            own = unit.periods[:most_rows]
            columns.append(
                (f"{unit.name} MW", [p.energy.award if p.running else "off" for p in own])
            )
    else:
        counts = (sum(unit.periods[n].running for unit in units) for n in range(len(periods)))
        columns.append(("Units on", list(map(str, counts))))

    def add(title: str, values: Iterable[float | None]) -> None:
        columns.append((title, values))

    prices = tuple(period.energy.price for period in plan.periods)
    add("Total MW", (period.energy.award for period in periods))
    add("Price", prices[:most_rows])
    if plan.coordination and plan.coordination.apart_prices != prices:
        add("Stand-alone price", plan.coordination.apart_prices[:most_rows])
    if any(period.reserve.award for period in plan.periods):
        add("Reserve MW", (period.reserve.award for period in periods))
        add("Reserve price", (period.reserve.price for period in periods))
    if plan.stores:
        add("Level", (period.level for period in periods))
    add("Profit", (period.profit for period in periods))
    header, cells = zip(*columns, strict=True)
    return TextTable(header, list(zip(*cells, strict=True)))


def drop_columns(table: TextTable, titles: Sequence[str]) -> TextTable:
    kept = [title not in titles for title in table.header]
    rows = [list(compress(row, kept)) for row in table.rows]
    return TextTable(list(compress(table.header, kept)), rows, table.words)


def coordination(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield the lines of the totals that compare the plan with the stand-alone plans."""
    if not (joint := plan.coordination):
        return
    yield (
        "Coordination",
        f"gains {joint.gain:z.2f} on the {joint.apart_profit:z.2f} of stand-alone plans",
    )
    if joint.price is not None and joint.apart_price is not None:
        together = f"{joint.price:z.2f} for {money(joint.mwh, 0)} MWh"
        apart = f"{joint.apart_price:z.2f} for {money(joint.apart_mwh, 0)} MWh"
        yield "Mean price", f"{together}, against {apart} stand-alone"
