"""Format an equilibrium, or the verdict that there is none, as tables and in words."""

from math import fsum
from statistics import fmean
from textwrap import fill

from spinbid.report.fleet import drop_columns
from spinbid.report.tables import WIDTH, TextTable, money
from spinbid.results.equilibrium import (
    Equilibrium,
    EquilibriumPeriod,
    SupplierOutcome,
    list_counted_periods,
)

PERIOD_LEGEND = (
    "At cost is the price if all bid their marginal costs, and Rise is how far the energy price is "
    "above that. Regret is the most that any one supplier could still gain by another bid."
)
SUPPLIER_LEGEND = (
    "Figures are for the periods that reached an equilibrium, or for all if none did. Markup is "
    "the mean Lerner index: the price less the marginal cost, as a share of the price."
)


def format_equilibrium(result: Equilibrium) -> str:
    periods, suppliers = period_table(result).as_text(), supplier_table(result).as_text()
    legends = [fill(text, WIDTH) for text in (PERIOD_LEGEND, SUPPLIER_LEGEND, lead(result))]
    return "\n".join([periods, legends[0], "", suppliers, legends[1], "", legends[2]])


def lead(result: Equilibrium) -> str:
    """Give the verdict. Prices count only from the periods that have an equilibrium."""
    found, count = [own for own in result.periods if own.converged], len(result.periods)
    if not found:
        return "No equilibrium was found. The bids shown are those with the least regret."
    price, at_cost = fmean(p.price for p in found), fmean(p.competitive_price for p in found)
    prices = f"the mean energy price is {money(price)}, against {money(at_cost)} at cost."
    if result.converged:
        return f"Each period has reached an equilibrium, and {prices}"
    return (
        f"An equilibrium was found in only {len(found)} of {count} periods. There, {prices} The "
        "other periods show the bids with the least regret."
    )


def period_table(result: Equilibrium) -> TextTable:
    def list_cells(own: EquilibriumPeriod) -> list[str]:
        rise = f"{own.price / own.competitive_price - 1:z.1%}" if own.competitive_price > 0 else ""
        reserve = (
            money(price or 0) for price in (own.reserve_price, own.competitive_reserve_price)
        )
        return [
            *(
                str(own.period),
                money(own.demand, 1),
                money(own.price),
                money(own.competitive_price),
            ),
            *(rise, *reserve, money(own.regret), str(len(own.regrets) - 1), own.verdict),
        ]

    reserve = ["Reserve price", "Reserve at cost"]
    header = [
        "Period",
        "Demand",
        "Price",
        "At cost",
        "Rise",
        *reserve,
        "Regret",
        "Rounds",
        "Verdict",
    ]
    table = TextTable(header, list(map(list_cells, result.periods)), {"Verdict"})
    has_reserve = any(own.reserve_price is not None for own in result.periods)
    return table if has_reserve else drop_columns(table, reserve)


def supplier_table(result: Equilibrium) -> TextTable:
    def list_cells(*periods: SupplierOutcome) -> list[str]:
        markups = [own.markup for own in periods if own.markup is not None]
        return [
            periods[0].name,
            money(fmean(own.energy.award for own in periods), 1),
            money(fmean(own.reserve.award for own in periods), 1),
            f"{fmean(markups):z.1%}" if markups else "",
            money(fsum(own.profit for own in periods)),
            money(fsum(own.competitive_profit for own in periods)),
            money(max(own.regret for own in periods)),
        ]

    header = ["Supplier", "Mean MW", "Mean reserve", "Markup", "Profit", "Profit at cost", "Regret"]
    rows = list(map(list_cells, *(period.suppliers for period in list_counted_periods(result))))
    return TextTable(header, rows, {"Supplier"})
