"""Plans, solvers and their checks, as the commands print them."""

from collections.abc import Iterable, Iterator

from spinbid.planning.plan import Offer, Plan
from spinbid.report.tables import Table, figure
from spinbid.search.solver import Solver
from spinbid.study.checkup import Checkup


def format_plan(plan: Plan) -> str:
    """The plan as `spinbid plan` prints it: a row for each period, then the totals."""
    markets = ["energy"]
    if any(p.reserve.intercept is not None or p.reserve.price is not None for p in plan.periods):
        markets.append("reserve")
    header = ["Period", "Strategy"]
    for market in markets:
        header += [f"{market.capitalize()} bid", "MW", "Price"]
    rows = [
        [
            str(p.period),
            p.strategy,
            *(cell for market in markets for cell in _cells(getattr(p, market))),
            figure(p.profit) if p.running else "",
            "" if p.energy.intercept is None else f"{p.dispatch_probability:.1%}",
        ]
        for p in plan.periods
    ]
    words = {"Strategy", "Energy bid", "Reserve bid"}
    table = Table([*header, "Profit", "Dispatch"], rows, words).as_text()
    legend = "A bid a + b offers q MW at the price a + b * q. Dispatch is its chance of an award."
    return "\n".join([table, legend, "", *_totals(plan)])


def format_solvers(solvers: Iterable[Solver]) -> str:
    rows = [[solver.name, solver.summary, " ".join(_defaults(solver))] for solver in solvers]
    header = ["Solver", "Method", "Options and their defaults"]
    return Table(header, rows, header).as_text()


def format_checkup(checkup: Checkup) -> str:
    rows = [[check.name, check.status, check.cause or ""] for check in checkup.checks]
    header = ["Check", "Result", "Cause"]
    verdict = f"Solver '{checkup.solver}' {'passed' if checkup.passed else 'failed'}."
    return f"{Table(header, rows, header).as_text()}\n\n{verdict}"


def _defaults(solver: Solver) -> Iterator[str]:
    for name, field in solver.options.model_fields.items():
        default = "?" if field.is_required() else field.get_default(call_default_factory=True)
        yield f"{name}={default}"


def _cells(offer: Offer) -> list[str]:
    price = "" if offer.price is None else figure(offer.price)
    if offer.intercept is None:
        return ["", "", price]
    return [f"{offer.intercept:.5g} + {offer.slope:#.4g}", figure(offer.award), price]


def _totals(plan: Plan) -> list[str]:
    running = sum(p.running for p in plan.periods)
    starts = f", after start-up costs of {plan.startup_cost:.2f}" if plan.startup_cost else ""
    lines = [
        f"Total profit     {plan.total_profit:.2f}{starts}",
        f"Running          {running} of {len(plan.periods)} periods",
    ]
    if plan.gap is not None:
        lines.append(f"Exact reference  {plan.reference_profit:.2f}, a gap of {plan.gap:z.2f}")
    if plan.hourly and plan.commitment:
        lines.append(
            f"Solvers          {plan.hourly.solver} for the bids, "
            f"{plan.commitment.solver} for the commitment"
        )
    return lines
