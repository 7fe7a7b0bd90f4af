"""Pick the best day from a few choices of bids for each period, by one MILP."""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.market.rows import HIGH, LOW
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.references.fleet.milp import MilpOptions, Programme
from spinbid.problems.references.fleet.unit_constraints import (
    OutputVariables,
    define_commitment_constraints,
    define_ramp_limit_constraints,
)

_MILP_OPTIONS = MilpOptions(gap=1e-6, nodes=1000, tangents=0, rounds=1)


def find_best_choices(
    units: Sequence[FleetUnit], periods: Sequence[FleetPeriod], choices: Sequence[Floats]
) -> Floats | None:
    """Return the best day, or None if none is feasible. `choices` are bids × units × rows."""
    programme, count = Programme(_MILP_OPTIONS), len(periods)
    commitments = [define_commitment_constraints(programme, u, np.zeros(count)) for u in units]
    # Units × (low, high, reserve) × periods: the MW of the chosen bids.
    mw = programme.add_variables(0, np.full((len(units), 3, count), np.inf))
    for unit, commitment, own in zip(units, commitments, mw, strict=True):
        define_ramp_limit_constraints(programme, unit.limits, commitment, OutputVariables(*own))

    picks = list[Indices]()
    for index, (period, bids) in enumerate(zip(periods, choices, strict=True)):
        scores = period.score(bids)
        # Σ pick = 1, over the feasible choices.
        picks.append(programme.add_variables(0, scores.violation == 0, scores.value, integer=True))
        programme.add_equality([(1, pick) for pick in picks[-1]], 1)
        # Each unit's status and MW = Σ pick × those of that choice.
        low, high, (energy, reserve, *_) = bids[..., LOW], bids[..., HIGH], period.settle(bids)
        above_high = ((energy.award + reserve.award).max(axis=2) - high).clip(0)
        coefficients = np.nan_to_num(np.dstack([~np.isnan(low), low, high, above_high]))
        variables = np.column_stack([[own.on[index] for own in commitments], mw[..., index]])
        programme.add_equality([(-1, variables), *zip(coefficients, picks[-1], strict=True)])

    if not (solution := programme.solve()):
        return None
    by_period = zip(choices, picks, strict=True)
    return np.array([bids[solution.values[own].argmax()] for bids, own in by_period])
