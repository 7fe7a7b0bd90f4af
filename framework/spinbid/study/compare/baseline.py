"""Save a comparison's profits, without timings, as a baseline to check later ones against."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from spinbid.config.stages import Stage
from spinbid.errors import InputError
from spinbid.io.output import check_replaceable, write_files
from spinbid.io.text import read_bytes
from spinbid.io.validation import FORMAT, Schema, Stored, read_stored
from spinbid.results.comparison import PARTS, Regression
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


class _BaselineFile(Stored):
    runs: tuple[_BaselineRun, ...]


class Verdict(NamedTuple):
    regressions: tuple[Regression, ...] = ()
    warnings: tuple[str, ...] = ()


def check_baseline_path(path: Path) -> None:
    def is_baseline(path: Path) -> bool:
        return not read_bytes(path) or bool(read_stored(_BaselineFile, path, _KIND))

    check_replaceable([path], is_baseline)


def save_baseline(path: Path, finished: Sequence[Finished]) -> None:
    runs = ",\n".join(f" {json.dumps(run.model_dump())}" for run, _ in _list_runs(finished))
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

    def check(self, finished: Sequence[Finished]) -> Verdict:
        stages = {(t.instance.label, t.setup.label): t.config.stages for t, _ in finished}
        groups: dict[tuple[str, str], list[tuple[_BaselineRun, _BaselineRun, float]]] = {}
        for new, scale in _list_runs(finished):
            if old := self._runs.get((new.case, new.solver, new.seed)):
                groups.setdefault((new.case, new.solver), []).append((old, new, scale))

        regressions, warnings = [], list(self._describe_unmatched(finished))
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
        return Verdict(tuple(regressions), tuple(warnings))

    def _describe_unmatched(self, finished: Sequence[Finished]) -> Iterator[str]:
        old = {(case, solver) for case, solver, seed in self._runs}
        new = {(trial.instance.label, trial.setup.label) for trial, _ in finished}
        checked = {(case, solver) for case, solver, seed in self._runs if seed in self._study.seeds}
        for case, solver in sorted(new - checked):
            yield f"'{solver}' on '{case}' is not in the baseline, and was not checked"
        for case, solver in sorted(old - new):
            yield f"'{solver}' on '{case}' is in the baseline, but was not run"


def _chosen_keys(stage: Stage) -> dict[str, Any]:
    """Leave out the options at their defaults, so that a solver may gain new ones."""
    return stage.keys() | {"options": stage.options.model_dump(mode="json", exclude_defaults=True)}


def _list_runs(finished: Sequence[Finished]) -> Iterator[tuple[_BaselineRun, float]]:
    """Yield the baseline's record of each run that finished, with the scale of its gaps."""
    for trial, outcome in finished:
        if isinstance(outcome, Outcome):
            run = _BaselineRun(
                case=trial.instance.label,
                solver=trial.setup.label,
                seed=trial.seed,
                case_digest=trial.instance.fingerprint,
                settings_digest=digest([_chosen_keys(stage) for stage in trial.config.stages]),
                **{part: outcome.profit(part) for part in outcome.curves},
            )
            yield run, outcome.scale
