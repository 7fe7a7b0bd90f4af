"""Find a fleet's reference, with a proof where possible and else by a deterministic search."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS
from spinbid.market.rows import ENERGY, HIGH, LOW, RESERVE
from spinbid.problems.fleet.period_bids import RESERVE_GENES, PeriodBids
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.problem import FleetDayProblem
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.proof import Reference, meets_bound
from spinbid.problems.references.first_draws import FIRST_DRAWS, has_spare_draws
from spinbid.problems.references.fleet.best_responses import apply_best_responses
from spinbid.problems.references.fleet.local_search import (
    choose_better,
    offer_as_lines,
    run_compass_search,
)
from spinbid.problems.references.fleet.milp import MilpOptions
from spinbid.problems.references.fleet.outputs import BestOutputs, find_best_fleet_outputs
from spinbid.problems.references.fleet.price_curves import (
    PriceCurve,
    can_exceed_demand,
    can_push_out_rivals,
    is_tight,
)
from spinbid.problems.references.fleet.tight_periods import search_tight_periods
from spinbid.progress import Progress, Report, no_progress, no_report

FEW_UNITS, MOST_PIECES = 6, 800  # for a proof, where the units move the price
MOST_UNIT_PERIODS, MOST_PRICE_TAKER_UNIT_PERIODS = 1200, 30_000  # for any programme
_FOR_PROOF = MilpOptions(gap=1e-8, nodes=5000, tangents=17, rounds=10)
_FOR_A_START = MilpOptions(gap=1e-2, nodes=20, tangents=5, rounds=1)
_TURNS = 3
_EARLY_COMPASS_ROUNDS, _COMPASS_ROUNDS = 3, 16  # in each turn but the last, and in that


def find_fleet_reference(
    problem: FleetDayProblem, stand_alone: Floats | None, progress: Progress
) -> Reference[Floats]:
    """Return the fleet's reference, which is never worse than the `stand_alone` plans."""
    units, periods = problem.units, problem.periods
    starts = [_make_first_guess(problem) if stand_alone is None else stand_alone]
    for outputs, is_bound in _solve_programmes(units, periods, progress):
        starts = [_make_bids_for(problem, outputs), starts[-1]]
        day, scores = problem.pick_best_day(*starts)
        if is_bound and not scores.violation and meets_bound(float(scores.value), outputs.bound):
            return Reference(day, outputs.bound)

    if all(has_spare_draws(p.company, len(p.scenarios.weights), p.objective) for p in periods):
        day = _take_turns(problem, problem.with_first_draws(FIRST_DRAWS), starts, progress)
        if not problem.pick_best_day(day)[1].violation:
            return Reference(problem.pick_best_day(day, *starts)[0], None)
    return Reference(_take_turns(problem, problem, starts, progress), None)


def _take_turns(
    problem: FleetDayProblem, sampled: FleetDayProblem, starts: list[Floats], progress: Progress
) -> Floats:
    """Improve the starts by best responses in `sampled`. The last turn's lines see all draws."""
    for turn in range(_TURNS):  # each start gets the first, and the best of them the rest
        progress("Finding the reference", turn, _TURNS)
        is_last = turn == _TURNS - 1
        if is_last:
            starts = [search_tight_periods(problem, starts[0], progress)]
        respond = partial(apply_best_responses, problem.units, sampled.periods, refine=is_last)
        judge = problem if is_last else sampled
        improve = partial(_improve, rounds=_COMPASS_ROUNDS if is_last else _EARLY_COMPASS_ROUNDS)
        improved = [_change_each_period(judge, respond(day), improve) for day in starts]
        starts = [judge.pick_best_day(*improved, *starts)[0]]
    return starts[0]


def find_best_fixed_outputs(
    units: Sequence[FleetUnit],
    periods: Sequence[FleetPeriod],
    start: Floats | None,
    report: Report = no_report,
) -> Floats:
    """Return bids that sell single outputs at any price, found by best responses.

    They begin from the MW in `start`, or else from the MILP's.
    """
    if start is None:
        outputs, _ = next(_solve_programmes(units, periods, no_progress), (None, False))
        start = outputs.energy if outputs else np.zeros((len(periods), len(units)))
    day = np.stack(list(map(FleetUnit.make_rows_selling, units, start.T)), axis=1)
    day[..., LOW] = day[..., HIGH]
    respond = partial(apply_best_responses, units, periods, single_outputs=True)
    for turn in range(_TURNS - 1):
        report(turn, _TURNS)
        before, day = day, respond(day, refine=False)
        if np.array_equal(before, day, equal_nan=True):
            break
    report(_TURNS - 1, _TURNS)
    day = respond(day, refine=True)
    for index, period in enumerate(periods):
        if period.company.reserve.is_open:
            bids = PeriodBids(units, period, index, day[index], RESERVE_GENES)
            day[index] = run_compass_search(bids, day[index], _COMPASS_ROUNDS)
    return day


def _make_first_guess(problem: FleetDayProblem) -> Floats:
    """Start all off, or all on if demand may need several units, which best responses miss."""
    is_needed = any(p.company.energy.pivotal or p.company.reserve.pivotal for p in problem.periods)
    outputs = [unit.limits.ceiling * is_needed for unit in problem.units]
    return np.stack(list(map(FleetUnit.make_rows_selling, problem.units, outputs)), axis=1)


def _solve_programmes(
    units: Sequence[FleetUnit], periods: Sequence[FleetPeriod], progress: Progress
) -> Iterator[tuple[BestOutputs, bool]]:
    """Yield a small enough fleet's best outputs, and whether their bound holds for all bids.

    Whole lots take far longer, and come only if the first outputs are not proved.
    """
    size, is_price_taker = len(units) * len(periods), periods[0].company.is_price_taker
    if size > (MOST_PRICE_TAKER_UNIT_PERIODS if is_price_taker else MOST_UNIT_PERIODS):
        return

    curves = [[PriceCurve(period, market) for period in periods] for market in MARKETS]
    is_few = is_price_taker or len(units) <= FEW_UNITS
    is_certain = is_few and all(curve.is_certain() for own in curves for curve in own)
    is_certain &= all(period.at_mean or not period.company.is_drawn for period in periods)
    # One straight line would hide the jumps of a tight market, where the best outputs lie.
    has_jumps = is_few and periods[0].at_mean and any(map(is_tight, periods))
    pieces = [
        [curve.find_exact_pieces() for curve in own] for own in curves if is_certain or has_jumps
    ]
    options = _FOR_PROOF if is_certain else _FOR_A_START
    if not pieces or sum(len(each.low) - 1 for own in pieces for each in own) > MOST_PIECES:
        pieces, is_certain = [[curve.fit_one_piece() for curve in own] for own in curves], False
        options = _FOR_A_START._replace(is_heuristic=True)

    is_bound = is_certain and all(map(_is_priced_by_total, periods))
    tries_lots = is_bound and all(unit.limits.lot for unit in units)
    for on_lots in (False, True) if tries_lots else (False,):
        if outputs := find_best_fleet_outputs(units, periods, pieces, options, progress, on_lots):
            yield outputs, is_bound


def _is_priced_by_total(period: FleetPeriod) -> bool:
    """Tell whether any bids get the price of the MW that they sell, as the MILP assumes."""
    if period.company.is_price_taker:
        return True
    is_unbounded = period.company.energy.is_unbounded or period.company.reserve.is_unbounded
    return not (is_unbounded or can_push_out_rivals(period) or can_exceed_demand(period))


def _make_bids_for(problem: FleetDayProblem, outputs: BestOutputs) -> Floats:
    """Offer energy at any likely price, and reserve on a line through its own outcome.

    Energy gets such a line too, where it is less than the MW on offer.
    """
    units = problem.units
    day = np.stack(list(map(FleetUnit.make_rows_selling, units, outputs.offered.T)), axis=1)
    has_line = outputs.energy < outputs.offered - 1e-6, outputs.reserve > 1e-9
    sold = outputs.energy, outputs.reserve
    for market, line, sales, wanted in zip(MARKETS, (ENERGY, RESERVE), sold, has_line, strict=True):
        for index in np.flatnonzero(wanted.any(axis=1)).tolist():
            price = PriceCurve(problem.periods[index], market).mean_price(sales[index].sum())
            for n in np.flatnonzero(wanted[index]).tolist():
                mw = sales[index, n]
                day[index, n, line] = units[n].find_line_through(index, line, mw, price)
    change = _simplify if problem.takes_any_outputs else offer_as_lines
    return _change_each_period(problem, day, change)


def _change_each_period(
    problem: FleetDayProblem, day: Floats, change: Callable[[PeriodBids, Floats], Floats]
) -> Floats:
    changed = day.copy()
    for index in np.flatnonzero(~np.isnan(day[..., LOW]).all(axis=1)).tolist():
        period, rows = problem.periods[index], day[index]
        bids = PeriodBids(problem.units, period, index, rows, problem.period_genes(index))
        changed[index] = change(bids, rows)
    return changed


def _simplify(bids: PeriodBids, rows: Floats) -> Floats:
    """Return lines over the units' whole ranges where those earn as much, or else the rows."""
    return choose_better(bids, offer_as_lines(bids, rows), rows)


def _improve(bids: PeriodBids, rows: Floats, rounds: int) -> Floats:
    return _simplify(bids, run_compass_search(bids, _simplify(bids, rows), rounds))
