"""Draw the figures of a plan."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from spinbid.errors import InputError
from spinbid.report.charts.blocks import block_chart
from spinbid.report.charts.products import plot_product_prices, stack_products
from spinbid.report.charts.steps import draw_step_columns
from spinbid.report.charts.storage import draw_levels
from spinbid.report.charts.style import (
    BLUE,
    GOLD,
    GREY,
    PALETTE,
    RED,
    Chart,
    CommonUnitFormatter,
    canvas,
    legend,
)
from spinbid.report.tables import money
from spinbid.results.plan import (
    Plan,
    PriceBand,
    Step,
    Survey,
    UnitPlan,
    has_several_units,
    unit_plans,
)

_SKY = "#88CCEE"
_CHARGING = " Charging is below the axis."


def charts(plan: Plan, period: int | None) -> Iterator[tuple[str, Chart]]:
    """Yield the charts by name. Limits, bands and the offer need the survey of a saved plan."""
    is_fleet = has_several_units(plan)
    if plan.stores:
        yield "level", draw_levels(plan, *_make_period_axes(plan, "Level (MWh)"))
    if is_fleet:
        yield "units", _draw_units(plan)
    groups = islice(groupby(plan.blocks or (), lambda order: order.unit), len(PALETTE))
    for number, (name, orders) in enumerate(groups, 1):
        yield f"blocks-{number}" if is_fleet else "blocks", block_chart(list(orders), name)
    if plan.offers == "steps":
        thermal = (unit for unit in unit_plans(plan) if unit.periods[0].level is None)
        offering = [unit for unit in thermal if _list_energy_steps(plan, unit.name)]
        for number, own in enumerate(offering[: len(PALETTE)], 1):
            yield f"steps-{number}" if is_fleet else "steps", _draw_steps(plan, own)
    if not is_fleet or plan.directions or any(p.reserve.award for p in plan.periods):
        yield "awards", _draw_awards(plan)
    yield "profit", _draw_profit(plan)
    if any(p.energy.price is not None for p in plan.periods):
        yield "energy-price", _draw_prices(plan, "energy", "per MWh")
    if plan.directions:
        yield "reserve-price", _draw_product_prices(plan)
    elif any(p.reserve.price is not None for p in plan.periods):
        yield "reserve-price", _draw_prices(plan, "reserve", "per MW and hour")
    if plan.blocks is not None or is_fleet or plan.stores:
        if period is not None:
            kind = "a fleet" if is_fleet else "a store" if plan.stores else "blocks"
            raise InputError(f"period {period}: a plan of {kind} has no one offer to show")
        return
    yield "dispatch", _draw_dispatch(plan)
    running = [p.period for p in plan.periods if p.running]
    if period is not None and period not in running:
        raise InputError(
            f"period {period}: the plan has no offer there; choose one in which it runs"
        )
    if plan.survey and running:
        shown = period or max(running, key=lambda number: plan.periods[number - 1].profit)
        if plan.survey.periods[shown - 1].residual:  # a unit under max_sales has none
            yield "offer", _draw_offer(plan, plan.survey, shown)


def _make_period_axes(plan: Plan, label: str) -> tuple[Figure, Axes, Any]:
    length = f" of {plan.survey.period_minutes:g} minutes" if plan.survey else ""
    figure, axes = canvas(f"Period{length}", label)
    edges = np.arange(len(plan.periods) + 1) + 0.5
    axes.set_xlim(edges[0], edges[-1])
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(CommonUnitFormatter())
    axes.grid(axis="x", visible=False)
    return figure, axes, edges


def _draw_units(plan: Plan) -> Chart:
    """Stack the units, the busiest at the bottom. Those with no colour left are shown as one."""
    figure, axes, edges = _make_period_axes(plan, "Mean award (MW)")
    awards = {
        unit.name: np.array([p.energy.award for p in unit.periods]) for unit in unit_plans(plan)
    }
    layers = sorted(awards.items(), key=lambda layer: -layer[1].sum())
    layers = [(name, mw) for name, mw in layers if mw.any()]
    if len(layers) > len(PALETTE):
        rest = layers[len(PALETTE) - 1 :]
        layers[len(PALETTE) - 1 :] = [
            (f"{len(rest)} others", np.sum([mw for _, mw in rest], axis=0))
        ]
    drawn, (sold, bought) = [], np.zeros((2, len(plan.periods)))
    for (_, mw), colour in zip(layers, PALETTE, strict=False):
        base = np.where(mw < 0, bought, sold)
        drawn.append(axes.stairs(base + mw, edges, baseline=base, fill=True, color=colour))
        sold, bought = sold + mw.clip(0), bought + mw.clip(None, 0)
    axes.set_ylim(bottom=None if bought.any() else 0)
    if layers:
        legend(figure, drawn, [name for name, _ in layers])
    caption = "Stacked, for the units that run." + (_CHARGING if bought.any() else "")
    return Chart("Energy by unit", caption, figure)


def _draw_awards(plan: Plan) -> Chart:
    figure, axes, edges = _make_period_axes(plan, "Mean award (MW)")
    energy, reserve = np.array([(p.energy.award, p.reserve.award) for p in plan.periods]).T
    drawn: dict[str, Any] = {"Energy": axes.stairs(energy, edges, fill=True, color=BLUE)}
    if reserve.any() and not plan.directions:
        drawn["Reserve"] = axes.stairs(
            energy + reserve, edges, baseline=energy, fill=True, color=GOLD
        )
    products = stack_products(axes, edges, plan)
    what = "Reserve is stacked on energy" if reserve.any() else "The energy sold"
    caption = f"{what}, within the {'fleet' if has_several_units(plan) else 'unit'}'s capacity."
    if has_downward := any(plan.directions[name] == "down" for name in products):
        caption += " Downward products are below the axis."
    if charges := (energy < 0).any():
        caption += " So is charging." if has_downward else _CHARGING
    if plan.blocks:
        caption += " It is a mean over the blocks taken, and so can lie below the minimum."
    if plan.survey:
        least, most = np.array([plan.survey.limits(index) for index in range(len(energy))]).T
        drawn["Capacity"] = axes.stairs(most, edges, baseline=None, color="black", lw=1)
        if not (has_several_units(plan) or plan.stores):
            drawn["Minimum"] = axes.stairs(least, edges, baseline=None, color=RED, lw=1.5, ls="--")
    low, high = np.array([(p.energy_min, p.energy_max) for p in plan.periods], float).T
    if (high > low).any():
        ends = edges.repeat(2)[1:-1], low.repeat(2), high.repeat(2)
        # It is an outline, so that the awards show through it.
        drawn["Corridor"] = axes.fill_between(*ends, fc="none", ec=_SKY, lw=1.5, zorder=1.5)
    if binding := [p for p in plan.periods if p.binding_ramp]:
        places = [p.period for p in binding], [p.energy.award for p in binding]
        size = 5 if len(energy) <= 100 else 2
        (marks,) = axes.plot(*places, "o", ms=size, mfc="white", mec="black", mew=0.7)
        drawn["A ramp binds"] = marks
    if plan.ramp_cost is not None:
        caption += f" The ramps cost the reference {money(plan.ramp_cost)}."
    axes.set_ylim(bottom=None if has_downward or charges else 0)
    legend(figure, [*drawn.values(), *products.values()], [*drawn, *products])
    return Chart("Awards", caption, figure)


def _draw_profit(plan: Plan) -> Chart:
    figure, axes, edges = _make_period_axes(plan, "Profit (currency)")
    profit, starts = np.array(
        [(p.profit, p.startup_cost + p.shutdown_cost) for p in plan.periods]
    ).T
    drawn = {"Gain": axes.stairs(profit.clip(0), edges, fill=True, color=BLUE)}
    if (profit < 0).any():
        drawn["Loss"] = axes.stairs(profit.clip(None, 0), edges, fill=True, color=RED)
    if starts.any():
        low = profit.clip(None, 0)
        drawn["Start or stop" if plan.shutdown_cost else "Start-up"] = axes.stairs(
            low - starts, edges, baseline=low, fill=True, color=GOLD
        )
    axes.axhline(0, color="black", lw=0.8)
    legend(figure, list(drawn.values()), list(drawn))
    caption = "Each period's mean profit."
    if any(p.contracts for p in plan.periods):
        caption += " It leaves out the contracts."
    if "Loss" in drawn and plan.stores:
        caption += " A store pays for its energy in the periods in which it charges."
    elif "Loss" in drawn:
        caption += " A period runs at a loss where stopping would cost more."
    return Chart("Profit", caption, figure)


def _draw_prices(plan: Plan, market: str, unit: str) -> Chart:
    figure, axes, edges = _make_period_axes(plan, f"Price ({unit})")
    colour, caption = BLUE if market == "energy" else GOLD, "The mean price."
    if plan.survey:
        low, _, high = _split_bands([getattr(p, f"{market}_price") for p in plan.survey.periods])
        axes.fill_between(
            edges.repeat(2)[1:-1], low.repeat(2), high.repeat(2), color=colour, alpha=0.25, lw=0
        )
        caption += _describe_band(low, high)
    prices = np.array([getattr(p, market).price for p in plan.periods], float)
    lines = axes.plot(edges.repeat(2)[1:-1], prices.repeat(2), color=colour, lw=1.5)
    apart = np.array(plan.coordination.apart_prices if plan.coordination else prices, float)
    if market == "energy" and not np.allclose(apart, prices, equal_nan=True):
        lines += axes.plot(edges.repeat(2)[1:-1], apart.repeat(2), color=RED, lw=1.5, ls="--")
        legend(figure, lines, ["Planned together", "Stand-alone"])
    return Chart(f"{market.capitalize()} price", caption, figure)


def _draw_product_prices(plan: Plan) -> Chart:
    figure, axes, edges = _make_period_axes(plan, "Price (per MW and hour)")
    legend(figure, plot_product_prices(axes, edges, plan), list(plan.directions))
    return Chart("Reserve prices", "Each product's mean price. Downward ones are dashed.", figure)


def _draw_dispatch(plan: Plan) -> Chart:
    figure, axes, edges = _make_period_axes(plan, "Chance of dispatch")
    chance = np.array([p.dispatch_probability * p.running for p in plan.periods])
    axes.stairs(chance, edges, fill=True, color=BLUE)
    running = np.array([p.running for p in plan.periods], float)
    drawn = [axes.patches[0], axes.stairs(running, edges, baseline=chance, fill=True, color=RED)]
    axes.set_ylim(0, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, drawn, ["Dispatched", "Dropped"])
    return Chart(
        "Dispatch probability", "Blank periods are those in which the unit is off.", figure
    )


def _list_energy_steps(plan: Plan, unit: str) -> list[Step]:
    steps = plan.steps.steps if plan.steps else ()
    return [step for step in steps if step.market == "energy" and (step.unit or "") == unit]


def _draw_steps(plan: Plan, unit: UnitPlan) -> Chart:
    figure, axes, edges = _make_period_axes(plan, "Energy offered (MW)")
    draw_step_columns(figure, axes, _list_energy_steps(plan, unit.name))
    awards = [period.energy.award for period in unit.periods]
    line = axes.stairs(awards, edges, baseline=None, color=RED, lw=1.5, zorder=3)
    legend(figure, [line], ["Mean award"])
    title = f"Step offers of {unit.name}" if has_several_units(plan) else "Step offers"
    caption = "Steps are stacked, and coloured by their price. Light blue is below the scale."
    return Chart(title, caption, figure)


def _draw_offer(plan: Plan, survey: Survey, number: int) -> Chart:
    figure, axes = canvas("Our output (MW)", "Price (per MWh)")
    planned, residual = plan.periods[number - 1], survey.periods[number - 1].residual
    low, middle, high = _split_bands(residual)
    mw, offer = np.linspace(*survey.limits(number - 1), len(residual)), planned.energy
    axes.fill_between(mw, low, high, color=GREY, alpha=0.2, lw=0)
    drawn: dict[str, Any] = {"Residual demand": axes.plot(mw, middle, color=GREY)[0]}
    if offer.intercept is not None:
        drawn["Offer"] = axes.plot(mw, offer.intercept + (offer.slope or 0) * mw, color=BLUE)[0]
    own = _list_energy_steps(plan, unit_plans(plan)[0].name)
    if steps := [step for step in own if step.period == number and step.cumulative_mw > mw[0]]:
        edges = [
            max(steps[0].cumulative_mw - steps[0].mw, mw[0]),
            *(s.cumulative_mw for s in steps),
        ]
        name, colour = ("In steps", GOLD) if "Offer" in drawn else ("Offer", BLUE)
        prices = [step.price for step in steps]
        drawn[name] = axes.stairs(prices, edges, baseline=None, color=colour, lw=1.5)
    if planned.energy_min is not None and planned.energy_max is not None:
        ends = planned.energy_min, planned.energy_max
        drawn["Corridor"] = axes.axvspan(*ends, color=_SKY, alpha=0.3, lw=1.5, zorder=0.5)
    drawn["Mean outcome"] = axes.plot(offer.award, offer.price or 0, "o", color=RED)[0]
    axes.yaxis.set_major_formatter(CommonUnitFormatter())
    caption = "Residual demand is the median price if the unit sold that much."
    caption += _describe_band(low, high)
    others = np.array([*low, *high, offer.price or 0, *(step.price for step in steps[1:])])
    least, spread = np.nanmin(others), np.nanmax(others) - np.nanmin(others)
    is_far_below = steps and spread and steps[0].price < least - 2 * spread
    if is_far_below and offer.intercept is None:  # a line of bids has to stay in view
        axes.set_ylim(least - spread / 4, least + 1.1 * spread)
        caption += f" The first step asks {money(steps[0].price)}, below the chart."
    legend(figure, list(drawn.values()), list(drawn))
    if "Corridor" in drawn:
        caption += " The offer applies only within its corridor."
    return Chart(f"The energy offer in period {number}", caption, figure)


def _describe_band(low: Any, high: Any) -> str:
    return " The band holds 90% of draws." if (high > low).any() else ""


def _split_bands(bands: Sequence[PriceBand | None]) -> Any:
    return np.array([(b.low, b.median, b.high) if b else (np.nan,) * 3 for b in bands]).T
