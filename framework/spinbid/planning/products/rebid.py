"""Offer the reserve products again, once energy has cleared."""

from math import fsum

import numpy as np

from spinbid.arrays import Floats
from spinbid.case.products import ENERGY
from spinbid.market.money import hourly_cost
from spinbid.market.step_rows import stack_units
from spinbid.planning.curves.rebid import total_rebid_period
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.products.fleet import ProductFleet
from spinbid.planning.products.settlement import UnitSettlement, clear_day, list_fleet_steps
from spinbid.planning.unit_plans import list_awards, list_offers
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.references.products.offers import ReserveOfferMaker
from spinbid.results.rebid import Rebid, RebidPeriod, UnitRebid


def rebid_products(portfolio: Portfolio, awards: Floats) -> Rebid:
    """Take the energy that is sold, as periods × units in the planning order."""
    fleet, config = ProductFleet(portfolio), portfolio.config
    thermal = [unit for unit in fleet.units if isinstance(unit, ThermalUnit)]  # storage is refused
    corridors = list(map(_fix_corridors, thermal, awards.T))
    bids = stack_units(
        [
            ReserveOfferMaker(unit, own, fleet.periods.value).find_best()
            for unit, own in zip(thermal, corridors, strict=True)
        ]
    )
    by_unit = list(map(_list_periods, clear_day(fleet.units, bids), corridors))
    periods = tuple(map(total_rebid_period, zip(*by_unit, strict=True)))
    units = portfolio.as_listed(list(map(UnitRebid, portfolio.names, by_unit)))
    unused = (
        f"solver '{config.hourly.solver.name}' is not used: products are rebid by the reference"
    )
    return Rebid(
        total_profit=fsum(period.profit for period in periods),
        warnings=() if config.hourly.solver.reference else (unused,),
        periods=periods,
        units=tuple(units) if config.case.is_fleet else None,
        steps=tuple(step for step in list_fleet_steps(portfolio, bids) if step.market != ENERGY),
    )


def _fix_corridors(unit: ThermalUnit, sold: Floats) -> Floats:
    """Make each award a corridor. With none the unit is off, unless being online costs nothing."""
    is_online = (sold > 0) | (unit.unit.is_free_to_stop & (unit.limits.capacity > 0))
    top = np.maximum(unit.limits.tops(is_online, sold), sold)
    return np.where(is_online, [sold, sold, top], np.nan).T


def _list_periods(settled: UnitSettlement, corridors: Floats) -> tuple[RebidPeriod, ...]:
    totals, parameters = settled.totals, settled.unit.periods.columns.parameters
    sold, _, top = np.nan_to_num(corridors).T
    revenue = sum(award * np.nan_to_num(price) for award, price in settled.products.values())
    called_cost = hourly_cost(parameters, totals.output) - hourly_cost(parameters, sold)
    profits = settled.average(revenue - called_cost) * parameters.hours
    reserve, no_lines = settled.average_sale(totals.reserve), np.full((len(sold), 2), np.nan)
    fields = (  # in the order of a `RebidPeriod`'s
        range(1, len(sold) + 1),
        sold.tolist(),
        np.minimum(top - sold, settled.unit.limits.most_reserve).tolist(),
        profits.tolist(),
        list_offers(no_lines, reserve, ~np.isnan(reserve.price)),
        [None] * len(sold),
        list_awards(settled.average_products(), len(sold)),
    )
    return tuple(RebidPeriod(*period) for period in zip(*fields, strict=True))
