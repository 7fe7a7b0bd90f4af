"""Define a price-taker's thermal unit in a MILP: its corridors, and its awards by scenario."""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.references.fleet.milp import Programme, Term
from spinbid.problems.references.fleet.unit_constraints import (
    OutputVariables,
    define_commitment_constraints,
    define_ramp_limit_constraints,
)


class ThermalVariables(NamedTuple):
    on: Indices
    low: Indices
    high: Indices

    def read_corridors(self, values: Floats) -> Floats:
        """Return periods × (low, high, top), with NaN for off. Each top is still to be widened."""
        return np.where(
            values[self.on] > 0.5, values[np.array([self.low, self.high, self.high])], np.nan
        ).T


def define_thermal_constraints(
    programme: Programme, unit: ThermalUnit, prices: Floats, weights: Floats, discounts: Floats
) -> ThermalVariables:
    """Add the unit, in the scenarios that have those `prices` and, by period, those `weights`.

    In each period that it runs, it earns its `discounts` less than those prices pay.
    """
    limits, no_load = unit.limits, unit.periods.columns.parameters.no_load_cost
    commitment = define_commitment_constraints(programme, unit, limits.hours * no_load + discounts)
    corridor = _define_corridor_constraints(programme, unit, on := commitment.on)
    if unit.has_binding_ramps:
        define_ramp_limit_constraints(programme, limits, commitment, corridor)
    awards = _define_award_constraints(
        programme, unit, on, corridor, prices, weights * limits.hours
    )
    _define_cost_constraints(programme, unit, on, awards, weights * limits.hours)
    return ThermalVariables(on, corridor.low, corridor.high)


def _define_corridor_constraints(
    programme: Programme, unit: ThermalUnit, on: Indices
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
    unit: ThermalUnit,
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
    programme: Programme, unit: ThermalUnit, on: Indices, awards: Indices, hours: Floats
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
