"""Search the periods in which the fleet's offers decide which rivals run.

There profit jumps, and the best bids often need several units to move at once. Say that a rival
enters with its minimum of 60 MW at a price of 62, where 100 MW are left. If two of our units offer
more than 40 MW between them at that price, and enough above it for the market to do without the
rival, it is withdrawn and our lines set the price. No one unit's reply finds that.

So each such period is searched by differential evolution, with a population for each choice of
the units that run. A programme then takes one result for each period, within the units' minimum
times. The seed is fixed, so the answer repeats.

A unit whose ramps bind keeps its schedule. Its corridors move as far as their neighbours allow,
first in every other period and then in the rest.
"""

from collections.abc import Iterator
from itertools import combinations
from math import comb

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.rows import CORRIDOR, HIGH, LINES, LOW
from spinbid.problems.fleet.outputs import best_choices
from spinbid.problems.fleet.polishing import PeriodBids, losses
from spinbid.problems.fleet.problem import FleetDay
from spinbid.problems.fleet.revenue import is_tight
from spinbid.progress import Progress

_MOST_POPULATIONS, _LEAST_POPULATIONS, _POPULATION = 16, 6, 24
_GENERATIONS = 15, 200  # the fewest and the most
_AWARDS = 4 * 10**7  # points × units × scenarios, that a day's search may settle


def search_tight_periods(problem: FleetDay, day: Floats, progress: Progress) -> Floats:
    """A day that is no worse than the given one, which it is if no period is tight."""
    tight = [index for index, period in enumerate(problem.periods) if is_tight(period)]
    passes = 2 if any(member.is_ramped for member in problem.members) else 1
    searches = passes * len(tight)
    for turn in range(passes if tight else 0):
        choices = [rows[None] for rows in day]
        for done, index in enumerate(tight, turn * len(tight)):
            progress("Searching the tight periods", done, searches)
            found = _search_period(problem, day, index, index % 2 == turn, _AWARDS // searches)
            choices[index] = np.vstack([choices[index], found])
        if (best := best_choices(problem.members, problem.periods, choices)) is not None:
            day, _ = problem.best_of(day, best)
    return day


def _search_period(
    problem: FleetDay, day: Floats, index: int, moves_corridors: bool, awards: int
) -> Floats:
    """The best bids that each population finds, as populations × units × rows."""
    members, period, rows = problem.members, problem.periods[index], day[index]
    all_on, may_switch = rows.copy(), np.zeros(len(rows), bool)
    for place, member in enumerate(members):
        limits = member.limits
        may_switch[place] = not member.is_ramped and member.finder.commitment.can_run[index]
        if may_switch[place] and np.isnan(rows[place, LOW]):
            whole_range = limits.floor[index], limits.ceiling[index], limits.capacity[index]
            all_on[place, LINES], all_on[place, CORRIDOR] = member.at_cost[index], whole_range
    running = [own for own in _nearby(~np.isnan(rows[:, LOW]), may_switch) if own.any()]
    if not running:
        return np.empty((0, *rows.shape))
    is_on = np.resize(running, (max(len(running), _LEAST_POPULATIONS), len(rows)))
    genes = problem.period_genes(index)
    genes[[member.is_ramped for member in members], -1] = moves_corridors
    reach = [
        member.limits.reach(index, day[:, place, LOW], day[:, place, HIGH])
        for place, member in enumerate(members)
    ]
    bids = PeriodBids(members, period, index, all_on, genes, np.array(reach))

    def rows_of(points: Floats) -> Floats:
        """From populations × points × genes, with the units that are off left out."""
        own = bids.rows(points.reshape(-1, points.shape[-1])).reshape(
            *points.shape[:2], *rows.shape
        )
        return np.where(is_on[:, None, :, None], own, np.nan)

    def loss(points: Floats) -> Floats:
        scores = period.score(rows_of(points).reshape(-1, *rows.shape))
        return losses(scores).reshape(points.shape[:2])

    rng = np.random.default_rng(index)
    shape = len(is_on), _POPULATION, len(bids.space.upper)
    points = rng.uniform(-0.1, 1.1, shape).clip(0, bids.space.upper)  # the best is often at a limit
    points[: len(running), 0] = bids.point(all_on)
    cost = len(is_on) * _POPULATION * len(rows) * len(period.scenarios.weights)
    least = loss(points)
    for _ in range(np.clip(awards // cost, *_GENERATIONS)):
        trials = _trials(points, least, rng).clip(0, bids.space.upper)
        tried = loss(trials)
        gains = tried <= least
        points[gains], least[gains] = trials[gains], tried[gains]
    best = points[np.arange(len(points)), least.argmin(axis=1)]
    return np.vstack([rows_of(best[:, None])[:, 0], np.where(may_switch[:, None], np.nan, [rows])])


def _nearby(running: Flags, may_switch: Flags) -> Iterator[Flags]:
    """The units that run now, then with one switched, with two, and so on while there is room."""
    free, count = np.flatnonzero(may_switch), 0
    for switches in range(len(free) + 1):
        if (count := count + comb(len(free), switches)) > _MOST_POPULATIONS:
            return
        for places in combinations(free, switches):
            yield running ^ np.isin(np.arange(len(running)), places)


def _trials(points: Floats, least: Floats, rng: np.random.Generator) -> Floats:
    """Each point moves towards one of its population's best, and along the gap between two others.

    This is the step DE/current-to-pbest/1/bin of Zhang and Sanderson.
    """
    populations, size, _ = points.shape
    each = np.arange(populations)[:, None]
    good = least.argsort(axis=1)[each, rng.integers(size // 4, size=(populations, size))]
    one, other = rng.integers(size, size=(2, populations, size))
    scale = rng.uniform(0.3, 1, (populations, size, 1))
    moved = points + scale * (points[each, good] - points + points[each, one] - points[each, other])
    crossover = rng.choice([0.3, 0.9, 1], (populations, size, 1))
    return np.where(rng.random(points.shape) < crossover, moved, points)
