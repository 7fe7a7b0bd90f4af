"""A fleet's plan, in words and as tables."""

from collections.abc import Iterator

from spinbid.report.tables import TextTable, figure, money
from spinbid.results.plan import Plan, UnitPlan

_NAMED_COLUMNS = 4  # the most units that get one each


def lead(plan: Plan) -> str:
    assert plan.units
    running = sum(any(period.running for period in unit.periods) for unit in plan.units)
    count = len(plan.units)
    which = f"{running} of the {count}" if running < count else f"all {count}"
    what = f"Bid a group of blocks for {which} units" if plan.blocks else f"Run {which} units"
    decision = f"{what}, for an expected profit of {money(plan.total_profit)}."
    if not (joint := plan.coordination) or not round(joint.gain, 2):
        return decision
    more = f"That is {money(abs(joint.gain))} {'more' if joint.gain > 0 else 'less'}"
    return f"{decision} {more} than planning them apart would earn."


def unit_table(plan: Plan) -> TextTable:
    """Under blocks a unit runs only in some scenarios, so the last two columns are left out."""

    def row(unit: UnitPlan) -> list[str]:
        periods, count = unit.periods, len(unit.periods)
        chances = [period.dispatch_probability for period in periods if period.running]
        return [
            unit.name,
            money(unit.total_profit),
            figure(sum(period.energy.award for period in periods) / count),
            figure(sum(period.reserve.award for period in periods) / count),
            money(sum(period.startup_cost + period.shutdown_cost for period in periods)),
            f"{len(chances)} of {count}",
            f"{min(chances):.1%}" if chances else "",
        ]

    header = ["Unit", "Profit", "Mean MW", "Reserve MW", "Switching", "Runs in", "Least dispatch"]
    shown = slice(None if plan.blocks is None else -2)
    return TextTable(header[shown], [row(unit)[shown] for unit in plan.units or ()], {"Unit"})


def period_table(plan: Plan, most_rows: int) -> TextTable:
    units, has_reserve = plan.units or (), any(period.reserve.award for period in plan.periods)
    named = units if len(units) <= _NAMED_COLUMNS else ()
    apart = plan.coordination.apart_prices if plan.coordination else None
    apart = None if apart == tuple(period.energy.price for period in plan.periods) else apart

    def row(index: int) -> list[str]:
        period = plan.periods[index]
        figures = [period.energy.award, period.energy.price, *([apart[index]] if apart else ())]
        figures += [period.reserve.award, period.reserve.price] * has_reserve
        own = (unit.periods[index] for unit in named)
        running = sum(unit.periods[index].running for unit in units)
        return [
            str(period.period),
            *([figure(p.energy.award) if p.running else "off" for p in own] or [str(running)]),
            *("" if value is None else figure(value) for value in (*figures, period.profit)),
        ]

    header = ["Period", *([unit.name for unit in named] or ["Units on"]), "Total MW", "Price"]
    header += ["Price apart"] * bool(apart) + ["Reserve MW", "Its price"] * has_reserve
    return TextTable([*header, "Profit"], [*map(row, range(min(len(plan.periods), most_rows)))])


def coordination(plan: Plan) -> Iterator[tuple[str, str]]:
    """Lines for the totals."""
    if not (joint := plan.coordination):
        return
    yield "Coordination", f"gains {joint.gain:z.2f} on the {joint.apart_profit:.2f} of plans apart"
    if joint.price is not None and joint.apart_price is not None:
        together = f"{joint.price:.2f} for {money(joint.mwh, 0)} MWh"
        apart = f"{joint.apart_price:.2f} for {money(joint.apart_mwh, 0)} MWh"
        yield "Mean price", f"{together}, against {apart} apart"
