"""Search the periods in which the fleet's offers decide which rivals run.

There profit jumps, and the best bids often need several units to move at once. Say that a rival
enters with its minimum of 60 MW at a price of 62, where 100 MW are left. If two of our units offer
more than 40 MW between them at that price, and enough above it for the market to do without the
rival, it is withdrawn and our lines set the price. No one unit's best response finds that.

So each such period is searched widely, for several choices of the units that run. A programme then
takes one result for each period, within the units' minimum times and ramps.

Where ramps bind, the periods' best results may not fit together. So further passes add choices that
do: first with each neighbour's own best result, and then with the best day so far.
"""

from collections.abc import Iterator
from itertools import combinations
from math import comb

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import LOW, TOP
from spinbid.problems.fleet.period_bids import PeriodBids
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.problem import FleetDayProblem
from spinbid.problems.references.fleet.choices import find_best_choices
from spinbid.problems.references.fleet.evolution import LEAST_SHARE, evolve_bids, find_budget_share
from spinbid.problems.references.fleet.local_search import compute_losses
from spinbid.problems.references.fleet.price_curves import is_tight
from spinbid.progress import Progress

_MOST_CHOICES = 16  # of the units that run
_PASSES_UNDER_RAMPS = 4


def search_tight_periods(problem: FleetDayProblem, day: Floats, progress: Progress) -> Floats:
    """Return a day that is no worse than the given one, and is the same if no period is tight."""
    units, periods = problem.units, problem.periods
    if not any(map(is_tight, periods)):
        return day
    has_ramps = any(unit.has_binding_ramps for unit in units)
    # Under ramps, a tight period's best bids may need other outputs in any period.
    searched = [index for index, period in enumerate(periods) if has_ramps or is_tight(period)]
    share = find_budget_share(periods[0], len(searched))
    passes = _PASSES_UNDER_RAMPS if has_ramps and share >= _PASSES_UNDER_RAMPS * LEAST_SHARE else 1
    searches, choices = passes * len(searched), [rows[None] for rows in day]
    guide = day if passes == 1 else None
    for turn in range(passes):
        for done, index in enumerate(searched, turn * len(searched)):
            progress("Searching the tight periods", done, searches)
            rng = np.random.default_rng([turn, index])
            found = _search_period(problem, index, day[index], guide, share / passes, rng)
            choices[index] = np.vstack([choices[index], found])
        if (best := find_best_choices(units, periods, choices)) is not None:
            day, _ = problem.pick_best_day(day, best)
        guide = day if turn else np.array([*map(_pick_best_alone, periods, choices)])
    return day


def _pick_best_alone(period: FleetPeriod, choices: Floats) -> Floats:
    return np.asarray(choices[compute_losses(period.score(choices)).argmin()])


def _search_period(
    problem: FleetDayProblem,
    index: int,
    rows: Floats,
    guide: Floats | None,
    share: float,
    rng: np.random.Generator,
) -> Floats:
    """Return good bids for several choices of the units that run, as bids × units × rows.

    Corridors stay in reach of those before and after them in the `guide`, if there is one.
    """
    bids = _pose_with_all_running(problem, index, rows, guide)
    can_run = np.array([unit.repairer.commitment.can_run[index] for unit in problem.units])
    nearby = _list_nearby_commitments(~np.isnan(rows[:, LOW]), can_run)
    running = np.array([own for own in nearby if own.any()])
    all_off = np.full((1, *rows.shape), np.nan)
    if not len(running):
        return all_off
    return np.vstack([evolve_bids(bids, rows, running, share, rng), all_off])


def _pose_with_all_running(
    problem: FleetDayProblem, index: int, rows: Floats, guide: Floats | None
) -> PeriodBids:
    """Pose the period's search with a corridor for every unit, even for those that are off."""
    rows, genes, reach = rows.copy(), problem.period_genes(index), np.empty((len(rows), 2))
    for place, (unit, row) in enumerate(zip(problem.units, rows, strict=True)):
        neighbours = None if guide is None else guide[:, place, LOW:TOP]
        least, most, top = unit.limits.find_widest_corridor(index, neighbours)
        if np.isnan(row[LOW]):
            row[LOW:TOP] = most if unit.has_binding_ramps else least, most
        row[TOP], reach[place] = top, (least, most)
        genes[place, -1] |= unit.has_binding_ramps
    return PeriodBids(problem.units, problem.periods[index], index, rows, genes, reach)


def _list_nearby_commitments(running: Flags, can_run: Flags) -> Iterator[Flags]:
    """Yield the units that run, then with one switched, with two, and so on up to a limit."""
    free, count = np.flatnonzero(can_run), 0
    for switches in range(len(free) + 1):
        if (count := count + comb(len(free), switches)) > _MOST_CHOICES:
            return
        for places in combinations(free, switches):
            yield running ^ np.isin(np.arange(len(running)), places)
