"""Save a comparison's profits, without timings, as a baseline to check later ones against."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import starmap
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from spinbid.config.stages import Stage
from spinbid.errors import InputError
from spinbid.io.output import check_replaceable, write_files
from spinbid.io.text import read_bytes
from spinbid.io.validation import FORMAT, Schema, Stored, read_stored
from spinbid.results.comparison import PARTS, MissingEntry, Regression
from spinbid.study.checkpoints import digest
from spinbid.study.compare.outcome import Outcome
from spinbid.study.compare.runner import Finished
from spinbid.study.compare.settings import Study

_KIND = "baseline"


class _BaselineRun(Schema):
    case: str
    solver: str
    seed: int
    case_digest: str
    settings_digest: str
    day: float
    hourly: float | None = None  # None where ramps bind
    commitment: float | None = None
    reference_point: tuple[float, ...] | None = None  # if `day` is a hypervolume


class _BaselineFile(Stored):
    runs: tuple[_BaselineRun, ...]


class Verdict(NamedTuple):
    regressions: tuple[Regression, ...] = ()
    warnings: tuple[str, ...] = ()
    missing: tuple[MissingEntry, ...] = ()


def check_baseline_path(path: Path) -> None:
    def is_baseline(path: Path) -> bool:
        return not read_bytes(path) or bool(read_stored(_BaselineFile, path, _KIND))

    check_replaceable([path], is_baseline)


def save_baseline(path: Path, finished: Sequence[Finished]) -> None:
    records = (_record_run(run) for run in finished if isinstance(run.result, Outcome))
    cells = (
        own.model_dump(exclude=None if own.reference_point else {"reference_point"})
        for own in records
    )
    runs = ",\n".join(f" {json.dumps(own)}" for own in cells)
    # A run on each line, so that a change reads well in a diff.
    text = f'{{"format": {FORMAT}, "kind": "{_KIND}", "runs": [\n{runs}\n]}}\n'
    write_files(path.parent, {path.name: text})


class Baseline:
    def __init__(self, path: Path, study: Study) -> None:
        """Read a baseline, and refuse it before any work if it could not show a regression."""
        self._study = study
        stored = read_stored(_BaselineFile, path, _KIND)
        self._runs = {(run.case, run.solver, run.seed): run for run in stored.runs}
        cases = {instance.label: instance.fingerprint for instance in study.instances}
        solvers = {setup.label for setup in study.setups}
        shared = [
            run
            for run in self._runs.values()
            if run.case in cases and run.solver in solvers and run.seed in study.seeds
        ]
        if not shared:
            raise InputError(f"{path}: has no run with this comparison's cases, solvers and seeds")
        for run in shared:
            if run.case_digest != cases[run.case]:
                raise InputError(
                    f"{path}: case '{run.case}' or its model has changed since, so profits do "
                    "not compare; save a new baseline"
                )

    def check(self, finished: Sequence[Finished], strict: bool = False) -> Verdict:
        """Find the regressions. If `strict`, what the baseline has must also have been run."""
        stages = {(t.instance.label, t.setup.label): t.config.stages for t, *_ in finished}
        groups: dict[tuple[str, str], list[tuple[_BaselineRun, _BaselineRun, float]]] = {}
        for run in finished:
            key = case, solver, _ = run.trial.instance.label, run.trial.setup.label, run.trial.seed
            if isinstance(run.result, Outcome) and (old := self._runs.get(key)):
                new, scale = _record_run(run), run.result.scale
                if old.reference_point:  # this study's own would measure another volume
                    new, scale = _measure_from(old, new, run.result), old.day or 1.0
                groups.setdefault((case, solver), []).append((old, new, scale))

        regressions, warnings = [], list(self._describe_unchecked(stages))
        missing = sorted({(case, solver) for case, solver, _ in self._runs} - stages.keys())
        if not strict:
            warnings += [MissingEntry(*entry).describe() for entry in missing]
        for (case, solver), group in groups.items():
            olds, news, scales = zip(*group, strict=True)
            # Earlier releases stored every option, also those at their defaults.
            in_full = digest([stage.keys() for stage in stages[case, solver]])
            if olds[0].settings_digest not in (news[0].settings_digest, in_full):
                warnings.append(f"'{solver}' on '{case}' had other settings in the baseline")
            for part in PARTS:
                if getattr(olds[0], part) is None or getattr(news[0], part) is None:
                    continue
                before = fmean(getattr(run, part) for run in olds)
                now = fmean(getattr(run, part) for run in news)
                if (loss := (before - now) / scales[0]) > self._study.settings.tolerance + 1e-12:
                    regressions.append(Regression(case, solver, part, before, now, loss))
                    break  # one stage's loss is most often the day's, and need not be told twice
        failing = tuple(starmap(MissingEntry, missing)) if strict else ()
        return Verdict(tuple(regressions), tuple(warnings), failing)

    def _describe_unchecked(self, entries: Iterable[tuple[str, str]]) -> Iterator[str]:
        checked = {(case, solver) for case, solver, seed in self._runs if seed in self._study.seeds}
        for case, solver in sorted(set(entries) - checked):
            yield f"'{solver}' on '{case}' is not in the baseline, and was not checked"


def _chosen_keys(stage: Stage) -> dict[str, Any]:
    """Leave out the options at their defaults, so that a solver may gain new ones."""
    return stage.keys() | {"options": stage.options.model_dump(mode="json", exclude_defaults=True)}


def _record_run(run: Finished) -> _BaselineRun:
    trial, outcome, reference_point = run
    assert isinstance(outcome, Outcome)
    objective = [trial.code["objective"]] if "objective" in trial.code else []
    return _BaselineRun(
        case=trial.instance.label,
        solver=trial.setup.label,
        seed=trial.seed,
        case_digest=trial.instance.fingerprint,
        settings_digest=digest([*map(_chosen_keys, trial.config.stages), *objective]),
        reference_point=None if reference_point is None else tuple(reference_point.tolist()),
        **{part: outcome.profit(part) for part in outcome.curves},
    )


def _measure_from(old: _BaselineRun, new: _BaselineRun, outcome: Outcome) -> _BaselineRun:
    """Measure a run's hypervolume from the baseline's reference point."""
    if len(new.reference_point or ()) != len(old.reference_point or ()):
        raise InputError(f"case '{old.case}' had other objectives in the baseline; save a new one")
    return new.model_copy(update={"day": outcome.measure_fronts(np.array(old.reference_point))[-1]})
