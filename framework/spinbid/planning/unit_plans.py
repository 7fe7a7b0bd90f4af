"""Lay each unit's outcome out as the periods of a plan, and add those up to the company's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import fsum
from typing import Any

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Case, at
from spinbid.case.per_period import is_zero
from spinbid.config.run import Config
from spinbid.garbage import pause_garbage_collector
from spinbid.market.money import Sale
from spinbid.market.rows import ENERGY, RESERVE
from spinbid.market.step_rows import has_steps
from spinbid.planning.outcome import DayOutcome, UnitOutcome
from spinbid.planning.ramps import find_binding_ramps
from spinbid.results.accounts import Award, add_awards, add_levels
from spinbid.results.plan import OfferedLine, PeriodPlan, Strategy

NO_MARKET = OfferedLine(None, None, 0.0, None)

_NEAR_MINIMUM = 0.01  # of capacity: the paper's "equal to or a little larger than" the minimum


@pause_garbage_collector()
def list_periods(outcome: UnitOutcome) -> tuple[PeriodPlan, ...]:
    day, means, bids = outcome.day, outcome.means, outcome.bids
    config, columns = day.config, day.periods.columns
    lines = np.full_like(bids, np.nan) if has_steps(bids) else bids
    ramps = find_binding_ramps(day.unit, outcome.outputs, config.period_hours, config.offers.lot)
    has_reserve = ~np.isnan(means.reserve_price) if outcome.products else columns.reserve.is_open
    fields = (  # in the order of a `PeriodPlan`'s
        range(1, len(bids) + 1),
        means.running.tolist(),
        _list_strategies(outcome),
        means.profit.tolist(),
        outcome.startup_costs.tolist(),
        means.dispatch_probability.tolist(),
        list_offers(lines[:, ENERGY], means.energy, columns.energy.is_open),
        list_offers(lines[:, RESERVE], means.reserve, has_reserve),
        outcome.shutdown_costs.tolist(),
        *_replace_nan(outcome.corridors.T),
        np.where(outcome.has_line, np.array(ramps), np.array(None)).tolist(),
        [None] * len(bids),
        list_awards(outcome.products, len(bids)),
        outcome.store.levels.tolist() if outcome.store else [None] * len(bids),
    )
    return tuple(PeriodPlan(*period) for period in zip(*fields, strict=True))


def list_offers(lines: Floats, sales: Sale, is_open: Flags) -> list[OfferedLine]:
    """Pair each line with its mean sale. A closed market shows neither, unless we sell in it."""
    offers, shown = [NO_MARKET] * len(lines), np.flatnonzero(is_open | (sales.award != 0))
    figures = _replace_nan(np.array([*lines.T, *sales])[:, shown])
    for index, offer in zip(shown.tolist(), map(OfferedLine, *figures), strict=True):
        offers[index] = offer
    return offers


def list_awards(products: Mapping[str, Sale], periods: int) -> list[dict[str, Award]]:
    """Turn each product's mean sales into each period's awards."""
    by_name = {
        name: list(map(Award, *_replace_nan(np.array(sale)))) for name, sale in products.items()
    }
    return [{name: own[index] for name, own in by_name.items()} for index in range(periods)]


def total_periods(by_unit: Sequence[tuple[PeriodPlan, ...]]) -> tuple[PeriodPlan, ...]:
    """Add up the units' periods. One unit is its own total, and so keeps its lines."""
    if len(by_unit) == 1:
        return by_unit[0]
    return tuple(map(_total_period, zip(*by_unit, strict=True)))


def add_market_figures(
    totals: tuple[PeriodPlan, ...], outcome: DayOutcome, config: Config
) -> tuple[PeriodPlan, ...]:
    """Give the company's periods what is no unit's: the contracts, and the demand served."""
    if outcome.contracts is not None:
        pairs = zip(totals, outcome.contracts.tolist(), strict=True)
        totals = tuple(replace(period, contracts=paid) for period, paid in pairs)
    if not is_zero(config.case.demand_slope):
        totals = tuple(replace(own, demand=_find_served_demand(config.case, own)) for own in totals)
    return totals


def _find_served_demand(case: Case, total: PeriodPlan) -> float:
    """Read the demand at the mean price. In a shortage, all that is offered is served."""
    index, price = total.period - 1, total.energy.price or 0.0
    wanted = at(case.demand, index) - at(case.demand_slope, index) * price
    of_rivals = fsum(at(rival.energy.max, index) for rival in case.rivals if rival.energy)
    return max(min(wanted, of_rivals + total.energy.award), 0.0)


def total_offers(offers: Sequence[OfferedLine]) -> OfferedLine:
    """Add up the awards, at the first price that is given. One offer keeps its line."""
    if len(offers) == 1:
        return offers[0]
    price = next((offer.price for offer in offers if offer.price is not None), None)
    return OfferedLine(None, None, fsum(offer.award for offer in offers), price)


def _total_period(units: Sequence[PeriodPlan]) -> PeriodPlan:
    # Over the draws that dispatch the surest unit, the prices are nearest to the company's.
    units = sorted(units, key=lambda unit: -unit.dispatch_probability)
    running = [unit for unit in units if unit.running]
    strategies = {unit.strategy for unit in running} or {units[0].strategy}
    return PeriodPlan(
        period=units[0].period,
        running=bool(running),
        strategy=strategies.pop() if len(strategies) == 1 else "max-benefit",
        profit=fsum(unit.profit for unit in units),
        startup_cost=fsum(unit.startup_cost for unit in units),
        shutdown_cost=fsum(unit.shutdown_cost for unit in units),
        dispatch_probability=min((unit.dispatch_probability for unit in running), default=0.0),
        energy=total_offers([unit.energy for unit in units]),
        reserve=total_offers([unit.reserve for unit in units]),
        products=add_awards(unit.products for unit in units),
        level=add_levels(unit.level for unit in units),
    )


def _list_strategies(outcome: UnitOutcome) -> list[Strategy]:
    """Call a line `min-stable`, as the paper does, where it runs at its minimum at a loss."""
    limits, means = outcome.day.periods.columns.parameters, outcome.means
    is_at_minimum = means.least_award <= limits.min_output + _NEAR_MINIMUM * limits.capacity
    is_min_stable = outcome.has_line & is_at_minimum & (means.profit < 0) & (not outcome.store)
    return [
        "min-stable" if is_held else "max-benefit" if runs else "off"
        for is_held, runs in zip(is_min_stable.tolist(), means.running.tolist(), strict=True)
    ]


def _replace_nan(figures: Floats) -> list[list[Any]]:
    """Turn an array into lists, with None for NaN."""
    cells = figures.astype(object)
    cells[np.isnan(figures)] = None
    return list(cells.tolist())
