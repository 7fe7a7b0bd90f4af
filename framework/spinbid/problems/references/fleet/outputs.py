"""Find a fleet's best outputs at given price curves, as one unit commitment MILP.

Each period's total lies on one piece of its curve, where revenue is a concave quadratic.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.references.fleet.milp import MilpOptions, Programme
from spinbid.problems.references.fleet.price_curves import Pieces
from spinbid.problems.references.fleet.unit_constraints import (
    CommitmentVariables,
    OutputVariables,
    define_commitment_constraints,
    define_ramp_limit_constraints,
)
from spinbid.progress import Progress


class BestOutputs(NamedTuple):
    """These are the best outputs in MW, as periods × units. An energy of 0 is off."""

    energy: Floats
    reserve: Floats
    offered: Floats  # the most energy; above the energy only to lie on the lot
    bound: float  # an upper bound on what any outputs earn


def find_best_fleet_outputs(
    units: Sequence[FleetUnit],
    periods: Sequence[FleetPeriod],
    curves: Sequence[Sequence[Pieces]],
    milp_options: MilpOptions,
    progress: Progress,
    on_lots: bool,
) -> BestOutputs | None:
    """Solve the MILP, or return None. `curves` are by market, energy first, and by period."""
    programme, hours = Programme(milp_options), units[0].limits.hours
    by_unit = []
    for unit in units:
        no_load_costs = hours * [period.unit.cost.no_load for period in unit.periods]
        commitment = define_commitment_constraints(programme, unit, no_load_costs)
        energy, reserve = _define_capacity_constraints(programme, unit.limits, commitment)
        outputs = OutputVariables(energy, energy, reserve)
        define_ramp_limit_constraints(programme, unit.limits, commitment, outputs)
        offered = _define_lot_size_constraints(programme, unit, energy) if on_lots else energy
        by_unit.append((commitment.on, energy, reserve, offered))
    on, energy, reserve, offered = np.swapaxes(by_unit, 0, 1)  # each is units × periods
    _define_fuel_cost_constraints(programme, units, on, energy, reserve)
    hedges = np.array(list(map(_describe_hedge, periods))).T
    _define_revenue_constraints(programme, energy, curves[0], hours, hedges)
    _define_revenue_constraints(programme, reserve, curves[1], hours, 0 * hedges)
    max_sales = [period.max_sales for period in periods]
    programme.add_inequality([(1.0, own) for own in offered], max_sales)  # Σ offered ≤ max_sales

    if not (solution := programme.solve(progress)):
        return None
    runs, floor = solution.values[on] > 0.5, [unit.limits.floor for unit in units]
    sold, most = (np.maximum(solution.values[mw], floor) * runs for mw in (energy, offered))
    return BestOutputs(sold.T, (solution.values[reserve] * runs).T, most.T, solution.bound)


def _define_lot_size_constraints(programme: Programme, unit: FleetUnit, energy: Indices) -> Indices:
    """Require energy ≤ offered = lot × an integer, and energy = offered where ramps bind."""
    limits = unit.limits
    offered = programme.add_variables(0, limits.ceiling.clip(0))
    lots = programme.add_variables(0, np.round(limits.ceiling.clip(0) / limits.lot), integer=True)
    programme.add_equality([(1, offered), (-limits.lot, lots)])
    constrain = programme.add_equality if unit.has_binding_ramps else programme.add_inequality
    constrain([(1, energy), (-1, offered)])
    return offered


def _define_capacity_constraints(
    programme: Programme, limits: DayLimits, commitment: CommitmentVariables
) -> tuple[Indices, Indices]:
    """Add energy and reserve, with floor × on ≤ energy and energy + reserve ≤ capacity × on."""
    energy = programme.add_variables(0, limits.ceiling.clip(0))
    reserve = programme.add_variables(0, np.minimum(limits.most_reserve, limits.capacity))
    programme.add_inequality([(limits.floor, commitment.on), (-1, energy)])
    programme.add_inequality([(1, energy), (1, reserve), (-limits.capacity, commitment.on)])
    return energy, reserve


def _define_fuel_cost_constraints(
    programme: Programme, units: Sequence[FleetUnit], on: Indices, energy: Indices, reserve: Indices
) -> None:
    """Add the fuel cost, which includes that of the reserve that is called:

        output = energy + utilisation × reserve
        beyond ≥ output - mw × on and beyond ≥ 0, for each kink of the cost

    An hour then costs linear × output + quadratic × output² + Σ rise × beyond.
    """
    costs = [[period.unit.cost for period in unit.periods] for unit in units]
    hours, utilisation = units[0].limits.hours, [p.utilisation for p in units[0].periods]
    linear, quadratic = np.array([[(c.linear, c.quadratic) for c in own] for own in costs]).T
    output = programme.add_variables(0, np.inf, -linear.T * hours)
    programme.add_equality([(1, energy), (utilisation, reserve), (-1, output)])
    ends = np.swapaxes([(unit.limits.floor, unit.limits.capacity) for unit in units], 0, 1)
    programme.add_quadratic_costs(quadratic.T * hours, output, on, ends)
    for own, its_output, its_on in zip(costs, output, on, strict=True):
        if own[0].kinks:
            mw, rise = np.array([cost.kinks for cost in own]).T  # each is kinks × periods
            beyond = programme.add_variables(0, np.inf, -rise * hours)
            programme.add_inequality([(1, its_output), (-mw, its_on), (-1, beyond)])


def _describe_hedge(period: FleetPeriod) -> tuple[float, float]:
    """Return the MWh that are sold forward, and the mean price without us if there are any."""
    if not (mwh := period.company.hedged_mwh):
        return 0.0, 0.0
    return mwh, float(period.without_us.energy.price[0, 0] @ period.scenarios.weights)


def _define_revenue_constraints(
    programme: Programme, sales: Indices, curves: Sequence[Pieces], hours: Floats, hedges: Floats
) -> None:
    """Add one market's revenue, with the fleet's total on one piece of the price curve:

        Σ chosen ≤ 1
        low × chosen ≤ total ≤ high × chosen, for each piece
        Σ the units' sales = Σ total

    An hour then earns Σ (intercept + slope × total) × total. Each MWh that is sold forward gains
    what that price is below the price without us.
    """
    # Pieces × periods. A period with fewer pieces than another has some of no width.
    table = np.zeros((4, max(max(len(curve.low) for curve in curves), 1), len(curves)))
    for period, curve in enumerate(curves):
        table[:, : len(curve.low), period] = curve
    low, high, intercept, slope = table
    hedged_mwh, price_without_us = hedges
    is_integer = len(low) > 1 or bool(low.any() or hedged_mwh.any())
    chosen = programme.add_variables(
        0, high > 0, hedged_mwh * (price_without_us - intercept), integer=is_integer
    )
    totals = programme.add_variables(0, high, intercept * hours - hedged_mwh * slope)
    programme.add_inequality([(1, piece) for piece in chosen], 1)
    programme.add_inequality([(low, chosen), (-1, totals)])
    programme.add_inequality([(1, totals), (-high, chosen)])
    programme.add_equality([*((1, own) for own in sales), *((-1, piece) for piece in totals)])
    for row in range(len(low)):
        piece = slice(row, row + 1)
        ends = np.array([low[piece], high[piece]])
        programme.add_quadratic_costs(-slope[piece] * hours, totals[piece], chosen[piece], ends)
