"""Render a result as one page that needs no network: the decision, then figures and tables."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from spinbid.report import backtest as backtests
from spinbid.report import blocks, fleet, steps, storage, terminal
from spinbid.report import comparison as comparisons
from spinbid.report import equilibrium as equilibria
from spinbid.report import frontier as frontiers
from spinbid.report import sweep as sweeps
from spinbid.report.charts import Chart, charts_of, image
from spinbid.report.charts.comparison import MAX_CASES
from spinbid.report.products import product_tables
from spinbid.report.tables import Heading, TextTable, money
from spinbid.results.backtest import Backtest, FleetStrategies, ReserveStrategies
from spinbid.results.comparison import Comparison
from spinbid.results.equilibrium import Equilibrium
from spinbid.results.frontier import Frontier
from spinbid.results.opening import Reported
from spinbid.results.plan import Plan, has_several_units
from spinbid.results.sweep import Sweep
from spinbid.results.wording import name_periods


class _Faults(NamedTuple):
    lines: Sequence[str]


class _Gallery(NamedTuple):
    charts: dict[str, Chart]


_Block = Heading | _Faults | _Gallery | TextTable | dict[str, str] | str


class _Page(NamedTuple):
    title: str
    lead: str
    blocks: Iterable[_Block]


def render(result: Reported, period: int | None = None) -> str:
    charts = charts_of(result, period)
    if isinstance(result, Plan):
        title = f"Plan for {terminal.name_dates(result)}" if result.date else "Plan"
        page = _Page(title, _plan_lead(result), _plan_blocks(result, charts))
    elif isinstance(result, Comparison):
        page = _Page(
            "Comparison of solvers", _comparison_lead(result), _comparison_blocks(result, charts)
        )
    elif isinstance(result, Sweep):
        page = _Page("Sweep", sweeps.lead(result), _sweep_blocks(result, charts))
    elif isinstance(result, Frontier):
        page = _Page("Frontier", frontiers.lead(result), _frontier_blocks(result, charts))
    elif isinstance(result, Equilibrium):
        page = _Page("Market study", equilibria.lead(result), _equilibrium_blocks(result, charts))
    else:
        page = _Page("Back-test", _backtest_lead(result), _backtest_blocks(result, charts))

    jinja = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    for name, kind in (
        ("heading", Heading),
        ("faults", _Faults),
        ("gallery", _Gallery),
        ("table", TextTable),
    ):
        jinja.tests[name] = lambda block, kind=kind: isinstance(block, kind)
    template = jinja.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    return template.render(page=page, svg=_draw_svg)


def _draw_svg(chart: Chart, name: str) -> Markup:
    text = image(chart.figure, "svg", name).decode()
    label = Markup('<svg role="img" aria-label="{}" ').format(chart.title)
    return label + Markup(text.partition("<svg ")[2])  # matplotlib has escaped its texts


def _plan_lead(plan: Plan) -> str:
    if has_several_units(plan):
        return fleet.lead(plan)
    if plan.blocks:
        return blocks.lead(plan)
    if plan.stores:
        return storage.lead(plan)
    running = [p for p in plan.periods if p.running]
    if not running:
        profit = money(plan.total_profit) if plan.total_profit else "0"
        return f"Keep the unit off in all periods, for a profit of {profit}."
    when = name_periods(p.period - 1 for p in running)
    if len(running) == len(plan.periods) > 1:
        when = f"all {len(running)} periods"
    elif when.count(",") > 7:
        when = f"{len(running)} of {len(plan.periods)} periods"
    decision = f"Run the unit in {when}, for an expected profit of {money(plan.total_profit)}."
    if risk := plan.risk:
        bad = next(quantile for quantile in risk.quantiles if quantile.level == 0.05)
        days = "of the past days that it was made from" if risk.from_history else "of days"
        holds = f"{decision} The schedule holds on {risk.hold_probability.value:.1%} {days}"
        if risk.too_few_draws:
            return f"{holds}, which are too few to say how bad a day can be."
        return f"{holds}, and the worst 5% earn {money(bad.value)} or less."
    weakest = min(running, key=lambda p: p.dispatch_probability)
    if weakest.dispatch_probability == 1:
        has_rivals = plan.survey is None or plan.survey.rivals
        return f"{decision} No draw of the rivals' bids dropped it." if has_rivals else decision
    return (
        f"{decision} The chance of dispatch falls to {weakest.dispatch_probability:.1%} in period "
        f"{weakest.period}, which that profit does not allow for."
    )


def _plan_blocks(plan: Plan, charts: dict[str, Chart]) -> Iterator[_Block]:
    yield _list_warnings(plan.warnings)
    yield _Gallery(charts)
    yield Heading("Totals")
    totals = {name: _group_thousands(text) for name, text in terminal.list_totals(plan)}
    yield totals | _list_rivals(plan.survey.rivals if plan.survey else ())
    if has_several_units(plan):
        yield from (Heading("Units"), fleet.unit_table(plan))
    if plan.blocks is not None:
        yield from (Heading("Blocks"), blocks.LEGEND, blocks.block_table(plan))
        return
    yield Heading("Periods" if has_several_units(plan) or plan.offers == "steps" else "Bids")
    yield terminal.bid_legend(plan)
    yield terminal.bid_table(plan)
    if plan.directions:
        yield Heading("Reserve products")
        yield from product_tables(plan.periods[: terminal.MOST_ROWS])
    if plan.steps and plan.steps.steps:
        yield from (Heading("Step offers"), steps.LEGEND)
        if plan.stores:
            yield "A bid to buy pays that price or less."
        yield steps.plan_table(plan, terminal.MOST_ROWS)


def _group_thousands(text: str) -> str:
    """Put marks between the thousands of its sums, as the rest of the page has them."""
    return re.sub(r"(?<![=\w])\d{4,}(?=\.\d\d\b)", lambda whole: f"{int(whole[0]):,}", text)


def _list_rivals(names: Sequence[str]) -> dict[str, str]:
    listed = [name for name in names if name][:12]
    if len(listed) < len(names):
        listed.append(f"and {len(names) - len(listed)} more" if listed else str(len(names)))
    return {"Rivals": ", ".join(listed)} if names else {}


def _comparison_lead(comparison: Comparison) -> str:
    ranking = comparisons.summary_rows(comparison, None)
    searchers = [row for row in ranking if row.solver not in comparison.references]
    rows = searchers if searchers[1:] else ranking
    best = [row.solver for row in rows if row.rank == rows[0].rank]
    aside = "Of the solvers that search, " if len(rows) < len(ranking) else ""
    if len(rows) == 1:
        verdict = f"{best[0]} is on target in {rows[0].on_target:.0%} of its runs."
    elif len(best) == len(rows):
        verdict = f"{aside}{'no' if aside else 'No'} difference is shown."
    else:
        first = f"{', '.join(best[:-1])} and {best[-1]} share the best rank"
        verdict = f"{aside}{first if best[1:] else best[0] + ' ranks first'}."
    cases, failed = len(comparison.cases), sum(run.status != "ok" for run in comparison.runs)
    size = f"{len(comparison.runs):,} runs on {cases} {'cases' if cases > 1 else 'case'}"
    return f"{verdict} That is from {size}, of which {failed or 'none'} failed."


def _comparison_blocks(comparison: Comparison, charts: dict[str, Chart]) -> Iterator[_Block]:
    yield _Faults([*comparisons.faults(comparison), *comparison.warnings])
    yield _Gallery({name: charts[name] for name in ("ranking", "ecdf") if name in charts})
    yield from list(comparisons.ranking_blocks(comparison))[1:]
    for number, case in enumerate(comparison.cases, 1):
        heading, *tables = comparisons.case_blocks(comparison, case)
        yield heading
        yield _Gallery(
            {name: chart for name, chart in charts.items() if name.endswith(f"-{number}")}
        )
        yield from tables
        if number == MAX_CASES < len(comparison.cases):
            yield "The cases below have tables alone."
    yield comparisons.case_legend(comparison)


def _frontier_blocks(frontier: Frontier, charts: dict[str, Chart]) -> Iterator[_Block]:
    yield _list_warnings(frontier.warnings)
    yield from (_Gallery(charts), Heading("Points"))
    yield from frontiers.list_legends(frontier)
    yield "The bids of row N are in point_N.csv."
    yield frontiers.frontier_table(frontier)


def _equilibrium_blocks(result: Equilibrium, charts: dict[str, Chart]) -> Iterator[_Block]:
    yield from (_list_warnings(result.warnings), _Gallery(charts))
    yield from (Heading("Periods"), equilibria.PERIOD_LEGEND, equilibria.period_table(result))
    yield from (Heading("Suppliers"), equilibria.SUPPLIER_LEGEND, equilibria.supplier_table(result))


def _list_warnings(warnings: Iterable[str]) -> _Faults:
    """Begin each with a capital, unless it begins with a key such as `solver=exact`."""
    texts = (re.sub(r"^[a-z](?=[a-z'-]*[ ,])", lambda first: first[0].upper(), w) for w in warnings)
    return _Faults(list(map(_group_thousands, texts)))


def _sweep_blocks(sweep: Sweep, charts: dict[str, Chart]) -> Iterator[_Block]:
    yield _Faults([*sweeps.failed_rows(sweep), *sweep.warnings])
    yield _Gallery(charts)
    yield Heading("Plans")
    yield sweeps.LEGEND
    yield sweeps.sweep_table(sweep)


def _backtest_lead(backtest: Backtest) -> str:
    totals, days = backtest.strategies, backtest.days
    planned, best = totals.planned.profit, totals.foresight.profit
    share = f", or {planned / best:.1%} of what foresight allowed" if min(best, planned) > 0 else ""
    at_cost = _describe_baseline(backtest, "marginal_cost")
    lead = (
        f"From {days[0].date} to {days[-1].date} the plans would have earned {money(planned, 0)}"
        f"{share}. {backtests.name_baseline(backtest)} would have earned {at_cost}."
    )
    if isinstance(totals, FleetStrategies):
        lead += f" Stand-alone plans would have earned {_describe_baseline(backtest, 'apart')}."
    if isinstance(totals, ReserveStrategies):
        lead += f" Energy alone would have earned {_describe_baseline(backtest, 'energy_only')}."
    return lead


def _describe_baseline(backtest: Backtest, name: str) -> str:
    """Word a baseline's profit, with a caution if the plan's lead over it is not shown."""
    profit = getattr(backtest.strategies, name).profit
    may_be_luck = profit != backtest.strategies.planned.profit and any(
        each.against == name and not backtests.is_beyond_luck(each) for each in backtest.differences
    )
    return money(profit, 0) + (", a difference that may be luck" if may_be_luck else "")


def _backtest_blocks(backtest: Backtest, charts: dict[str, Chart]) -> Iterator[_Block]:
    yield _list_warnings(backtest.warnings)
    yield backtests.totals_table(backtest)
    if backtest.stores:
        yield dict(storage.list_uses(backtest.stores))
    yield _Gallery(charts)
    for heading, table, legend in backtests.evidence(backtest):
        yield from (Heading(heading), legend, table)
    yield Heading("Profit by day")
    yield f"Each day was planned from the {backtest.window} days before it alone."
    yield backtests.days_table(backtest)
