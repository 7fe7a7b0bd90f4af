"""Plan a day for each combination of some keys' values."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from spinbid.config.grid import Combination, Over, combinations, read_axes, shown
from spinbid.config.keys import WorkerKeys
from spinbid.config.run import Config
from spinbid.config.stacking import ConfigStack, Source
from spinbid.config.versions import check_worker, code_versions
from spinbid.errors import InputError
from spinbid.forecast.choice import StudyReader
from spinbid.io.validation import Schema, plain
from spinbid.processes.sandbox import Failure, Task
from spinbid.progress import Progress
from spinbid.results.saving import SWEEP_FILES
from spinbid.results.sweep import Sweep, SweepRow
from spinbid.results.wording import name_values
from spinbid.study.checkpoints import digest
from spinbid.study.compare.settings import read_settings
from spinbid.study.fingerprints import offer_keys, risk_keys
from spinbid.study.store import Store
from spinbid.study.workers import open_workers, warm_up

_OTHER_COMMANDS = ("compare", "backtest", "equilibrium")


class PlanFigures(Schema):
    """A sweep keeps these results of each plan."""

    total_profit: float
    startup_cost: float
    gap: float | None
    running_periods: int
    least_dispatch_probability: float | None
    cvar: float | None
    step_profit: float | None
    objective: float | None = None
    warnings: tuple[str, ...]


class _Variation(NamedTuple):
    """A variation is one combination of values. It holds no config, whose case may be large."""

    changes: Combination
    identity: dict[str, Any]

    @property
    def key(self) -> str:
        return digest(self.identity)


class Sweeper:
    """A sweeper checks all values when it is made, so that a bad one costs no work."""

    def __init__(self, sources: Sequence[Source], keywords: Mapping[str, Any], over: Over) -> None:
        if not (axes := read_axes(over)):
            raise InputError("over: a sweep needs a key to vary, as in case.unit.capacity=80,100")
        for axis in axes:
            if axis.key[0] in _OTHER_COMMANDS:
                raise axis.error("has no bearing on a plan")
        self._stack = ConfigStack(sources, keywords)
        self._settings = self._stack.settings()
        self._keys = read_settings(self._settings)
        self._read = StudyReader()
        self._code_cache: list[tuple[object, dict[str, str]]] = []
        self._variations = [
            _Variation(c, self._identity(self._config(c))) for c in combinations(axes)
        ]

    def run(self, store: Store[PlanFigures] | None, progress: Progress) -> Sweep:
        # Two values may mean the same.
        distinct = {variation.key: variation for variation in self._variations}
        results: dict[str, PlanFigures | Failure] = {
            key: kept
            for key, variation in distinct.items()
            if store and (kept := store.load(variation.identity))
        }
        if missing := [key for key in distinct if key not in results]:
            progress("Planning", len(results), len(distinct))
            with open_workers(self._keys, self._settings) as workers:
                tasks = ((key, self._task(distinct[key])) for key in missing)
                for key, result in workers.as_completed(tasks):
                    if store and isinstance(result, PlanFigures):
                        store.keep(distinct[key].identity, result)
                    results[key] = result
                    progress("Planning", len(results), len(distinct))
        rows = tuple(_make_row(variation, results[variation.key]) for variation in self._variations)
        if all(isinstance(result, Failure) and result.bad_input for result in results.values()):
            raise InputError(rows[0].cause)
        of_store = store.warnings if store else ()
        warnings = (*self._describe_unused_keys(), *_summarise_warnings(rows), *of_store)
        return Sweep(all(row.status == "ok" for row in rows), warnings, rows)

    def _config(self, changes: Combination) -> Config:
        stack = self._stack.with_overrides(changes)
        return Config.of(stack.settings(), stack.case(), self._read)

    def _identity(self, config: Config) -> dict[str, Any]:
        """Return all that a row depends on."""
        risk, offers = risk_keys(config.risk), offer_keys(config.offers)
        return {
            "case": digest([plain(config.case, defaults=False), config.forecast.identity()]),
            "rules": [config.model, risk, offers, config.asks_for_steps],
            "searches": [config.seed, config.sampling, *(stage.keys() for stage in config.stages)],
            "versions": self._code(config),
            **config.warm_start_keys(),
        }

    def _code(self, config: Config) -> dict[str, str]:
        """Return the code's versions, read once for each set of solvers, which may not hash."""
        wanted = config.solvers, config.own_objective
        for known, code in self._code_cache:
            if known == wanted:
                return code
        self._code_cache.append((wanted, code := code_versions(*wanted)))
        return code

    def _task(self, variation: _Variation) -> Task:
        config = self._config(variation.changes)
        work = partial(_plan, config, variation.identity["versions"])
        return Task.of(work, self._keys.timeout, partial(warm_up, config.model))

    def _describe_unused_keys(self) -> Iterator[str]:
        if unused := sorted(self._keys.model_fields_set - WorkerKeys.model_fields.keys()):
            names = ", ".join(f"compare.{key}" for key in unused)
            yield f"a sweep does not use {names}; it varies only what --over lists"


def open_store(folder: Path) -> Store[PlanFigures]:
    return Store(folder, "sweep", PlanFigures, SWEEP_FILES)


def _make_row(variation: _Variation, result: PlanFigures | Failure) -> SweepRow:
    values = {change.name: shown(change.value.data) for change in variation.changes}
    if isinstance(result, Failure):
        return SweepRow(values, status=result.status, cause=result.cause)
    return SweepRow(values, **dict(result))


def _summarise_warnings(rows: Sequence[SweepRow]) -> Iterator[str]:
    if warned := [row for row in rows if row.warnings]:
        yield (
            f"{len(warned)} of {len(rows)} plans have warnings, which the JSON lists; the first is "
            f"for {name_values(warned[0].values)}: {warned[0].warnings[0]}"
        )


def _plan(config: Config, code: dict[str, str]) -> PlanFigures:
    """Plan a day in a sandbox. The import is made there, so the main process is spared numba."""
    from spinbid.planning.planner import plan_day

    check_worker(config.solvers, code)
    plan = plan_day(config)
    chances = [period.dispatch_probability for period in plan.periods if period.running]
    return PlanFigures(
        total_profit=plan.total_profit,
        startup_cost=plan.startup_cost,
        gap=plan.gap,
        running_periods=len(chances),
        least_dispatch_probability=min(chances, default=None),
        cvar=plan.risk.cvar.value if plan.risk else None,
        step_profit=plan.steps.step_profit if plan.steps else None,
        objective=plan.objective.value if plan.objective else None,
        warnings=plan.warnings,
    )
