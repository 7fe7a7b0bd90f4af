"""Measure runs against the best of them, where a user's objective leaves a case no reference."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from spinbid.search.pareto import choose_reference_point
from spinbid.study.compare.outcome import Outcome
from spinbid.study.compare.runner import Finished


def refer_to_best_runs(finished: Sequence[Finished]) -> Iterator[Finished]:
    """Give those runs their case's best value as the reference. A front's value is its hypervolume.

    That is done here, and not in the store, since it depends on all the runs of a study.
    """
    for _, group in groupby(finished, lambda run: run.trial.instance.label):
        runs = list(group)
        has_reference = runs[0].trial.instance.config.own_objective is None
        yield from runs if has_reference else _refer_to_best(_measure_fronts(runs))


def _measure_fronts(runs: list[Finished]) -> list[Finished]:
    if not (
        points := [p for own in _list_outcomes(runs) for front in own.fronts[-1:] for p in front]
    ):
        return runs
    reference_point = choose_reference_point(np.array(points))

    def measure(run: Finished) -> Finished:
        if not isinstance(outcome := run.result, Outcome):
            return run
        volumes = outcome.measure_fronts(reference_point)
        curves = {"day": outcome.curves["day"].model_copy(update={"profits": volumes})}
        return Finished(run.trial, outcome.model_copy(update={"curves": curves}), reference_point)

    return list(map(measure, runs))


def _refer_to_best(runs: list[Finished]) -> Iterator[Finished]:
    best = max((outcome.profit("day") for outcome in _list_outcomes(runs)), default=0.0)
    for run in runs:
        if isinstance(run.result, Outcome):
            run = run._replace(result=run.result.model_copy(update={"reference_profit": best}))
        yield run


def _list_outcomes(runs: Sequence[Finished]) -> list[Outcome]:
    return [run.result for run in runs if isinstance(run.result, Outcome)]
