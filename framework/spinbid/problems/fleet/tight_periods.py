"""Search the periods in which the fleet's offers decide which rivals run.

There profit jumps, and the best bids often need several units to move at once. Say that a rival
enters with its minimum of 60 MW at a price of 62, where 100 MW are left. If two of our units offer
more than 40 MW between them at that price, and enough above it for the market to do without the
rival, it is withdrawn and our lines set the price. No one unit's reply finds that.

So each such period is searched by differential evolution, in many small populations. Each has its
own choice of the units that run, and most begin on the ledge of one rival. The poorer ones are
dropped as the search goes on. A programme then takes one result for each period, within the units'
minimum times and ramps. The seed is fixed, so the answer repeats.

Where ramps bind, the periods' best results may not fit together. So further passes add choices that
do: first with each neighbour's own best result, and then with the best day so far.
"""

from collections.abc import Iterator
from itertools import combinations, cycle
from math import comb

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.market.rows import LOW, TOP
from spinbid.problems.fleet.choices import best_choices
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.polishing import PeriodBids, losses
from spinbid.problems.fleet.problem import FleetDay
from spinbid.problems.fleet.pushing import aim_bids, list_aims
from spinbid.problems.fleet.revenue import is_tight
from spinbid.progress import Progress

_MOST_CHOICES, _POPULATION = 16, 16  # of the units that run; and of points
_ROUNDS = (192, 8), (48, 25), (16, 120)  # the populations that go on, and their generations
_PASSES_UNDER_RAMPS = 4
_WORK = 10**8  # points × units² × scenarios, for a day; clearing grows with the square of the units
_OVERHEAD = 8  # scenarios, that take as long as all else about a point
_LEAST_SHARE = 0.01  # of a full search


def search_tight_periods(problem: FleetDay, day: Floats, progress: Progress) -> Floats:
    """A day that is no worse than the given one, which it is if no period is tight."""
    members, periods = problem.members, problem.periods
    if not any(map(is_tight, periods)):
        return day
    has_ramps = any(member.is_ramped for member in members)
    # Under ramps, a tight period's best bids may need other outputs in any period.
    searched = [index for index, period in enumerate(periods) if has_ramps or is_tight(period)]
    share = _share_of_full_search(problem, len(searched))
    passes = _PASSES_UNDER_RAMPS if has_ramps and share >= _PASSES_UNDER_RAMPS * _LEAST_SHARE else 1
    share = float(np.clip(share / passes, _LEAST_SHARE, 1))
    searches, choices = passes * len(searched), [rows[None] for rows in day]
    guide = day if passes == 1 else None
    for turn in range(passes):
        for done, index in enumerate(searched, turn * len(searched)):
            progress("Searching the tight periods", done, searches)
            rng = np.random.default_rng([turn, index])
            found = _search_period(problem, index, day[index], guide, share, rng)
            choices[index] = np.vstack([choices[index], found])
        if (best := best_choices(members, periods, choices)) is not None:
            day, _ = problem.best_of(day, best)
        guide = day if turn else np.array([*map(_best_alone, periods, choices)])
    return day


def _share_of_full_search(problem: FleetDay, periods: int) -> float:
    """How much of one full pass over so many periods the day's budget pays for."""
    points = periods * _POPULATION * sum(count * generations for count, generations in _ROUNDS)
    scenarios = len(problem.periods[0].scenarios.weights) + _OVERHEAD
    return _WORK / (points * len(problem.members) ** 2 * scenarios)


def _best_alone(period: FleetPeriod, choices: Floats) -> Floats:
    return np.asarray(choices[losses(period.score(choices)).argmin()])


def _search_period(
    problem: FleetDay,
    index: int,
    rows: Floats,
    guide: Floats | None,
    share: float,
    rng: np.random.Generator,
) -> Floats:
    """The best bids that each population finds, as populations × units × rows.

    Corridors stay in reach of those before and after them in the `guide`, if there is one.
    """
    period, bids = problem.periods[index], _with_all_running(problem, index, rows, guide)
    can_run = np.array([member.finder.commitment.can_run[index] for member in problem.members])
    running = np.array([own for own in _nearby(~np.isnan(rows[:, LOW]), can_run) if own.any()])
    all_off = np.full((1, *rows.shape), np.nan)
    if not len(running):
        return all_off
    scale = share**0.5  # of the populations, and of the generations
    counts = [max(round(scale * count), len(running)) for count, _ in _ROUNDS]
    choice, points = _first_populations(bids, rows, running, counts[0], rng)

    def rows_of(points: Floats) -> Floats:
        """From populations × points × genes, with the units that are off left out."""
        own = bids.rows(np.vstack([*points])).reshape(*points.shape[:2], *rows.shape)
        return np.where(running[choice][:, None, :, None], own, np.nan)

    def loss(points: Floats) -> Floats:
        return losses(period.score(np.vstack([*rows_of(points)]))).reshape(points.shape[:2])

    least = loss(points)
    for count, (_, generations) in zip(counts, _ROUNDS, strict=True):
        kept = _survivors(least.min(axis=1), choice, count)
        points, least, choice = points[kept], least[kept], choice[kept]
        for _ in range(round(scale * generations)):
            trials = _trials(points, least, rng).clip(0, bids.space.upper)
            tried = loss(trials)
            gains = tried <= least
            points[gains], least[gains] = trials[gains], tried[gains]
    best = points[np.arange(len(points)), least.argmin(axis=1)]
    return np.vstack([rows_of(best[:, None])[:, 0], all_off])


def _with_all_running(
    problem: FleetDay, index: int, rows: Floats, guide: Floats | None
) -> PeriodBids:
    """The period's search, with a corridor for every unit, also for those that are off now."""
    rows, genes, reach = rows.copy(), problem.period_genes(index), np.empty((len(rows), 2))
    for place, (member, row) in enumerate(zip(problem.members, rows, strict=True)):
        neighbours = None if guide is None else guide[:, place, LOW:TOP]
        least, most, top = member.limits.reach(index, neighbours)
        if np.isnan(row[LOW]):
            row[LOW:TOP] = most if member.is_ramped else least, most
        row[TOP], reach[place] = top, (least, most)
        genes[place, -1] |= member.is_ramped
    return PeriodBids(problem.members, problem.periods[index], index, rows, genes, reach)


def _first_populations(
    bids: PeriodBids, rows: Floats, running: Flags, count: int, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """Each population's choice among the `running` units, and its points.

    A quarter are drawn at random, and take in the present `rows`. The rest aim at a rival each.
    """
    choice, upper = np.arange(count) % len(running), bids.space.upper
    # The best is often at a limit, so a fair share of the numbers is drawn there.
    points = rng.uniform(-0.1, 1.1, (count, _POPULATION, len(upper))).clip(0, upper)
    points[: len(running), 0] = bids.point(rows)
    aims = list_aims(bids, running)
    aimed = range(max(count // 4, len(running)), count)
    for place, number in zip(aimed, cycle(rng.permutation(len(aims)).tolist())):
        choice[place] = aims[number].choice
        points[place] = aim_bids(bids, points[place], aims[number], running[choice[place]], rng)
    return choice, points


def _nearby(running: Flags, can_run: Flags) -> Iterator[Flags]:
    """The units that run now, then with one switched, with two, and so on while there is room."""
    free, count = np.flatnonzero(can_run), 0
    for switches in range(len(free) + 1):
        if (count := count + comb(len(free), switches)) > _MOST_CHOICES:
            return
        for places in combinations(free, switches):
            yield running ^ np.isin(np.arange(len(running)), places)


def _survivors(least: Floats, choice: Indices, count: int) -> Indices:
    """The best population of each choice of units, and then the best of the rest."""
    ranked = least.argsort(kind="stable")
    is_later = np.ones(len(ranked), bool)
    is_later[np.unique(choice[ranked], return_index=True)[1]] = False
    return ranked[is_later.argsort(kind="stable")[:count]]


def _trials(points: Floats, least: Floats, rng: np.random.Generator) -> Floats:
    """Each point moves towards one of its population's best, and along the gap between two others.

    This is the step DE/current-to-pbest/1/bin of Zhang and Sanderson.
    """
    populations, size, _ = points.shape
    each = np.arange(populations)[:, None]
    good = least.argsort(axis=1, kind="stable")[
        each, rng.integers(size // 4, size=(populations, size))
    ]
    one, other = rng.integers(size, size=(2, populations, size))
    scale = rng.uniform(0.3, 1, (populations, size, 1))
    moved = points + scale * (points[each, good] - points + points[each, one] - points[each, other])
    crossover = rng.choice([0.3, 0.9, 1], (populations, size, 1))
    return np.where(rng.random(points.shape) < crossover, moved, points)
