"""Run those trials of a comparison whose outcomes the store does not have."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from spinbid.arrays import Floats
from spinbid.errors import InputError
from spinbid.processes.sandbox import Failure
from spinbid.progress import Progress
from spinbid.results.saving import COMPARISON_FILES, PAPER_FILES
from spinbid.study.compare.outcome import Outcome, Reference
from spinbid.study.compare.settings import SolverSetup, Study
from spinbid.study.compare.trial import Trial, list_trials, reference_task
from spinbid.study.store import Store
from spinbid.study.workers import Workers, open_workers

_References = dict[str, Reference | Failure]  # by the instance's fingerprint


def open_store(folder: Path) -> Store[Outcome]:
    store = Store(folder, "comparison", Outcome, COMPARISON_FILES)
    for files in PAPER_FILES:
        files.check(folder)
    return store


class Finished(NamedTuple):
    trial: Trial
    result: Outcome | Failure
    reference_point: Floats | None = None  # if the curves hold hypervolumes


def run_study(study: Study, store: Store[Outcome] | None, progress: Progress) -> list[Finished]:
    trials = list_trials(study)
    distinct = {trial.key: trial for trial in trials}  # two labels may stand for the same run
    results: dict[str, Outcome | Failure] = {
        key: kept
        for key, trial in distinct.items()
        if store and (kept := store.load(trial.identity))
    }
    if missing := [trial for key, trial in distinct.items() if key not in results]:
        with open_workers(study.settings, study.document) as workers:
            references = _find_references(missing, study.setups, workers, progress)
            progress("Running solvers", len(results), len(distinct))
            for trial, result in _run_trials(missing, references, workers, study.settings.timeout):
                if store and isinstance(result, Outcome):
                    store.keep(trial.identity, result)
                results[trial.key] = result
                progress("Running solvers", len(results), len(distinct))
    return [Finished(trial, results[trial.key]) for trial in trials]


def _find_references(
    trials: list[Trial], setups: Sequence[SolverSetup], workers: Workers, progress: Progress
) -> _References:
    instances = {trial.instance.fingerprint: trial.instance for trial in trials}
    references: _References = {}
    progress("Finding the references", 0, len(instances))
    tasks = ((name, reference_task(instance, setups)) for name, instance in instances.items())
    for name, result in workers.as_completed(tasks):
        if isinstance(result, Failure) and result.bad_input:
            raise InputError(result.cause)
        references[name] = result
        progress("Finding the references", len(references), len(instances))
    return references


def _run_trials(
    trials: list[Trial], references: _References, workers: Workers, timeout: float | None
) -> Iterator[tuple[Trial, Outcome | Failure]]:
    ready = []
    for trial in trials:
        reference = references[trial.instance.fingerprint]
        if isinstance(reference, Failure):
            yield trial, Failure("failed", f"the reference failed: {reference.cause}")
        else:
            ready.append((trial, reference))
    yield from workers.as_completed((trial, trial.task(found, timeout)) for trial, found in ready)
