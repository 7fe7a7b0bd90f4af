"""The best day from a few choices of bids for each period, as one programme."""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.market.rows import HIGH, LOW
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.references.fleet.milp import MilpOptions, Programme
from spinbid.problems.references.fleet.unit_constraints import (
    OutputRange,
    add_commitment,
    add_ramps,
)

_MILP_OPTIONS = MilpOptions(gap=1e-6, nodes=1000, tangents=0, rounds=1)


def best_choices(
    members: Sequence[FleetUnit], periods: Sequence[FleetPeriod], choices: Sequence[Floats]
) -> Floats | None:
    """Each period's `choices` are bids × units × rows. None if no day of them keeps the rules."""
    programme, count = Programme(_MILP_OPTIONS), len(periods)
    statuses = [add_commitment(programme, member, np.zeros(count)) for member in members]
    # Units × (low, high, reserve) × periods: the MW of the chosen bids.
    mw = programme.variables(0, np.full((len(members), 3, count), np.inf))
    for member, status, own in zip(members, statuses, mw, strict=True):
        add_ramps(programme, member.limits, status, OutputRange(*own))

    picks = list[Indices]()
    for index, (period, bids) in enumerate(zip(periods, choices, strict=True)):
        scores = period.score(bids)
        picks.append(programme.variables(0, scores.violation == 0, scores.value, whole=True))
        programme.equal([(1, pick) for pick in picks[-1]], 1)
        # Each unit's status and MW = Σ pick × those of that choice.
        low, high, (energy, reserve, *_) = bids[..., LOW], bids[..., HIGH], period.settle(bids)
        above_high = ((energy.award + reserve.award).max(axis=2) - high).clip(0)
        figures = np.nan_to_num(np.dstack([~np.isnan(low), low, high, above_high]))
        variables = np.column_stack([[status.on[index] for status in statuses], mw[..., index]])
        programme.equal([(-1, variables), *zip(figures, picks[-1], strict=True)])

    if not (answer := programme.solve()):
        return None
    by_period = zip(choices, picks, strict=True)
    return np.array([bids[answer.values[own].argmax()] for bids, own in by_period])
