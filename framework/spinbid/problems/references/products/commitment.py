"""Find the best schedules and corridors, if each scenario could have its best awards in them.

No offers earn more than that. With ramps or `max_sales`, it is a two-stage stochastic MILP, whose
first stage is the commitment and the corridors. Without them, it is the paper's commitment problem.
"""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.problems.commitment import Commitment
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.products.periods import ProductPeriods
from spinbid.problems.products.units import ProductUnit
from spinbid.problems.proof import Reference
from spinbid.problems.references.fleet.milp import MilpOptions, Programme, Term
from spinbid.problems.references.fleet.unit_constraints import (
    OutputVariables,
    define_commitment_constraints,
    define_ramp_limit_constraints,
)
from spinbid.problems.references.products.awards import find_best_awards, list_whole_ranges

_FOR_ONE_SCENARIO = MilpOptions(gap=1e-9, nodes=5000, tangents=9, rounds=10)
_FOR_MANY = MilpOptions(gap=1e-6, nodes=500, tangents=5, rounds=1)
_MOST_SCENARIO_PERIODS = 6000  # over all units; of more scenarios, the MILP sees an even sample


def are_periods_independent(units: Sequence[ProductUnit], periods: ProductPeriods) -> bool:
    """Tell whether there is one unit, and only its commitment joins one period to the next."""
    is_alone = len(units) == 1 and bool(np.isinf(periods.max_sales).all())
    return is_alone and not units[0].has_binding_ramps


def find_best_corridors(
    units: Sequence[ProductUnit], periods: ProductPeriods
) -> Reference[Floats] | None:
    """Return periods × units × (low, high, top) and a bound, or None if no day is feasible."""
    ranges = [list_whole_ranges(unit) for unit in units]
    profits = [
        u.price_taker.profits(find_best_awards(u, own))
        for u, own in zip(units, ranges, strict=True)
    ]
    drops = [_find_drop_probabilities(unit) for unit in units]
    can_hold = [own <= periods.drop_limit for own in drops]
    if not are_periods_independent(units, periods):
        found = _solve_milp(units, periods, can_hold, np.sum(profits, axis=0))
    elif best := commit(units[0], np.where(can_hold[0], periods.value(profits[0]), np.nan)):
        found = Reference(np.where(best.bids[:, None], ranges[0], np.nan)[:, None], best.bound)
    else:
        return None
    return found._replace(bound=None) if found and np.any(drops) else found


def commit(unit: ProductUnit, values: Floats) -> Reference[Flags] | None:
    """Return the best schedule and its value, given what running is worth, or NaN if it cannot."""
    values = np.where(unit.repairer.commitment.can_run, values, np.nan)
    limits, slots = unit.limits, unit.periods.columns.slots
    problem = Commitment(unit.unit, limits.hours[0], values, slots, 0, limits.terminal_value)
    running = problem.optimum > 0
    if unit.unit.is_free_to_stop:  # an offer that no scenario takes may yet sell
        running |= values >= 0
    return None if (value := problem.profit(running)) is None else Reference(running, value)


def widen_corridors(units: Sequence[ProductUnit], max_sales: Floats, day: Floats) -> Floats:
    """Put corridors on the lot, and widen each as far as its neighbours and `max_sales` allow."""
    day = day.copy()
    for place, unit in enumerate(units):
        limits, own = unit.limits, day[:, place]
        running, (low, high, _) = ~np.isnan(own[:, 0]), np.nan_to_num(own).T
        high = round_to_lot(high, limits.lot, -1)
        repaired = unit.repairer.find_nearest(
            2.0 * running[None] - 1, np.minimum(low, high)[None], high[None]
        )
        own[:, :2] = np.where(running, [repaired.low[0], repaired.high[0]], np.nan).T
        for t in np.flatnonzero(running).tolist():
            least, most, _ = limits.find_widest_corridor(t, own[:, :2])
            spare = round_to_lot(max_sales[t] - np.nansum(day[t, :, 1]), limits.lot, -1)
            own[t, 1] = max(own[t, 1], min(most, own[t, 1] + spare))
            if not unit.has_binding_ramps:
                own[t, 0] = unit.least_energy[t]
            elif not limits.reserve_keeps_ramps:  # or else the next period would lose headroom
                own[t, 0] = min(own[t, 0], least)
        own[:, 2] = np.maximum(limits.tops(running, own[:, 0]), own[:, 1])
    return day


def _find_drop_probabilities(unit: ProductUnit) -> Floats:
    """Return how often the price is below the lowest that a minimum may ask, in each period."""
    may_be_dropped = ~unit.self_schedules & (unit.least_energy > 0)
    is_below = unit.markets.prices[0] < unit.entry_prices
    return np.asarray(unit.markets.weights @ is_below * may_be_dropped)


def _solve_milp(
    units: Sequence[ProductUnit],
    periods: ProductPeriods,
    can_hold: Sequence[Flags],
    profits: Floats,
) -> Reference[Floats] | None:
    """Solve it, with the scenarios weighted as the objective would weigh those `profits`."""
    markets, objective = periods.markets, periods.objective
    count = len(markets.weights)
    most = max(_MOST_SCENARIO_PERIODS // (len(units) * len(periods)), 1)
    chosen = np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
    weights = np.tile(markets.weights[chosen, None] / markets.weights[chosen].sum(), len(periods))
    if not objective.is_separable:
        weights = np.transpose(list(map(objective.reweight, profits[chosen].T, weights.T)))

    programme, by_unit = Programme(_FOR_ONE_SCENARIO if count == 1 else _FOR_MANY), []
    for unit, holds in zip(units, can_hold, strict=True):
        limits, no_load = unit.limits, unit.periods.columns.parameters.no_load_cost
        commitment = define_commitment_constraints(programme, unit, limits.hours * no_load)
        programme.add_inequality([(1, commitment.on)], holds)
        corridor = _define_corridor_constraints(programme, unit, commitment.on)
        if unit.has_binding_ramps:
            define_ramp_limit_constraints(programme, limits, commitment, corridor)
        prices, hours = markets.prices[:, chosen], weights * limits.hours
        awards = _define_award_constraints(programme, unit, commitment.on, corridor, prices, hours)
        _define_cost_constraints(programme, unit, commitment.on, awards, hours)
        by_unit.append((commitment.on, corridor.low, corridor.high))
    on, low, high = np.swapaxes(by_unit, 0, 1)  # each is units × periods
    programme.add_inequality([(1, own) for own in high], periods.max_sales)  # Σ high ≤ max_sales
    if not (solution := programme.solve()):
        return None
    values = solution.values.round(9)
    corridors = np.where(values[on] > 0.5, values[np.array([low, high, high])], np.nan).T
    has_bound = count == 1 or (len(chosen) == count and objective.is_separable)
    return Reference(corridors, solution.bound if has_bound else None)


def _define_corridor_constraints(
    programme: Programme, unit: ProductUnit, on: Indices
) -> OutputVariables:
    """Add a corridor, with least × on ≤ low ≤ high and high + reserve ≤ capacity × on."""
    limits = unit.limits
    low, high = programme.add_variables(0, np.tile(limits.ceiling.clip(0), (2, 1)))
    reserve = programme.add_variables(0, limits.capacity)
    programme.add_inequality([(unit.least_energy, on), (-1, low)])
    programme.add_inequality([(limits.floor, on), (-1, high)])
    programme.add_inequality([(1, low), (-1, high)])
    programme.add_inequality([(1, high), (1, reserve), (-limits.capacity, on)])
    return OutputVariables(low, high, reserve)


def _define_award_constraints(
    programme: Programme,
    unit: ProductUnit,
    on: Indices,
    corridor: OutputVariables,
    prices: Floats,
    hours: Floats,
) -> Indices:
    """Add the awards of each market, scenario and period, which earn their prices for those hours:

    low ≤ energy ≤ high, and each product ≤ its own limit × on
    energy + Σ upward ≤ high + reserve, and Σ upward ≤ max_reserve × on
    energy - Σ downward ≥ min_output × on
    """
    limits, products = unit.limits, unit.products
    most = np.where(np.isnan(prices), 0.0, np.vstack([limits.capacity, products.most])[:, None])
    awards = programme.add_variables(0, most, np.nan_to_num(prices) * hours)
    energy, reserve = awards[0], awards[1:]
    upward: list[Term] = [(1, own) for own in reserve[products.signs > 0]]
    downward: list[Term] = [(1, own) for own in reserve[products.signs < 0]]
    programme.add_inequality([(1, corridor.low), (-1, energy)])
    programme.add_inequality([(1, energy), (-1, corridor.high)])
    programme.add_inequality([(1, reserve), (-most[1:], on)])
    programme.add_inequality([(1, energy), *upward, (-1, corridor.high), (-1, corridor.reserve)])
    programme.add_inequality([*upward, (-limits.most_reserve, on)])
    programme.add_inequality([(limits.min_output, on), *downward, (-1, energy)])
    return awards


def _define_cost_constraints(
    programme: Programme, unit: ProductUnit, on: Indices, awards: Indices, hours: Floats
) -> None:
    """Cost each scenario's output = energy + Σ ± utilisation × product."""
    limits, cost = unit.limits, unit.unit.at(unit.periods.columns.slots).cost
    output = programme.add_variables(0, np.inf, -cost.linear * hours)
    called = zip(unit.products.called, awards[1:], strict=True)
    programme.add_equality([(1, awards[0]), *called, (-1, output)])
    ends = np.array([limits.min_output, limits.capacity])
    online = np.broadcast_to(on, output.shape)
    programme.add_quadratic_costs(
        (cost.quadratic * hours).reshape(1, -1),
        output.reshape(1, -1),
        online.reshape(1, -1),
        np.tile(ends, len(hours)),
    )
    for mw, rise in cost.kinks:
        beyond = programme.add_variables(0, np.inf, -rise * hours)
        programme.add_inequality(
            [(1, output), (-mw, on), (-1, beyond)]
        )  # beyond ≥ output - mw × on
