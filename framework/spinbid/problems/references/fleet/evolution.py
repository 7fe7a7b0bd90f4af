"""Search one period's bids widely, by differential evolution in many small populations.

Each population has its own choice of the units that run, and most begin with bids that just push
one rival out. The poorer ones are dropped as the search goes on. The seeds are fixed, so the
results repeat.
"""

from functools import cached_property
from itertools import cycle

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.market.rows import LOW
from spinbid.problems.fleet.period_bids import PeriodBids
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.references.fleet.local_search import compute_losses, run_compass_search
from spinbid.problems.references.fleet.price_curves import is_tight
from spinbid.problems.references.fleet.pushing import draw_push_out_bids, list_push_outs

LEAST_SHARE = 0.01  # of a full search

_POPULATION = 16
_ROUNDS = (192, 8), (48, 25), (16, 120)  # the populations that go on, and their generations
_WORK = 10**8  # points × units² × scenarios, for a day; clearing grows with the square of the units
_OVERHEAD = 8  # scenarios, that take as long as all else about a point


class SinglePeriodProblem(PeriodBids):
    """This adds a reference to `PeriodBids`, for a period that is searched alone."""

    @cached_property
    def optimum(self) -> Floats:
        starts = [self.rows(gene * self.space.upper[None])[0] for gene in (0.25, 0.5, 0.75)]
        if is_tight(self.period):
            running, rng = ~np.isnan(self._rows[None, :, LOW]), np.random.default_rng(self.index)
            share = find_budget_share(self.period, len(self.units[0].periods))
            found = evolve_bids(self, self._rows, running, share, rng)
            starts.append(found[compute_losses(self.period.score(found)).argmin()])
        optima = np.array([run_compass_search(self, rows, 200) for rows in (self._rows, *starts)])
        return self.point(optima[compute_losses(self.period.score(optima)).argmin()])


def find_budget_share(period: FleetPeriod, searches: int) -> float:
    """Return the share of a full search that a day's budget allows each of so many searches."""
    points = searches * _POPULATION * sum(count * generations for count, generations in _ROUNDS)
    scenarios = len(period.scenarios.weights) + _OVERHEAD
    return _WORK / (points * len(period.unit_periods) ** 2 * scenarios)


def evolve_bids(
    bids: PeriodBids, rows: Floats, running: Flags, share: float, rng: np.random.Generator
) -> Floats:
    """Return the best bids of each surviving population, as populations × units × rows.

    `rows` are the present bids, and `running` has a row for each choice of the units that run.
    """
    # With less to spend, there are fewer populations and fewer generations alike.
    scale = float(np.clip(share, LEAST_SHARE, 1)) ** 0.5
    counts = [max(round(scale * count), len(running)) for count, _ in _ROUNDS]
    choice, points = _draw_populations(bids, rows, running, counts[0], rng)

    def decode(points: Floats) -> Floats:
        """Decode populations × points × genes into bids, with NaN for units that are off."""
        own = bids.rows(np.vstack([*points])).reshape(*points.shape[:2], *rows.shape)
        return np.where(running[choice][:, None, :, None], own, np.nan)

    def evaluate(points: Floats) -> Floats:
        scores = bids.period.score(np.vstack([*decode(points)]))
        return compute_losses(scores).reshape(points.shape[:2])

    least = evaluate(points)
    for count, (_, generations) in zip(counts, _ROUNDS, strict=True):
        kept = _select_survivors(least.min(axis=1), choice, count)
        points, least, choice = points[kept], least[kept], choice[kept]
        for _ in range(round(scale * generations)):
            trials = _draw_trials(points, least, rng).clip(0, bids.space.upper)
            tried = evaluate(trials)
            gains = tried <= least
            points[gains], least[gains] = trials[gains], tried[gains]
    best = points[np.arange(len(points)), least.argmin(axis=1)]
    return decode(best[:, None])[:, 0]


def _draw_populations(
    bids: PeriodBids, rows: Floats, running: Flags, count: int, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """Return each first population's choice among the `running` units, and its points.

    A quarter are drawn at random, and take in the present `rows`. The rest each push out a rival.
    """
    choice, upper = np.arange(count) % len(running), bids.space.upper
    # The best is often at a limit, so a fair share of the genes is drawn there.
    points = rng.uniform(-0.1, 1.1, (count, _POPULATION, len(upper))).clip(0, upper)
    points[: len(running), 0] = bids.point(rows)
    push_outs = list_push_outs(bids, running)
    seeded = range(max(count // 4, len(running)), count)
    for place, number in zip(seeded, cycle(rng.permutation(len(push_outs)).tolist())):
        push_out = push_outs[number]
        choice[place], is_on = push_out.choice, running[push_out.choice]
        points[place] = draw_push_out_bids(bids, points[place], push_out, is_on, rng)
    return choice, points


def _select_survivors(least: Floats, choice: Indices, count: int) -> Indices:
    """Select the best population of each choice of units, and then the best of the rest."""
    ranked = least.argsort(kind="stable")
    is_later = np.ones(len(ranked), bool)
    is_later[np.unique(choice[ranked], return_index=True)[1]] = False
    return ranked[is_later.argsort(kind="stable")[:count]]


def _draw_trials(points: Floats, least: Floats, rng: np.random.Generator) -> Floats:
    """Move each point towards one of its population's best, and by the difference of two others.

    This is the step DE/current-to-pbest/1/bin of Zhang and Sanderson.
    """
    populations, size, _ = points.shape
    each = np.arange(populations)[:, None]
    ranked = least.argsort(axis=1, kind="stable")
    good = ranked[each, rng.integers(size // 4, size=(populations, size))]
    one, other = rng.integers(size, size=(2, populations, size))
    scale = rng.uniform(0.3, 1, (populations, size, 1))
    moved = points + scale * (points[each, good] - points + points[each, one] - points[each, other])
    crossover = rng.choice([0.3, 0.9, 1], (populations, size, 1))
    return np.where(rng.random(points.shape) < crossover, moved, points)
