"""A run's settings and case, checked and ready to use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from spinbid.case import Case
from spinbid.files.document import Document
from spinbid.planning.layers import Source, stack
from spinbid.search.problem import Problem
from spinbid.search.registry import installed
from spinbid.search.search import Result, solve
from spinbid.search.seeds import generator
from spinbid.search.solver import Options, Solver
from spinbid.validation import FORMAT, Format, Schema, number, validate

MAX_BUDGET = 10**9


class _StageKeys(Schema):
    solver: str | None = None
    budget: Annotated[int, BeforeValidator(partial(number, low=1, high=MAX_BUDGET))]
    options: dict[str, Any] | None = None


class _Keys(Schema):
    format: Format = FORMAT
    case: None = None  # read apart from the rest; listed so that a mistyped key can point to it
    solver: str
    hourly: _StageKeys
    commitment: _StageKeys
    seed: int = Field(ge=0)
    model: Literal["mean"]
    versions: dict[str, str] | None = None


@dataclass(frozen=True)
class Stage:
    name: str
    solver: Solver
    options: Options
    budget: int  # evaluations for each search

    def solve(self, problem: Problem, seed: int, *names: str | int) -> Result:
        rng = generator(seed, self.name, *names)
        return solve(problem, self.solver, self.options, self.budget, rng)


@dataclass(frozen=True)
class Config:
    case: Case
    case_document: Document  # for messages that point into the case
    hourly: Stage
    commitment: Stage
    seed: int
    model: str
    versions: Mapping[str, str]  # those of the run that this config repeats, if any


def load_config(sources: Sequence[Source], keywords: Mapping[str, Any]) -> Config:
    settings, case = stack(sources, keywords)
    keys = validate(_Keys, settings, settings.data)
    return Config(
        hourly=_stage("hourly", keys.hourly, keys.solver, settings),
        commitment=_stage("commitment", keys.commitment, keys.solver, settings),
        case=validate(Case, case, case.data),
        case_document=case,
        seed=keys.seed,
        model=keys.model,
        versions=keys.versions or {},
    )


def _stage(name: str, keys: _StageKeys, shared_solver: str, settings: Document) -> Stage:
    registry, chosen = installed(), keys.solver or shared_solver
    if chosen not in registry.solvers:
        key = ("solver",) if chosen == shared_solver else (name, "solver")
        raise settings.error(key, registry.why_not(chosen))
    solver, key = registry.solvers[chosen], (name, "options")
    if keys.options and not solver.options.model_fields:
        raise settings.error((*key, min(keys.options)), f"solver '{chosen}' takes no options")
    return Stage(
        name, solver, validate(solver.options, settings, keys.options or {}, key), keys.budget
    )
