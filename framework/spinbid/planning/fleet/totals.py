"""From the units' periods to the company's."""

from collections.abc import Iterable, Iterator, Sequence
from math import fsum

from spinbid.errors import quote
from spinbid.results.plan import OfferedLine, PeriodPlan, UnitPlan


def unit_plan(name: str, periods: Sequence[PeriodPlan]) -> UnitPlan:
    profit = fsum(p.profit - p.startup_cost - p.shutdown_cost for p in periods)
    return UnitPlan(name, profit, tuple(periods))


def total_periods(units: Sequence[UnitPlan]) -> tuple[PeriodPlan, ...]:
    """The chance of dispatch is the least of any unit that runs. One unit is its own total."""
    if len(units) == 1:
        return units[0].periods

    def total(own: Sequence[PeriodPlan]) -> PeriodPlan:
        chances = [p.dispatch_probability for p in own if p.running]
        # Over the draws that dispatch the surest unit, the prices are nearest to the company's.
        own = sorted(own, key=lambda p: -p.dispatch_probability)
        strategies = {p.strategy for p in own if p.running} or {own[0].strategy}
        return PeriodPlan(
            period=own[0].period,
            running=bool(chances),
            strategy=strategies.pop() if len(strategies) == 1 else "max-benefit",
            profit=fsum(p.profit for p in own),
            startup_cost=fsum(p.startup_cost for p in own),
            shutdown_cost=fsum(p.shutdown_cost for p in own),
            dispatch_probability=min(chances, default=0.0),
            energy=total_sale([p.energy for p in own]),
            reserve=total_sale([p.reserve for p in own]),
        )

    return tuple(map(total, zip(*(unit.periods for unit in units), strict=True)))


def total_sale(offers: Sequence[OfferedLine]) -> OfferedLine:
    price = next((offer.price for offer in offers if offer.price is not None), None)
    return OfferedLine(None, None, fsum(offer.award for offer in offers), price)


def of_unit(name: str, warnings: Iterable[str]) -> Iterator[str]:
    return (f"for {quote(name)}, {warning}" for warning in warnings)
