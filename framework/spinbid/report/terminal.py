"""Lay out plans, solvers and their checks, as the commands print them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from spinbid.io.builtin import BuiltinCase
from spinbid.report import blocks, fleet, steps, storage
from spinbid.report.accounts import MARKET_COLUMNS, add_market_columns, list_accounts
from spinbid.report.estimates import format_mean, format_tail, warn_of_few_draws
from spinbid.report.products import format_products
from spinbid.report.tables import Cell, TextTable, choose_precise_format, format_totals
from spinbid.results.checkup import Checkup
from spinbid.results.plan import (
    OfferedLine,
    PeriodPlan,
    Plan,
    Risk,
    has_only_stores,
    has_several_units,
    shows_steps,
    unit_plans,
)
from spinbid.results.rebid import Rebid, unit_rebids
from spinbid.search.solver import Solver

_BID_LEGEND = "A bid a + b offers q MW at the price a + b * q. Dispatch is its chance of an award."
_CORRIDOR_LEGEND = (
    "Corridor is the offered MW range; up, down, start and stop mark where a ramp binds."
)
_FLEET_LEGEND = "Figures are mean outcomes. Each unit's bids are in the JSON, and in bids.csv."
_STEP_LEGEND = "Figures are mean outcomes of the step offers."
_RESERVE_LEGEND = "Reserve is all upward products together, at their mean price."
_RAMP_MARKS = {"up": "up", "down": "down", "startup": "start", "shutdown": "stop"}
MOST_ROWS = 1000  # of a table of periods


def format_plan(plan: Plan) -> str:
    """Lay a plan out as `spinbid plan` prints it.

    Args:
        plan: From `plan` or `evaluate`.

    Returns:
        A row for each period or block, any step offers that no file holds, and then the totals, in
        100 columns. The warnings are left out.
    """
    lines = format_totals(list_totals(plan))
    by_unit = [fleet.unit_table(plan).as_text(), ""] if has_several_units(plan) else []
    if plan.blocks is not None:
        table = blocks.block_table(plan).as_text()
        head = [table, blocks.LEGEND] if plan.blocks else ["No block is bid, so the unit is off."]
        return "\n".join([*head, "", *by_unit, *lines])
    offers = [steps.plan_table(plan, MOST_ROWS).as_text(), ""] if shows_steps(plan) else []
    tables = *format_products(plan.periods[:MOST_ROWS]), *offers, *by_unit
    return "\n".join([_format_bid_table(plan), bid_legend(plan), "", *tables, *lines])


def _format_bid_table(plan: Plan) -> str:
    """Give the market's columns a table of their own, if they would make the bids wrap."""
    table = bid_table(plan)
    added = [title for title in table.header if title in MARKET_COLUMNS]
    if not added or table.fits(compact=True):
        return table.as_text()
    others = [title for title in table.header[1:] if title not in added]
    return "\n\n".join(fleet.drop_columns(table, titles).as_text() for titles in (added, others))


def bid_legend(plan: Plan) -> str:
    lines, table = [_FLEET_LEGEND if has_several_units(plan) else _BID_LEGEND], "bids.csv"
    if plan.offers == "steps":
        lines, table = [_STEP_LEGEND], "step_offers.csv"
    if "up" in plan.directions.values():
        lines.append(_RESERVE_LEGEND)
    if plan.stores:
        lines.append(storage.LEGEND)
    if _has_corridors(plan):
        lines.append(_CORRIDOR_LEGEND)
    for title, legend in MARKET_COLUMNS.items():
        if any(getattr(period, title.lower()) for period in plan.periods[:MOST_ROWS]):
            lines.append(legend)
    if len(plan.periods) > MOST_ROWS:
        lines.append(f"These are the first {MOST_ROWS:,} periods; {table} and the JSON have all.")
    return "\n".join(lines)


def bid_table(plan: Plan) -> TextTable:
    table = fleet.period_table(plan, MOST_ROWS) if has_several_units(plan) else _unit_table(plan)
    return add_market_columns(table, plan.periods[:MOST_ROWS])


def _unit_table(plan: Plan) -> TextTable:
    periods, markets = unit_plans(plan)[0].periods, ["energy"]
    if any(p.reserve.intercept is not None or p.reserve.price is not None for p in periods):
        markets.append("reserve")
    has_corridors = _has_corridors(plan)  # which then say more than the strategy does
    header = ["Period", "Corridor" if has_corridors else "Strategy"]
    for market in markets:
        name = market.capitalize()
        sold = [f"{name} MW", f"{name} price"] if plan.offers == "steps" else ["MW", "Price"]
        header += [f"{name} bid", *sold]
    periods = periods[:MOST_ROWS]
    labels = _format_corridors(periods) if has_corridors else [p.strategy for p in periods]
    offers = (_list_offers([getattr(p, market) for p in periods]) for market in markets)
    rows: list[list[Cell]] = [
        [
            str(p.period),
            label,
            *chain(*cells),
            p.level or 0,
            p.profit if p.running else None,
            f"{p.dispatch_probability:.1%}" if p.running or p.energy.intercept is not None else "",
        ]
        for p, label, *cells in zip(periods, labels, *offers, strict=True)
    ]
    words = {"Strategy", "Energy bid", "Reserve bid", "Corridor"}
    table = TextTable([*header, "Level", "Profit", "Dispatch"], rows, words)
    table = fleet.drop_columns(table, ["Dispatch" if plan.stores else "Level"])
    if plan.offers != "steps":
        return table
    return fleet.drop_columns(table, ["Strategy", "Energy bid", "Reserve bid"])


def _has_corridors(plan: Plan) -> bool:
    return any(period.energy_min is not None for period in plan.periods)


def _format_corridors(periods: Sequence[PeriodPlan]) -> Iterator[str]:
    corridors = [[round(mw or 0, 1) for mw in (p.energy_min, p.energy_max)] for p in periods]
    spec = choose_precise_format(chain(*corridors), 6)
    for period, ends in zip(periods, corridors, strict=True):
        span = "-".join(dict.fromkeys(f"{mw:z{spec}}" for mw in ends))
        mark = _RAMP_MARKS.get(period.binding_ramp or "", "")
        yield "off" if period.energy_min is None else f"{span} {mark}".rstrip()


def format_rebid(rebid: Rebid) -> str:
    periods = [(unit.name, period) for unit in unit_rebids(rebid) for period in unit.periods]
    reserve = _list_offers([period.reserve for _, period in periods])
    rows: list[list[Cell]] = [
        [str(p.period), name, p.energy_award, p.headroom, *offer, p.profit]
        for (name, p), offer in zip(periods, reserve, strict=True)
    ]
    header = ["Period", "Unit", "Energy MW", "Headroom", "Reserve bid", "MW", "Price", "Profit"]
    table = fleet.hide_lone_unit(
        TextTable(header, rows, {"Unit", "Reserve bid"}), bool(rebid.units)
    )
    legend = "A bid a + b offers q MW, up to the headroom, at the price a + b * q."
    parts = [table.as_text(), f"{legend}\n"]
    if rebid.steps is not None:
        offers = steps.step_table(rebid.steps, bool(rebid.units), MOST_ROWS).as_text()
        table = fleet.drop_columns(table, ["Reserve bid", "MW", "Price"])
        parts = [f"{table.as_text()}\n", *format_products(rebid.periods), f"{offers}\n"]
    day = f"{'Date':21}{name_dates(rebid)}\n" if rebid.date else ""
    return "\n".join([*parts, f"{day}Profit from reserve  {rebid.total_profit:z.2f}"])


def name_dates(result: Plan | Rebid) -> str:
    """Name the day of a result that has one, or its first and last."""
    last = (result.periods[-1].start or "").partition("T")[0] if result.periods else ""
    return f"{result.date} to {last}" if last and last != result.date else f"{result.date}"


def format_solvers(solvers: Iterable[Solver]) -> str:
    rows = [[solver.name, solver.summary, " ".join(_list_defaults(solver))] for solver in solvers]
    header = ["Solver", "Method", "Options and their defaults"]
    return TextTable(header, rows, header).as_text()


def format_cases(cases: Iterable[BuiltinCase]) -> str:
    header = ["Case", "What it is"]
    table = TextTable(header, [[case.name, case.summary] for case in cases], header).as_text()
    return (
        f"{table}\n\nPlan one with: spinbid plan case=NAME. See its file with: spinbid cases NAME"
    )


def format_checkup(checkup: Checkup) -> str:
    rows = [[check.name, check.status, check.cause or ""] for check in checkup.checks]
    header = ["Check", "Result", "Cause"]
    verdict = f"Solver '{checkup.solver}' {checkup.verdict}."
    if checkup.verdict == "not decided":
        verdict = f"Solver '{checkup.solver}' is not decided: it needs a longer --timeout."
    return f"{TextTable(header, rows, header).as_text()}\n\n{verdict}"


def _list_defaults(solver: Solver) -> Iterator[str]:
    for name, field in solver.options.model_fields.items():
        default = "?" if field.is_required() else field.get_default(call_default_factory=True)
        yield f"{name}={default}"


def _list_offers(offers: Sequence[OfferedLine]) -> Iterator[list[Cell]]:
    """Yield each offer's bid, award and price."""
    intercept = choose_precise_format((offer.intercept for offer in offers), 5)
    slope = choose_precise_format((offer.slope for offer in offers), 4)
    for offer in offers:
        if offer.intercept is None:
            yield [None, offer.award or None, offer.price]
        else:
            bid = f"{offer.intercept:z{intercept}} + {offer.slope:{slope}}"
            yield [bid, offer.award, offer.price]


def list_totals(plan: Plan) -> Iterator[tuple[str, str]]:
    if plan.date:
        yield "Date", name_dates(plan)
    costs = {"start-up": plan.startup_cost, "shutdown": plan.shutdown_cost}
    paid = " and ".join(f"{name} costs of {cost:.2f}" for name, cost in costs.items() if cost)
    starts = f", after {paid}" if paid else ""
    risk = plan.risk
    if risk and risk.draws == 1 and not risk.too_few_draws:  # the prices are known
        risk = None
    if risk:
        yield "Expected profit", format_mean(risk) + starts
    else:
        yield "Total profit", f"{plan.total_profit:z.2f}{starts}"
    yield from list_accounts(plan)
    yield from storage.list_uses(plan.stores)
    if plan.blocks is None and not has_only_stores(plan):
        yield "Running", f"{sum(p.running for p in plan.periods)} of {len(plan.periods)} periods"
        if risk:
            holds = risk.hold_probability
            # A history in which every day held has no spread, which does not make the next sure.
            has_error = not (risk.too_few_draws or (risk.from_history and holds.value == 1))
            error = f" ± {holds.standard_error:.1%}" if has_error else ""
            yield "Schedule holds", f"{holds.value:.1%}{error} of days"
    elif plan.blocks is not None and not has_several_units(plan):
        yield "A block is taken", blocks.taken(plan)
    if risk:
        yield from _list_risks(risk)
    yield from fleet.coordination(plan)
    if own := plan.objective:
        yield "Objective", f"{own.name} is {own.value:.7g} in sample, and has no reference"
    if plan.gap is not None:
        name = "Exact reference" if plan.reference_is_exact else "Reference"
        yield name, f"{plan.reference_profit:z.2f}, a gap of {plan.gap:z.2f}"
    if plan.ramp_cost is not None:
        binding = sum(period.binding_ramp is not None for period in plan.periods)
        cost = f"cost the reference {plan.ramp_cost:z.2f}"
        if binding:
            yield "Ramps", f"bind in {binding} of the periods, and {cost}"
        else:  # the reference may keep them by stopping, or the bids may be others
            yield "Ramps", f"{cost}; no period of this plan is at a ramp's limit"
    if (cut := plan.steps) and plan.offers != "steps":
        verb = "lose" if cut.profit_lost >= 0 else "gain"
        lines = f"the {cut.line_profit:z.2f} that the lines earn on the same draws"
        yield "Step offers", f"{verb} {abs(cut.profit_lost):.2f} against {lines}"
    if plan.day:
        yield (
            "Solver",
            f"{plan.day.solver} for the {'whole day' if plan.blocks is None else 'blocks'}",
        )
    elif plan.hourly and plan.commitment:
        hourly, commitment = plan.hourly.solver, plan.commitment.solver
        yield "Solvers", f"{hourly} for the bids, {commitment} for the commitment"


def _list_risks(risk: Risk) -> Iterator[tuple[str, str]]:
    tail = 100 * (1 - risk.cvar_level)
    quantiles = (f"{q.level:.0%}: {format_tail(risk, q)}" for q in risk.quantiles[1:-1])
    yield "Quantiles", "; ".join(quantiles)
    yield "CVaR", f"{format_tail(risk, risk.cvar)}, the mean of the worst {tail:.4g}% of days"
    if risk.too_few_draws:
        yield "Caution", warn_of_few_draws(risk)
    draws = f"{risk.draws:,} out of sample, which no search saw"
    if risk.from_history:
        days = "one day" if risk.draws == 1 else f"{risk.draws} days"
        draws = f"the {days} that the search saw, which flatters it"
    yield "Draws", f"{draws}; ± is one standard error" if "±" in format_mean(risk) else draws
