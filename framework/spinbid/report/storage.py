"""Describe what stores do, in a plan and in a back-test."""

from collections.abc import Iterator, Sequence

from spinbid.report.tables import money
from spinbid.results.accounts import StoreUse
from spinbid.results.plan import Plan

LEGEND = "MW below 0 are purchases. Level is the MWh in store at the period's end."


def lead(plan: Plan) -> str:
    """Word the decision for one store."""
    (store,), profit = plan.stores, money(plan.total_profit)
    buys, sells = (sum(sign * p.energy.award > 0 for p in plan.periods) for sign in (-1, 1))
    return (
        f"Charge in {buys} of the {len(plan.periods)} periods and discharge in {sells}, for an "
        f"expected profit of {profit}. That takes {store.cycles:,.2f} cycles, and leaves "
        f"{plan.periods[-1].level or 0:z,.1f} MWh."
    )


def list_uses(stores: Sequence[StoreUse]) -> Iterator[tuple[str, str]]:
    """Yield a line of totals for each store."""
    for number, store in enumerate(stores, 1):
        who = f"{store.name}: " if store.name else ""
        revenue = f"{store.revenue_per_kw_year:z.2f} of revenue per kW and year"
        yield (
            f"Store {number}" if stores[1:] else "Storage",
            f"{who}{store.cycles:.2f} cycles, and {revenue}",
        )
