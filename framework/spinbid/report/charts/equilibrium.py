"""Draw the charts of an equilibrium."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import MaxNLocator

from spinbid.report.charts.style import (
    BLUE,
    GREY,
    RED,
    Chart,
    CommonUnitFormatter,
    LogFormatter,
    canvas,
    legend,
    short,
)
from spinbid.results.equilibrium import Equilibrium, list_counted_periods

_MOST_SUPPLIERS, _MOST_CURVES = 20, 200
_LEAST_REGRET = 1e-4  # that the logarithmic axis shows


def charts(result: Equilibrium) -> Iterator[tuple[str, Chart]]:
    yield "prices", _draw_prices(result)
    yield "profits", _draw_profits(result)
    yield "convergence", _draw_convergence(result)


def _draw_prices(result: Equilibrium) -> Chart:
    figure, axes = canvas("Period", "Energy price (currency/MWh)")
    figures = [(p.period, p.price, p.competitive_price, p.converged) for p in result.periods]
    number, price, at_cost, converged = np.array(figures).T
    drawn = {"At cost": axes.plot(number, at_cost, ".-", color=GREY, lw=1)[0]}
    for name, chosen, face, edge in (
        ("Equilibrium", converged == 1, BLUE, BLUE),
        ("None found", converged == 0, "none", RED),
    ):
        if chosen.any():
            (drawn[name],) = axes.plot(number[chosen], price[chosen], "o", mfc=face, mec=edge, ms=5)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(CommonUnitFormatter())
    legend(figure, list(drawn.values()), list(drawn))
    caption = "Where no equilibrium was found, the price is that of the bids with the least regret."
    return Chart("Prices against bidding at cost", caption, figure)


def _draw_profits(result: Equilibrium) -> Chart:
    names = [short(own.name) for own in result.periods[0].suppliers[:_MOST_SUPPLIERS]]
    counted = list_counted_periods(result)
    by_period = [[(own.competitive_profit, own.profit) for own in p.suppliers] for p in counted]
    at_cost, profit = np.sum(by_period, axis=0)[: len(names)].T
    figure, axes = canvas("Profit (currency)", "", len(names))
    rows = np.arange(len(names))
    bars = (
        axes.barh(rows - 0.2, at_cost, 0.4, color=GREY),
        axes.barh(rows + 0.2, profit, 0.4, color=BLUE),
    )
    axes.set_yticks(rows, names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_formatter(CommonUnitFormatter())
    legend(figure, bars, ["At cost", "Bidding for profit"])
    cut = f" The first {len(names)} are drawn." if len(names) < len(by_period[0]) else ""
    which = "the periods that reached an equilibrium" if counted[0].converged else "all periods"
    return Chart("Profits", f"Each supplier's profit over {which}.{cut}", figure)


def _draw_convergence(result: Equilibrium) -> Chart:
    figure, axes = canvas("Round", "Largest regret (currency)")
    drawn = {}
    for period in result.periods[:_MOST_CURVES]:
        name, colour, dashes = (
            ("Converged", BLUE, "-") if period.converged else ("Not converged", RED, "--")
        )
        regrets = np.maximum(period.regrets, _LEAST_REGRET)
        (drawn[name],) = axes.plot(
            regrets, dashes, color=colour, lw=1, alpha=0.6, marker=".", markevery=[-1]
        )
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(LogFormatter())
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend(figure, list(drawn.values()), list(drawn))
    caption = (
        "Each line is a period, starting from bids at cost. "
        f"A regret below {_LEAST_REGRET:g} is drawn at that value."
    )
    return Chart("The way to convergence", caption, figure)
