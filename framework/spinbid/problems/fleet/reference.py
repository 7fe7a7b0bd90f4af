"""A fleet's reference: a proof where one can be had, and otherwise a deterministic search."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS
from spinbid.market.rows import HIGH, LOW, RESERVE
from spinbid.problems.fleet.linear import Care
from spinbid.problems.fleet.members import Member
from spinbid.problems.fleet.outputs import BestOutputs, best_fleet_outputs
from spinbid.problems.fleet.periods import FleetPeriod, FleetPeriods
from spinbid.problems.fleet.polishing import RESERVE_GENES, PeriodBids, as_lines, better, polished
from spinbid.problems.fleet.problem import FleetDay
from spinbid.problems.fleet.replies import after_replies
from spinbid.problems.fleet.revenue import Pieces, PriceCurve

FEW_UNITS, MOST_PIECES = 6, 800  # for a proof, where the units move the price
MOST_UNIT_PERIODS, MOST_TAKERS_UNIT_PERIODS = 1200, 30_000  # for any programme
_FOR_PROOF = Care(gap=1e-8, nodes=5000, tangents=17, rounds=10)
_FOR_A_START = Care(gap=1e-2, nodes=20, tangents=5, rounds=1)
_PROOF = 1e-6  # of the profit; within it, a day meets its bound
_TURNS, _POLISHING_ROUNDS = 3, 16


class FleetReference(NamedTuple):
    rows: Floats
    is_exact: bool


def fleet_reference(
    problem: FleetDay, apart: Floats | None, step: Callable[[int, int], None]
) -> FleetReference:
    """It is never worse than the units' plans `apart`. `step(done, total)` is told of progress."""
    members, periods = problem.members, problem.periods
    if apart is not None and _are_independent(periods):
        return FleetReference(apart, periods[0].company.energy.fixed_price is not None)

    starts = [_first_guess(problem) if apart is None else apart]
    outputs, is_certain = _programmed(members, periods)
    if outputs:
        as_bids = _plainest if problem.takes_any_outputs else as_lines
        starts.insert(0, _by_period(problem, _bids_for(problem, outputs), as_bids))
        day, scores = problem.best_of(*starts)
        meets_bound = scores.value >= outputs.bound - _PROOF * abs(outputs.bound) - 1e-4
        if is_certain and meets_bound and not scores.violation:
            return FleetReference(day, True)

    for turn in range(_TURNS):  # each start gets the first, and the best of them the rest
        step(turn, _TURNS)
        replied = (
            after_replies(members, periods, day, refine=turn == _TURNS - 1) for day in starts
        )
        improved = [_by_period(problem, day, _improved) for day in replied]
        starts = [problem.best_of(*improved, *starts)[0]]
    return FleetReference(starts[0], False)


def best_fixed_outputs(
    members: Sequence[Member], periods: Sequence[FleetPeriod], start: Floats | None
) -> Floats:
    """Bids that sell single outputs at any price, by replies from these MW or a programme's."""
    if start is None:
        outputs, _ = _programmed(members, periods)
        start = outputs.energy if outputs else np.zeros((len(periods), len(members)))
    day = np.stack(list(map(Member.selling, members, start.T)), axis=1)
    day[..., LOW] = day[..., HIGH]
    for turn in range(_TURNS):
        day = after_replies(members, periods, day, refine=turn == _TURNS - 1, fixed=True)
    for index, period in enumerate(periods):
        bids = PeriodBids(members, period, index, day[index], RESERVE_GENES)
        day[index] = polished(bids, day[index], _POLISHING_ROUNDS * period.company.reserve.is_open)
    return day


def _are_independent(periods: FleetPeriods) -> bool:
    """Whether no unit's bids matter to another's."""
    is_capped = np.isfinite(periods.max_sales).any()
    return periods.company[0].energy.is_deep and not (is_capped or periods.appetite.cvar_weight)


def _first_guess(problem: FleetDay) -> Floats:
    """All off; or all on, where a demand may need several units, which no one reply finds."""
    is_needed = any(p.company.energy.pivotal or p.company.reserve.pivotal for p in problem.periods)
    outputs = [member.limits.ceiling * is_needed for member in problem.members]
    return np.stack(list(map(Member.selling, problem.members, outputs)), axis=1)


def _programmed(
    members: Sequence[Member], periods: Sequence[FleetPeriod]
) -> tuple[BestOutputs | None, bool]:
    """The best outputs of a fleet that is small enough, and whether they rest on true prices."""
    size, takes_price = len(members) * len(periods), periods[0].company.energy.is_deep
    if size > (MOST_TAKERS_UNIT_PERIODS if takes_price else MOST_UNIT_PERIODS):
        return None, False

    curves = [[PriceCurve(period, market) for period in periods] for market in MARKETS]
    is_certain = takes_price or len(members) <= FEW_UNITS
    is_certain = is_certain and all(curve.is_certain() for own in curves for curve in own)
    is_certain &= not any(np.ptp(period.scenarios.utilisation) for period in periods)
    pieces: list[list[Pieces]] = [[c.exact() for c in own] for own in curves if is_certain]
    further = sum(len(each.low) - 1 for own in pieces for each in own)
    if not is_certain or further > MOST_PIECES:
        pieces = [[curve.rough() for curve in own] for own in curves]
        return best_fleet_outputs(members, periods, pieces, _FOR_A_START), False
    auctions = (getattr(period.company, market) for period in periods for market in MARKETS)
    outputs = best_fleet_outputs(members, periods, pieces, _FOR_PROOF)
    return outputs, not any(auction.is_unbounded for auction in auctions)


def _bids_for(problem: FleetDay, outputs: BestOutputs) -> Floats:
    """Energy is offered at any likely price, and reserve by a line through its own outcome."""
    members = problem.members
    day = np.stack([m.selling(mw) for m, mw in zip(members, outputs.energy.T, strict=True)], axis=1)
    for index, (period, sales) in enumerate(zip(problem.periods, outputs.reserve, strict=True)):
        price = PriceCurve(period, "reserve").mean_price(sales.sum()) if sales.any() else np.nan
        for row, member, mw in zip(day[index], members, sales, strict=True):
            if mw > 1e-9:
                row[RESERVE] = member.through(index, RESERVE, mw, price)
    return day


def _by_period(
    problem: FleetDay, day: Floats, change: Callable[[PeriodBids, Floats], Floats]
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
