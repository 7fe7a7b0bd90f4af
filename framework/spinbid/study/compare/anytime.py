"""List each run's anytime curves, and their runtime distribution, as COCO defines it."""

from collections.abc import Iterator, Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.results.comparison import ECDF_TARGETS, AnytimePoint, EcdfPoint
from spinbid.study.compare.outcome import BUDGET_SHARES, Outcome
from spinbid.study.compare.runner import Finished


def list_anytime_points(finished: Sequence[Finished]) -> Iterator[AnytimePoint]:
    for trial, outcome, _ in finished:
        if not isinstance(outcome, Outcome):
            continue
        run = trial.instance.label, trial.setup.label, trial.seed
        for part, curve in outcome.curves.items():
            steps = BUDGET_SHARES, curve.evaluations, curve.seconds, curve.profits
            for share, spent, seconds, value, gap in zip(*steps, outcome.gaps(part), strict=True):
                known_gap = None if value is None else gap
                yield AnytimePoint(*run, part, share, spent, seconds, value, known_gap)


def list_ecdf_points(
    case: str | None, solver: str, results: Sequence[object]
) -> Iterator[EcdfPoint]:
    """Yield the steps of one solver's ECDF, up to its longest run. A failed run reaches nothing.

    Of two runs and two targets, say that one run reaches both after 10 and 50 evaluations, and the
    other only the first, after 20. The shares are then 1/4 at 10, 2/4 at 20 and 3/4 at 50.
    """
    if not (outcomes := [result for result in results if isinstance(result, Outcome)]):
        return
    runtimes = np.sort(np.concatenate(list(map(_find_runtimes, outcomes))))
    spent = np.array([outcome.curves["day"].evaluations for outcome in outcomes])
    pairs = len(results) * len(ECDF_TARGETS)
    for evaluations in np.unique([spent.min(), *runtimes, spent.max()]).tolist():
        reached = int(runtimes.searchsorted(evaluations, side="right"))
        yield EcdfPoint(case, solver, int(evaluations), reached / pairs)


def _find_runtimes(outcome: Outcome) -> Floats:
    """Return the evaluations after which each target was first reached, for those that were."""
    is_reached = np.array(outcome.gaps("day"))[:, None] <= ECDF_TARGETS
    first = is_reached.argmax(axis=0)[is_reached.any(axis=0)]
    return np.array(np.take(outcome.curves["day"].evaluations, first))
