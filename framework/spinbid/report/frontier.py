"""Format a frontier as a table, and in words."""

from collections.abc import Iterator
from textwrap import fill

from spinbid.report.estimates import format_mean, format_tail, warn_of_few_draws
from spinbid.report.tables import WIDTH, TextTable, choose_precise_format, money
from spinbid.results.frontier import Frontier, FrontierPoint


def format_frontier(frontier: Frontier) -> str:
    legend = (
        fill(sentences, WIDTH, break_on_hyphens=False) for sentences in list_legends(frontier)
    )
    return "\n".join([frontier_table(frontier).as_text(), *legend])


def frontier_table(frontier: Frontier) -> TextTable:
    weight = choose_precise_format((point.cvar_weight for point in frontier.points), 3)
    objectives = zip(*(point.objectives for point in frontier.points), strict=True)
    specs = [choose_precise_format(values, 7) for values in objectives]

    def list_in_sample(point: FrontierPoint) -> list[str]:
        if frontier.has_own_objectives:
            return [f"{x:z{spec}}" for x, spec in zip(point.objectives, specs, strict=True)]
        return [f"{point.in_sample_mean:z.2f}", f"{point.in_sample_cvar:z.2f}"]

    rows = [
        [
            (str(number) if frontier.objective else f"{point.cvar_weight:{weight}}")
            + ("*" if point.dominated else ""),
            str(point.running_periods),
            format_mean(point),
            format_tail(point, point.cvar),
            f"{point.hold_probability.value:.1%}",
            *list_in_sample(point),
        ]
        for number, point in enumerate(frontier.points, 1)
    ]
    in_sample = ["In-sample mean", "In-sample CVaR"]
    if frontier.has_own_objectives:
        in_sample = name_objectives(frontier)
    first = "Point" if frontier.objective else "Weight"
    header = [first, "Running", "Expected profit", "CVaR of the day", "Holds", *in_sample]
    return TextTable(header, rows, {first} if any(p.dominated for p in frontier.points) else ())


def name_objectives(frontier: Frontier) -> list[str]:
    return [f"Objective {n}" for n, _ in enumerate(frontier.points[0].objectives, 1)]


def list_legends(frontier: Frontier) -> Iterator[str]:
    yield "Running counts periods, and Holds is the chance of an award in all of them."
    if search := frontier.search:
        yield (
            f"± is one standard error. This is the front of {frontier.objective} that "
            f"{search.solver} found in {search.evaluations:,} evaluations, so no point dominates "
            "another in sample."
        )
    else:
        yield (
            "± is one standard error. The in-sample figures are what the search weighs: for curves "
            "and steps, sums over the periods, as if all went badly at once."
        )
    if any(point.dominated for point in frontier.points):
        remedy = "" if search else " To search the day's own CVaR, add solver=pymoo-nsga2."
        yield f"* Another point has a better expected profit or CVaR, and neither worse.{remedy}"
    for risk in frontier.points[:1]:
        if risk.from_history and search and risk.draws > 1:
            yield "The search saw all of these past days, so nothing is checked out of sample."
        if risk.too_few_draws:
            yield f"{warn_of_few_draws(risk).capitalize()}."


def lead(frontier: Frontier) -> str:
    """Say what the safest point gains and gives up, against the most profitable."""
    points = frontier.points
    if frontier.has_own_objectives:
        return f"The front of {frontier.objective} has {len(points)} of the plans that were tried."
    richest = max(points, key=lambda own: (own.expected_profit.value, own.cvar.value))
    safest = max(points, key=lambda own: (own.cvar.value, own.expected_profit.value))
    profit, cvar = richest.expected_profit.value, richest.cvar.value
    best = f"The best expected profit is {money(profit)}, with a CVaR of {money(cvar)}."
    if safest.cvar.value - cvar < 0.005:
        return f"{best} No other point is safer."
    return (
        f"{best} Giving up {money(profit - safest.expected_profit.value)} of it raises the CVaR by "
        f"{money(safest.cvar.value - cvar)}."
    )
