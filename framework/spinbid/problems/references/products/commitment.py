"""Find the best schedules, if each scenario could have its best awards in a unit's corridors.

No offers earn more than that. It is a two-stage stochastic MILP, whose first stage is the thermal
units' commitment and corridors, and the stores' schedules. For one thermal unit with no ramps, it
is the paper's commitment problem.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.problems.assets.asset import Asset
from spinbid.problems.assets.periods import ProductPeriods
from spinbid.problems.assets.storage import Store
from spinbid.problems.assets.storage_repair import repair_schedules
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.commitment import Commitment
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.proof import Reference
from spinbid.problems.references.fleet.milp import MilpOptions, Programme, Term
from spinbid.problems.references.products.arbitrage import find_best_arbitrage
from spinbid.problems.references.products.awards import find_best_awards, list_whole_ranges
from spinbid.problems.references.products.offers import OfferMaker
from spinbid.problems.references.products.storage_rows import StoreVariables, solve_without_overlap
from spinbid.problems.references.products.thermal_rows import (
    ThermalVariables,
    define_thermal_constraints,
)

_FOR_ONE_SCENARIO = MilpOptions(gap=1e-9, nodes=5000, tangents=9, rounds=10)
_FOR_MANY = MilpOptions(gap=1e-6, nodes=500, tangents=5, rounds=1)
_MOST_SCENARIO_PERIODS = 6000  # over all units; of more scenarios, the MILP sees an even sample


class Dispatch(NamedTuple):
    """This is the first stage's solution, for each asset."""

    corridors: dict[ThermalUnit, Floats]  # periods × (low, high, top), with NaN for off
    schedules: dict[Store, Floats]  # markets × periods


def find_lone_unit(assets: Sequence[Asset], periods: ProductPeriods) -> ThermalUnit | None:
    """Return the only asset, if nothing but its commitment joins one period to the next."""
    unit, is_alone = assets[0], len(assets) == 1 and np.isinf(periods.max_sales).all()
    return (
        unit if is_alone and isinstance(unit, ThermalUnit) and not unit.has_binding_ramps else None
    )


def find_best_dispatch(
    assets: Sequence[Asset], periods: ProductPeriods
) -> Reference[Dispatch] | None:
    """Return the best day and a bound on any offers, or None if no day is feasible."""
    units = [asset for asset in assets if isinstance(asset, ThermalUnit)]
    stores = [asset for asset in assets if isinstance(asset, Store)]
    is_lone_store = len(assets) == len(stores) == 1 and np.isinf(periods.max_sales).all()
    if (
        is_lone_store
        and periods.objective.is_separable
        and (quick := find_best_arbitrage(stores[0]))
    ):
        schedules = {stores[0]: _tidy_schedule(stores[0], quick.bids)}
        return Reference(Dispatch({}, schedules), quick.bound)

    drops = {unit: _find_drop_probabilities(unit) for unit in units}
    can_hold = {unit: own <= periods.drop_limit for unit, own in drops.items()}
    if not (lone := find_lone_unit(assets, periods)):
        found = _solve_milp(can_hold, stores, periods)
    else:
        values = periods.value(_find_best_profits(lone))
        if not (best := commit(lone, np.where(can_hold[lone], values, np.nan))):
            return None
        corridors = np.where(best.bids[:, None], list_whole_ranges(lone), np.nan)
        found = Reference(Dispatch({lone: corridors}, {}), best.bound)
    return found._replace(bound=None) if found and np.any([*drops.values()]) else found


def commit(unit: ThermalUnit, values: Floats) -> Reference[Flags] | None:
    """Return the best schedule and its value, given what running is worth, or NaN if it cannot."""
    values = np.where(unit.repairer.commitment.can_run, values, np.nan)
    limits, slots = unit.limits, unit.periods.columns.slots
    problem = Commitment(unit.unit, limits.hours[0], values, slots, 0, limits.terminal_value)
    running = problem.optimum > 0
    if unit.unit.is_free_to_stop:  # an offer that no scenario takes may yet sell
        running |= values >= 0
    return None if (value := problem.profit(running)) is None else Reference(running, value)


def _find_best_profits(unit: ThermalUnit) -> Floats:
    """Return what its best awards earn over its whole range, as scenarios × periods."""
    return unit.profits(find_best_awards(unit, list_whole_ranges(unit)))


def _estimate_discounts(unit: ThermalUnit, periods: ProductPeriods) -> Floats:
    """Return what pay-as-bid costs it in each period, if it offers its whole range."""
    if not any(unit.markets.pay_as_bid):
        return np.zeros(len(periods))
    offers = OfferMaker(unit, list_whole_ranges(unit), periods.value).find_best()
    (paid,) = unit.profits(unit.clear(offers[None]))
    return np.asarray(np.nan_to_num(unit.markets.weights @ (_find_best_profits(unit) - paid)))


def _find_drop_probabilities(unit: ThermalUnit) -> Floats:
    """Return how often the price is below the lowest that a minimum may ask, in each period."""
    may_be_dropped = ~unit.self_schedules & (unit.least_energy > 0)
    is_below = unit.markets.prices[0] < unit.entry_prices
    return np.asarray(unit.markets.weights @ is_below * may_be_dropped)


def _solve_milp(
    can_hold: Mapping[ThermalUnit, Flags], stores: Sequence[Store], periods: ProductPeriods
) -> Reference[Dispatch] | None:
    """Solve it. The thermal units weigh the scenarios as the objective would their best profits."""
    markets, objective, count = periods.markets, periods.objective, len(periods.markets.weights)
    most = max(_MOST_SCENARIO_PERIODS // (len(can_hold) * len(periods)), 1) if can_hold else count
    chosen = np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
    weights = np.tile(markets.weights[chosen, None] / markets.weights[chosen].sum(), len(periods))
    if can_hold and not objective.is_separable:
        profits = (
            np.sum(list(map(_find_best_profits, can_hold)), axis=0) + markets.contract_payments
        )
        weights = np.transpose(list(map(objective.reweight, profits[chosen].T, weights.T)))

    programme = Programme(_FOR_ONE_SCENARIO if count == 1 else _FOR_MANY)
    of_units = dict[ThermalUnit, ThermalVariables]()
    for unit, holds in can_hold.items():
        of_units[unit] = define_thermal_constraints(
            programme, unit, markets.prices[:, chosen], weights, _estimate_discounts(unit, periods)
        )
        programme.add_inequality([(1, of_units[unit].on)], holds)
    of_stores = {store: StoreVariables(programme, store, objective) for store in stores}
    if np.isfinite(periods.max_sales).any():  # Σ high + Σ (discharge - charge) ≤ max_sales
        sales: list[Term] = [(1, own.high) for own in of_units.values()]
        sales += [
            term for own in of_stores.values() for term in ((1, own.discharge), (-1, own.charge))
        ]
        programme.add_inequality(sales, periods.max_sales)
    if not (solution := solve_without_overlap(programme, list(of_stores.values()))):
        return None

    values, max_sales, schedules = (
        solution.values.round(9),
        periods.max_sales,
        dict[Store, Floats](),
    )
    for store, own in of_stores.items():
        schedule = _tidy_schedule(store, own.read_schedule(values))
        schedules[store], max_sales = schedule, max_sales - schedule[0]
    corridors = {unit: own.read_corridors(values) for unit, own in of_units.items()}
    is_unhedged_store = len(stores) == 1 and not (can_hold or markets.contract_payments.any())
    is_modelled = objective.is_separable or is_unhedged_store
    has_bound = count == 1 or (len(chosen) == count and is_modelled)
    has_bound &= not any(markets.pay_as_bid)  # whose discounts are only an estimate
    dispatch = Dispatch(_widen_corridors(corridors, max_sales), schedules)
    return Reference(dispatch, solution.bound if has_bound else None)


def _tidy_schedule(store: Store, schedule: Floats) -> Floats:
    """Drop a schedule's rounding noise, and put it on any lot. No sale grows by that."""
    if not store.rules.lot:
        return np.asarray(schedule.round(9) + 0.0)
    return repair_schedules(store, schedule[:, None], np.maximum(schedule[0], 0))[:, 0]


def _widen_corridors(
    corridors: Mapping[ThermalUnit, Floats], max_sales: Floats
) -> dict[ThermalUnit, Floats]:
    """Put corridors on the lot, and widen each as far as its neighbours and `max_sales` allow."""
    widened = {unit: _put_on_lots(unit, own) for unit, own in corridors.items()}
    spare = max_sales - np.nansum([own[:, 1] for own in widened.values()], axis=0)
    for unit, own in widened.items():
        limits, running = unit.limits, ~np.isnan(own[:, 0])
        for t in np.flatnonzero(running).tolist():
            (least, most, _), (low, high, _) = limits.find_widest_corridor(t, own[:, :2]), own[t]
            if not unit.has_binding_ramps:
                low = unit.least_energy[t]
            elif not limits.reserve_keeps_ramps:  # or else the next period would lose headroom
                low = min(low, least)
            wider = min(max(most, high), high + round_to_lot(spare[t], limits.lot, -1).item())
            own[t, :2] = low, max(wider, low, limits.floor[t])
            spare[t] -= own[t, 1] - high
        own[:, 2] = np.maximum(limits.tops(running, own[:, 0]), own[:, 1])
    return widened


def _put_on_lots(unit: ThermalUnit, corridors: Floats) -> Floats:
    running, (low, high, _) = ~np.isnan(corridors[:, 0]), np.nan_to_num(corridors).T[:, None]
    high = round_to_lot(high, unit.limits.lot, -1)
    repaired = unit.repairer.find_nearest(2.0 * running[None] - 1, np.minimum(low, high), high)
    return np.where(running, np.vstack([repaired.low, repaired.high, repaired.top]), np.nan).T
