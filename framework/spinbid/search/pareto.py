"""Keep the Pareto front of a search, and measure it. All objectives are maximised.

A point dominates another if it is no worse in any objective, and better in one. The front is the
feasible points that none dominates. moocore does the sorting and the hypervolumes.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.search.problem import Scores

_MARGIN = 0.1  # of each objective's range, by which a reference point lies below the worst value


class Front(NamedTuple):
    """A front has a row for each point, by falling first objective."""

    x: Floats
    objectives: Floats


class Archive:
    """An archive holds the front of all the points that a search has scored."""

    def __init__(self, variables: int, objectives: int) -> None:
        self.front = Front(np.empty((0, variables)), np.empty((0, objectives)))
        self._entries = [(np.empty(0, int), self.front.objectives)]  # with the evaluations spent

    def add(self, points: Floats, scores: Scores, spent: Indices) -> None:
        """Add a batch, given the evaluations that were `spent` with each of its points."""
        is_new = scores.violation == 0
        is_new[is_new] = ~_flag_covered(scores.objectives[is_new], self.front.objectives)
        if not is_new.any():
            return
        self._entries.append((spent[is_new], scores.objectives[is_new]))
        x = np.vstack([self.front.x, points[is_new]])
        objectives = np.vstack([self.front.objectives, scores.objectives[is_new]])
        kept = sort_front(objectives)
        self.front = Front(x[kept], objectives[kept])

    def front_after(self, evaluations: int) -> Floats:
        """Return the objectives of the front that the search had after so many evaluations."""
        spent, objectives = map(np.concatenate, zip(*self._entries, strict=True))
        seen = objectives[spent <= evaluations]
        return np.asarray(seen[flag_front(seen)])


def flag_front(objectives: Floats, *, keep_equal: bool = False) -> Flags:
    """Flag the rows that none dominates. Of equal rows, only one counts unless `keep_equal`.

    >>> flag_front(np.array([[3.0, 1], [2, 2], [2, 1]]))
    array([ True,  True, False])
    """
    import moocore

    if len(objectives) < 2:
        return np.ones(len(objectives), bool)
    return np.asarray(moocore.is_nondominated(-objectives, keep_weakly=keep_equal))


def sort_front(objectives: Floats) -> Indices:
    """Return the rows that none dominates, by falling first objective."""
    kept = np.flatnonzero(flag_front(objectives))
    return kept[np.argsort(-objectives[kept, 0], kind="stable")]


def measure_hypervolume(objectives: Floats, reference_point: Floats) -> float:
    """Return the volume that lies above the reference point and is dominated by some row.

    >>> measure_hypervolume(np.array([[3.0, 1], [2, 2]]), np.zeros(2))
    5.0
    """
    import moocore

    above = objectives[(objectives > reference_point).all(axis=1)]
    return float(moocore.hypervolume(-above, ref=-reference_point)) if len(above) else 0.0


def choose_reference_point(objectives: Floats) -> Floats:
    """Return a point below all rows, so that the ends of a front add to its hypervolume too."""
    worst, best = objectives.min(axis=0), objectives.max(axis=0)
    size = np.where(worst == 0, 1.0, np.abs(worst))
    has_range = best - worst > 1e-9 * size
    return np.asarray(worst - _MARGIN * np.where(has_range, best - worst, size))


def thin_front(objectives: Floats, count: int) -> Indices:
    """Choose at most `count` rows of a front, in their order. Each objective's best comes first.

    The row that adds least to the hypervolume is dropped, again and again.
    """
    import moocore

    kept, ends = np.arange(len(objectives)), objectives.argmax(axis=0)
    reference_point = choose_reference_point(objectives)
    while len(kept) > count:
        shares = moocore.hv_contributions(-objectives[kept], ref=-reference_point)
        kept = np.delete(kept, np.argmin(np.where(np.isin(kept, ends), np.inf, shares)))
    return kept


def _flag_covered(objectives: Floats, front: Floats) -> Flags:
    """Flag the rows that some point of the front dominates or equals."""
    is_covered = np.ones((len(objectives), len(front)), bool)
    for own, known in zip(objectives.T, front.T, strict=True):
        is_covered &= own[:, None] <= known
    return np.asarray(is_covered.any(axis=1))
