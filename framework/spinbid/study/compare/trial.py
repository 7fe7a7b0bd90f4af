"""A trial is one run of a comparison: one solver setup on one instance, with one seed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any

from spinbid.config.run import Config
from spinbid.config.versions import check_worker, code_versions
from spinbid.processes.sandbox import Task
from spinbid.study.checkpoints import digest
from spinbid.study.compare.outcome import Outcome, Reference
from spinbid.study.compare.settings import Instance, SolverSetup, Study
from spinbid.study.workers import warm_up


@dataclass(frozen=True)
class Trial:
    instance: Instance
    setup: SolverSetup
    seed: int
    code: dict[str, str]  # the versions of spinbid, the solvers and the libraries

    @property
    def config(self) -> Config:
        hourly, commitment, day = self.setup.stages
        config = self.instance.config
        return replace(config, hourly=hourly, commitment=commitment, day=day, seed=self.seed)

    @property
    def identity(self) -> dict[str, Any]:
        """Return all that the outcome depends on. Labels are no part of it."""
        return {
            "case": self.instance.fingerprint,
            "seed": self.seed,
            **{stage.name: stage.keys() for stage in self.config.stages},
            "versions": self.code,
            **self.instance.config.warm_start_keys(),
        }

    @cached_property
    def key(self) -> str:
        return digest(self.identity)

    def task(self, reference: Reference, timeout: float | None) -> Task:
        config = self.config
        run, prepare = partial(_run, config, reference, self.code), partial(warm_up, config.model)
        return Task.of(run, timeout, prepare)


def list_trials(study: Study) -> list[Trial]:
    trials = list[Trial]()
    code = dict[tuple[str, int], dict[str, str]]()  # which takes long to find
    for instance, setup in product(study.instances, study.setups):
        objective = instance.config.own_objective
        if (key := (setup.label, id(objective))) not in code:
            code[key] = code_versions([stage.solver for stage in setup.stages], objective)
        trials += [Trial(instance, setup, seed, code[key]) for seed in study.seeds]
    return trials


def reference_task(instance: Instance, setups: Sequence[SolverSetup]) -> Task:
    single = [setup.day.solver.name for setup in setups if not setup.day.is_multi_objective]
    return Task.of(partial(_reference, instance.config, single))


# These run in a sandbox. They import there, so that the main process is spared numba.


def _reference(config: Config, single_objective: Sequence[str]) -> Reference:
    from spinbid.study.compare.measure import measure_reference

    return measure_reference(config, single_objective)


def _run(config: Config, reference: Reference, code: dict[str, str]) -> Outcome:
    from spinbid.study.compare.measure import measure

    check_worker(config.solvers, code)
    return measure(config, reference)
