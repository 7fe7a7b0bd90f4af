"""A fleet's reference: a proof where one can be had, and otherwise a deterministic search."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS
from spinbid.market.rows import ENERGY, HIGH, LOW, RESERVE
from spinbid.problems.fleet.period_bids import RESERVE_GENES, PeriodBids
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.problem import FleetDayProblem
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.proof import Reference, meets_bound
from spinbid.problems.references.fleet.best_responses import after_best_responses
from spinbid.problems.references.fleet.local_search import as_lines, better, polished
from spinbid.problems.references.fleet.milp import MilpOptions
from spinbid.problems.references.fleet.outputs import BestOutputs, best_fleet_outputs
from spinbid.problems.references.fleet.price_curves import (
    PriceCurve,
    can_push_out_rivals,
    is_tight,
    may_exceed_demand,
)
from spinbid.problems.references.fleet.tight_periods import search_tight_periods
from spinbid.progress import Progress, no_progress

FEW_UNITS, MOST_PIECES = 6, 800  # for a proof, where the units move the price
MOST_UNIT_PERIODS, MOST_TAKERS_UNIT_PERIODS = 1200, 30_000  # for any programme
_FOR_PROOF = MilpOptions(gap=1e-8, nodes=5000, tangents=17, rounds=10)
_FOR_A_START = MilpOptions(gap=1e-2, nodes=20, tangents=5, rounds=1)
_TURNS, _POLISHING_ROUNDS = 3, 16


def fleet_reference(
    problem: FleetDayProblem, apart: Floats | None, progress: Progress
) -> Reference[Floats]:
    """It is never worse than the units' plans `apart`."""
    members, periods = problem.members, problem.periods
    starts = [_first_guess(problem) if apart is None else apart]
    for outputs, is_bound in _programmes(members, periods, progress):
        starts = [_bids_for(problem, outputs), starts[-1]]
        day, scores = problem.best_of(*starts)
        if is_bound and not scores.violation and meets_bound(float(scores.value), outputs.bound):
            return Reference(day, outputs.bound)

    for turn in range(_TURNS):  # each start gets the first, and the best of them the rest
        progress("Finding the reference", turn, _TURNS)
        is_last = turn == _TURNS - 1
        if is_last:
            starts = [search_tight_periods(problem, starts[0], progress)]
        replied = (after_best_responses(members, periods, day, refine=is_last) for day in starts)
        improved = [_by_period(problem, day, _improved) for day in replied]
        starts = [problem.best_of(*improved, *starts)[0]]
    return Reference(starts[0], None)


def best_fixed_outputs(
    members: Sequence[FleetUnit], periods: Sequence[FleetPeriod], start: Floats | None
) -> Floats:
    """Bids that sell single outputs at any price, by replies from these MW or a programme's."""
    if start is None:
        outputs, _ = next(_programmes(members, periods, no_progress), (None, False))
        start = outputs.energy if outputs else np.zeros((len(periods), len(members)))
    day = np.stack(list(map(FleetUnit.selling, members, start.T)), axis=1)
    day[..., LOW] = day[..., HIGH]
    for turn in range(_TURNS):
        day = after_best_responses(members, periods, day, refine=turn == _TURNS - 1, fixed=True)
    for index, period in enumerate(periods):
        bids = PeriodBids(members, period, index, day[index], RESERVE_GENES)
        day[index] = polished(bids, day[index], _POLISHING_ROUNDS * period.company.reserve.is_open)
    return day


def _first_guess(problem: FleetDayProblem) -> Floats:
    """All off; or all on, where a demand may need several units, which no one reply finds."""
    is_needed = any(p.company.energy.pivotal or p.company.reserve.pivotal for p in problem.periods)
    outputs = [member.limits.ceiling * is_needed for member in problem.members]
    return np.stack(list(map(FleetUnit.selling, problem.members, outputs)), axis=1)


def _programmes(
    members: Sequence[FleetUnit], periods: Sequence[FleetPeriod], progress: Progress
) -> Iterator[tuple[BestOutputs, bool]]:
    """The best outputs of a fleet that is small enough, and whether no bids can beat their bound.

    Whole lots take far longer, and come only if the first outputs are not proved.
    """
    size, takes_price = len(members) * len(periods), periods[0].company.is_price_taker
    if size > (MOST_TAKERS_UNIT_PERIODS if takes_price else MOST_UNIT_PERIODS):
        return

    curves = [[PriceCurve(period, market) for period in periods] for market in MARKETS]
    is_few = takes_price or len(members) <= FEW_UNITS
    is_certain = is_few and all(curve.is_certain() for own in curves for curve in own)
    is_certain &= all(period.at_mean or not period.company.is_drawn for period in periods)
    # One straight line would hide the jumps of a tight market, where the best outputs lie.
    has_jumps = is_few and periods[0].at_mean and any(map(is_tight, periods))
    pieces = [[curve.exact() for curve in own] for own in curves if is_certain or has_jumps]
    if not pieces or sum(len(each.low) - 1 for own in pieces for each in own) > MOST_PIECES:
        pieces, is_certain = [[curve.rough() for curve in own] for own in curves], False

    is_bound = is_certain and all(map(_total_sets_price, periods))
    milp_options = _FOR_PROOF if is_certain else _FOR_A_START
    tries_lots = is_bound and all(member.limits.lot for member in members)
    for on_lots in (False, True) if tries_lots else (False,):
        if outputs := best_fleet_outputs(members, periods, pieces, milp_options, progress, on_lots):
            yield outputs, is_bound


def _total_sets_price(period: FleetPeriod) -> bool:
    """Whether any bids get the price of the MW that they sell, as the programme assumes."""
    if period.company.is_price_taker:
        return True
    is_unbounded = period.company.energy.is_unbounded or period.company.reserve.is_unbounded
    return not (is_unbounded or can_push_out_rivals(period) or may_exceed_demand(period))


def _bids_for(problem: FleetDayProblem, outputs: BestOutputs) -> Floats:
    """Energy is offered at any likely price, and reserve by a line through its own outcome.

    So is energy, where it is less than the MW on offer.
    """
    members = problem.members
    day = np.stack(list(map(FleetUnit.selling, members, outputs.offered.T)), axis=1)
    has_line = outputs.energy < outputs.offered - 1e-6, outputs.reserve > 1e-9
    sold = outputs.energy, outputs.reserve
    for market, line, sales, wanted in zip(MARKETS, (ENERGY, RESERVE), sold, has_line, strict=True):
        for index in np.flatnonzero(wanted.any(axis=1)).tolist():
            price = PriceCurve(problem.periods[index], market).mean_price(sales[index].sum())
            for n in np.flatnonzero(wanted[index]).tolist():
                day[index, n, line] = members[n].through(index, line, sales[index, n], price)
    return _by_period(problem, day, _plainest if problem.takes_any_outputs else as_lines)


def _by_period(
    problem: FleetDayProblem, day: Floats, change: Callable[[PeriodBids, Floats], Floats]
) -> Floats:
    changed = np.empty_like(day)
    for index, (period, rows) in enumerate(zip(problem.periods, day, strict=True)):
        bids = PeriodBids(problem.members, period, index, rows, problem.period_genes(index))
        changed[index] = change(bids, rows)
    return changed


def _plainest(bids: PeriodBids, rows: Floats) -> Floats:
    """Lines over the units' whole ranges, where those earn as much."""
    return better(bids, as_lines(bids, rows), rows)


def _improved(bids: PeriodBids, rows: Floats) -> Floats:
    return _plainest(bids, polished(bids, _plainest(bids, rows), _POLISHING_ROUNDS))
