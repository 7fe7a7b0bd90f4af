"""Plain-text tables that fit 100 columns."""

import io
from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from spinbid.planning.plan import Offer, Plan
from spinbid.search.solver import Solver

WIDTH = 100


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
            _figure(p.profit) if p.running else "",
            "" if p.energy.intercept is None else f"{p.dispatch_probability:.1%}",
        ]
        for p in plan.periods
    ]
    words = {"Strategy", "Energy bid", "Reserve bid"}
    table = _table([*header, "Profit", "Dispatch"], rows, left=words)
    legend = "A bid a + b offers q MW at the price a + b * q. Dispatch is its chance of an award."
    return "\n".join([table, legend, "", *_totals(plan)])


def format_solvers(solvers: Iterable[Solver]) -> str:
    rows = [[solver.name, solver.summary, " ".join(_defaults(solver))] for solver in solvers]
    header = ["Solver", "Method", "Options and their defaults"]
    return _table(header, rows, left=set(header))


def _defaults(solver: Solver) -> Iterator[str]:
    for name, field in solver.options.model_fields.items():
        default = "?" if field.is_required() else field.get_default(call_default_factory=True)
        yield f"{name}={default}"


def _cells(offer: Offer) -> list[str]:
    price = "" if offer.price is None else _figure(offer.price)
    if offer.intercept is None:
        return ["", "", price]
    return [f"{offer.intercept:.5g} + {offer.slope:#.4g}", _figure(offer.award), price]


def _figure(value: float) -> str:
    """Two decimals, and fewer for the large sums of some currencies."""
    decimals = 2 if abs(value) < 1000 else 0
    return f"{value:.{decimals}f}" if abs(value) < 1e9 else f"{value:.3g}"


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


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], left: set[str]) -> str:
    widest = sum(max(map(len, column)) for column in zip(header, *rows, strict=True))
    roomy = left >= set(header) or widest + 2 * (len(header) - 1) <= WIDTH
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, roomy, 0, 0))
    for name in header:
        table.add_column(name, justify="left" if name in left else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # as Text, so that brackets in a name are not markup
    console = Console(
        file=(text := io.StringIO()), width=WIDTH, color_system=None, force_jupyter=False
    )
    console.print(table)
    return "\n".join(line.rstrip() for line in text.getvalue().replace("─", "-").splitlines())
