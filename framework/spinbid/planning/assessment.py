"""Build the `Plan` of a day's bids. Searched bids and a user's own go the same way."""

from collections.abc import Sequence
from dataclasses import replace
from math import fsum, isnan
from typing import Any

import numpy as np

from spinbid.planning import plan_warnings
from spinbid.planning.accounts import sum_revenue, summarise_store
from spinbid.planning.outcome import DayOutcome, shortage_error
from spinbid.planning.risk import estimate_risk
from spinbid.planning.routes.route import Route, SearchReport
from spinbid.planning.unit_plans import add_market_figures, list_periods, total_periods
from spinbid.problems.proof import Bids, exceeds, meets_bound
from spinbid.results.accounts import StoreUse
from spinbid.results.plan import BlockOrder, Coordination, PeriodPlan, Plan, UnitPlan

NOTABLE_GAP = 0.005  # of the reference's profit


def assess(route: Route[Bids], bids: Bids, search: SearchReport) -> Plan:
    """Settle the bids, and beside them the reference and the units' stand-alone plans."""
    config, portfolio = route.config, route.portfolio
    # Those two maximise the built-in objective, and so are no measure of a user's.
    reference, apart = (
        (None, None) if config.own_objective else (route.reference, route.stand_alone_bids)
    )
    own, best, stand_alone = _settle_each(route, (bids, reference and reference.bids, apart))
    assert own
    if own.shortages:
        raise shortage_error(own.shortages, config)

    by_unit = [list_periods(unit) for unit in own.units]
    periods, profits = total_periods(by_unit), [unit.profit for unit in own.units]
    units = portfolio.as_listed(list(map(UnitPlan, portfolio.names, profits, by_unit)))
    periods = add_market_figures(periods, own, config)
    best_profit = best.profit if best and not best.shortages else None
    bound = reference.bound if reference else None
    is_exact = bound is not None and meets_bound(best_profit, bound + route.value_contracts())
    in_sample = route.score_in_sample(bids, own)
    warnings = (
        *route.warn_of_outcome(own, by_unit, periods),
        *plan_warnings.warn_of_inputs(config),
        *plan_warnings.warn_of_no_proof(config, is_exact),
        *search.warnings,
    )
    revenue, cost = own.accounts
    plan = Plan(
        total_profit=own.profit,
        startup_cost=own.startup_cost,
        shutdown_cost=own.shutdown_cost,
        revenue=revenue,
        cost=cost,
        reference_profit=best_profit,
        gap=None if best_profit is None else best_profit - own.profit,
        reference_is_exact=is_exact,
        offers=config.offers.kind,
        directions={product.name: product.direction for product in config.case.reserve_products},
        hourly=search.hourly,
        commitment=search.commitment,
        day=search.day,
        objective=search.objective,
        risk=None if in_sample is None else estimate_risk(config, own, in_sample),
        warnings=warnings,
        periods=periods,
        blocks=_list_blocks(route, own),
        units=tuple(units) if config.case.units else None,
        coordination=_compare_stand_alone(own, periods, stand_alone, config.period_hours),
        stores=_list_stores(route, own),
        survey=own.survey,
    )
    return note_gap(plan)


def note_gap(plan: Plan) -> Plan:
    """Say so if the plan beats its reference, or if its solver falls well short of it."""
    if (best := plan.reference_profit) is None or plan.gap is None:
        return plan
    is_searched = plan.hourly is not None
    if exceeds(plan.total_profit, best):
        why = "is therefore not the best plan"
        if not is_searched:
            why = "keeps to the bidding ranges and to the unit's rules"
        warning = f"these bids beat the reference by {-plan.gap:.6g}; the reference {why}"
        return replace(plan, reference_is_exact=False, warnings=(*plan.warnings, warning))
    if is_searched and exceeds(best, plan.total_profit) and plan.gap > NOTABLE_GAP * abs(best):
        warning = f"solver=exact would earn {best:.2f}, which is {plan.gap:.2f} more than this plan"
        return replace(plan, warnings=(*plan.warnings, warning))
    return plan


def _settle_each(route: Route[Bids], days: Sequence[Bids | None]) -> list[DayOutcome | None]:
    """Settle each day that there is, and the same bids only once."""
    distinct, places = list[Bids](), list[int | None]()
    for day in days:
        place = next((n for n, other in enumerate(distinct) if _are_same(day, other)), None)
        if place is None and day is not None:
            place = len(distinct)
            distinct.append(day)
        places.append(place)
    outcomes = route.settle(distinct)
    return [None if place is None else outcomes[place] for place in places]


def _are_same(bids: Any, other: Any) -> bool:
    """Compare two arrays, or two sequences of them."""
    if isinstance(bids, list | tuple):
        return all(map(_are_same, bids, other))
    return bids is not None and np.array_equal(bids, other, equal_nan=True)


def _list_blocks(route: Route[Bids], outcome: DayOutcome) -> tuple[BlockOrder, ...] | None:
    if outcome.units[0].blocks is None:
        return None
    named = route.portfolio.as_listed(list(zip(route.portfolio.names, outcome.units, strict=True)))
    return tuple(
        replace(order, unit=name or None) for name, unit in named for order in unit.blocks or ()
    )


def _list_stores(route: Route[Bids], outcome: DayOutcome) -> tuple[StoreUse, ...]:
    hours = route.config.period_hours * route.config.forecast.period_count
    named = route.portfolio.as_listed(list(zip(route.portfolio.names, outcome.units, strict=True)))
    return tuple(
        summarise_store(name, own.day.unit, own.store, sum_revenue(own.cash_flows), hours)
        for name, own in named
        if own.store
    )


def _compare_stand_alone(
    own: DayOutcome, periods: Sequence[PeriodPlan], stand_alone: DayOutcome | None, hours: float
) -> Coordination | None:
    if not stand_alone or stand_alone.shortages or len(own.units) == 1:
        return None
    both = periods, total_periods([list_periods(unit) for unit in stand_alone.units])
    prices = np.array([[period.energy.price for period in day] for day in both], float)
    shared = prices[:, ~np.isnan(prices).any(axis=0)]  # the periods that have a price in both
    price, stand_alone_price = shared.mean(axis=1).tolist() if shared.size else (None, None)
    mwh, stand_alone_mwh = (hours * fsum(period.energy.award for period in day) for day in both)
    return Coordination(
        gain=own.profit - stand_alone.profit,
        apart_profit=stand_alone.profit,
        price=price,
        apart_price=stand_alone_price,
        mwh=mwh,
        apart_mwh=stand_alone_mwh,
        apart_prices=tuple(None if isnan(each) else each for each in prices[1].tolist()),
    )
