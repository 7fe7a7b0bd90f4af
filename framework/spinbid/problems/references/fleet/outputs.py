"""The best outputs of a fleet at given price curves: unit commitment, as one programme.

Each period's total lies on one piece of its curve, where revenue is a concave square.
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
    OutputRange,
    Status,
    add_commitment,
    add_ramps,
)
from spinbid.progress import Progress


class BestOutputs(NamedTuple):
    """Periods × units, in MW. An energy of 0 is off."""

    energy: Floats
    reserve: Floats
    offered: Floats  # the most energy; above the energy only to lie on the lot
    bound: float  # on what any outputs earn


def best_fleet_outputs(
    members: Sequence[FleetUnit],
    periods: Sequence[FleetPeriod],
    curves: Sequence[Sequence[Pieces]],
    milp_options: MilpOptions,
    progress: Progress,
    on_lots: bool,
) -> BestOutputs | None:
    """`curves` are each period's for energy, and then each period's for reserve."""
    programme, hours = Programme(milp_options), members[0].limits.hours
    by_unit = []
    for member in members:
        no_load_costs = hours * [period.unit.cost.no_load for period in member.periods]
        status = add_commitment(programme, member, no_load_costs)
        energy, reserve = _sales(programme, member.limits, status)
        offered = _offer_whole_lots(programme, member, energy) if on_lots else energy
        by_unit.append((status.on, energy, reserve, offered))
    on, energy, reserve, offered = np.swapaxes(by_unit, 0, 1)  # each is units × periods
    _charge_fuel(programme, members, on, energy, reserve)
    for sales, own in zip((energy, reserve), curves, strict=True):
        _earn(programme, sales, own, hours)
    programme.at_most([(1.0, own) for own in offered], [period.max_sales for period in periods])

    if not (answer := programme.solve(progress)):
        return None
    runs, floor = answer.values[on] > 0.5, [member.limits.floor for member in members]
    sold, most = (np.maximum(answer.values[mw], floor) * runs for mw in (energy, offered))
    return BestOutputs(sold.T, (answer.values[reserve] * runs).T, most.T, answer.bound)


def _offer_whole_lots(programme: Programme, member: FleetUnit, energy: Indices) -> Indices:
    """energy ≤ offered = lot × a whole number. Where ramps bind, energy = offered."""
    limits = member.limits
    offered = programme.variables(0, limits.ceiling.clip(0))
    lots = programme.variables(0, np.round(limits.ceiling.clip(0) / limits.lot), whole=True)
    programme.equal([(1, offered), (-limits.lot, lots)])
    constrain = programme.equal if member.is_ramped else programme.at_most
    constrain([(1, energy), (-1, offered)])
    return offered


def _sales(programme: Programme, limits: DayLimits, status: Status) -> tuple[Indices, Indices]:
    """floor × on ≤ energy, and energy + reserve ≤ capacity × on, within the ramps."""
    energy = programme.variables(0, limits.ceiling.clip(0))
    reserve = programme.variables(0, np.minimum(limits.most_reserve, limits.capacity))
    programme.at_most([(limits.floor, status.on), (-1, energy)])
    programme.at_most([(1, energy), (1, reserve), (-limits.capacity, status.on)])
    add_ramps(programme, limits, status, OutputRange(energy, energy, reserve))
    return energy, reserve


def _charge_fuel(
    programme: Programme,
    members: Sequence[FleetUnit],
    on: Indices,
    energy: Indices,
    reserve: Indices,
) -> None:
    costs = [[period.unit.cost for period in member.periods] for member in members]
    hours, called = members[0].limits.hours, [p.utilisation for p in members[0].periods]
    linear, quadratic = np.array([[(c.linear, c.quadratic) for c in own] for own in costs]).T
    output = programme.variables(0, np.inf, -linear.T * hours)
    programme.equal([(1, energy), (called, reserve), (-1, output)])
    ends = np.swapaxes([(member.limits.floor, member.limits.capacity) for member in members], 0, 1)
    programme.charge_squares(quadratic.T * hours, output, on, ends)
    for own, its_output, its_on in zip(costs, output, on, strict=True):
        if own[0].kinks:
            mw, rise = np.array([cost.kinks for cost in own]).T  # each is kinks × periods
            beyond = programme.variables(0, np.inf, -rise * hours)
            programme.at_most([(1, its_output), (-mw, its_on), (-1, beyond)])


def _earn(programme: Programme, sales: Indices, curves: Sequence[Pieces], hours: Floats) -> None:
    # Pieces × periods. A period with fewer pieces than another has some of no width.
    table = np.zeros((4, max(max(len(curve.low) for curve in curves), 1), len(curves)))
    for period, curve in enumerate(curves):
        table[:, : len(curve.low), period] = curve
    low, high, intercept, slope = table
    chosen = programme.variables(0, high > 0, whole=len(low) > 1 or bool(low.any()))
    totals = programme.variables(0, high, intercept * hours)
    programme.at_most([(1, piece) for piece in chosen], 1)
    programme.at_most([(low, chosen), (-1, totals)])
    programme.at_most([(1, totals), (-high, chosen)])
    programme.equal([*((1, own) for own in sales), *((-1, piece) for piece in totals)])
    for row in range(len(low)):
        piece = slice(row, row + 1)
        ends = np.array([low[piece], high[piece]])
        programme.charge_squares(-slope[piece] * hours, totals[piece], chosen[piece], ends)
