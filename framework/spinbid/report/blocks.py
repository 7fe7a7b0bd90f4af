"""Describe a plan of block orders, in words and as a table."""

from spinbid.report.fleet import hide_lone_unit
from spinbid.report.tables import Cell, TextTable, money
from spinbid.results.plan import BlockOrder, Plan, has_several_units
from spinbid.results.wording import name_periods

LEGEND = (
    "The exchange takes at most one whole block of a unit, at a mean price of its limit or more."
)


def lead(plan: Plan) -> str:
    assert plan.blocks
    count, profit = len(plan.blocks), money(plan.total_profit)
    if count == 1:
        return f"Bid one block, for an expected profit of {profit}. It is taken {taken(plan)}."
    likeliest = max(plan.blocks, key=lambda order: order.acceptance_probability)
    return (
        f"Bid {count} blocks as an exclusive group, for an expected profit of {profit}. One is "
        f"taken {taken(plan)}, and most often block {likeliest.block}."
    )


def taken(plan: Plan) -> str:
    chance = sum(order.acceptance_probability for order in plan.blocks or ())
    return f"in {chance:.1%} of the scenarios"


def block_table(plan: Plan) -> TextTable:
    rows: list[list[Cell]] = [
        [
            order.unit or "",
            str(order.block),
            f"{order.acceptance_probability:.1%}",
            order.limit_price,
            _name_running_periods(order),
            sum(order.mw) / len(order.mw),
            max(order.mw),
            money(order.cost),
        ]
        for order in plan.blocks or ()
    ]
    header = [
        "Unit",
        "Block",
        "Taken",
        "Limit price",
        "Runs in periods",
        "Mean MW",
        "Max. MW",
        "Cost",
    ]
    table = TextTable(header, rows, {"Unit", "Runs in periods"})
    return hide_lone_unit(table, has_several_units(plan))


def _name_running_periods(order: BlockOrder) -> str:
    return name_periods(index for index, mw in enumerate(order.mw) if mw).partition(" ")[2]
