"""A run's settings and case, checked and ready to use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from spinbid.case import Case, read_case
from spinbid.errors import SolverError
from spinbid.files.document import Document, Key
from spinbid.planning.layers import Layers, Source
from spinbid.search.problem import Problem
from spinbid.search.registry import installed
from spinbid.search.search import Result, solve
from spinbid.search.seeds import generator
from spinbid.search.solver import Options, Solver
from spinbid.sources import TableKeys
from spinbid.validation import FORMAT, Format, Schema, number, validate

MAX_BUDGET = 10**9
MAX_DRAWN_OFFERS = 2**24  # draws × rivals of a search, which are held in memory together


class RiskLimits(Schema):
    dispatch_probability: float = Field(default=0.99, gt=0, le=1)
    cvar_level: float = Field(default=0.95, ge=0, lt=1)
    cvar_weight: float = Field(default=0.0, ge=0, le=1)


class _SamplingKeys(Schema):
    draws: int = Field(default=1024, ge=1, le=2**17)  # that searches see
    fresh_draws: int = Field(default=4096, ge=2, le=2**20)  # that figures are reported from
    seed: int | None = Field(default=None, ge=0)


class Sampling(_SamplingKeys):
    seed: int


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
    model: Literal["mean", "scenarios"]
    scenarios: _SamplingKeys = _SamplingKeys()
    risk: RiskLimits = RiskLimits()
    tables: TableKeys = TableKeys()  # of bids and awards
    versions: dict[str, str] | None = None
    compare: dict[str, Any] | None = None  # read by the command that uses it


@dataclass(frozen=True)
class Stage:
    name: str
    solver: Solver
    options: Options
    budget: int  # evaluations for each search

    @classmethod
    def of(cls, name: str, solver: str, options: Options, budget: int) -> Self:
        if solver not in installed().solvers:
            raise SolverError(installed().why_not(solver))
        return cls(name, installed().solvers[solver], options, budget)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process finds the solver by name, so its function need not pickle."""
        return Stage.of, (self.name, self.solver.name, self.options, self.budget)

    def solve(self, problem: Problem, seed: int, *names: str | int) -> Result:
        rng = generator(seed, self.name, *names)
        return solve(problem, self.solver, self.options, self.budget, rng)

    def keys(self) -> dict[str, Any]:
        options = self.options.model_dump(mode="json")
        return {"solver": self.solver.name, "budget": self.budget, "options": options}


@dataclass(frozen=True)
class Config:
    case: Case
    case_document: Document  # for messages that point into the case
    hourly: Stage
    commitment: Stage
    seed: int
    model: str
    sampling: Sampling
    risk: RiskLimits
    tables: TableKeys
    versions: Mapping[str, str]  # those of the run that this config repeats, if any

    @classmethod
    def of(cls, settings: Document, case: Document) -> Self:
        keys = validate(_Keys, settings, settings.data)
        seed = keys.seed if keys.scenarios.seed is None else keys.scenarios.seed
        config = cls(
            hourly=_stage("hourly", keys.hourly, keys.solver, settings),
            commitment=_stage("commitment", keys.commitment, keys.solver, settings),
            case=read_case(case),
            case_document=case,
            seed=keys.seed,
            model=keys.model,
            sampling=Sampling(**dict(keys.scenarios) | {"seed": seed}),
            risk=keys.risk,
            tables=keys.tables,
            versions=keys.versions or {},
        )
        if config.model == "scenarios" and (
            (offers := keys.scenarios.draws * len(config.case.rivals)) > MAX_DRAWN_OFFERS
        ):
            cause = f"draws × rivals must be at most {MAX_DRAWN_OFFERS:,}, got {offers:,}"
            raise settings.error(("scenarios", "draws"), cause)
        return config


def load_config(sources: Sequence[Source], keywords: Mapping[str, Any]) -> Config:
    layers = Layers(sources, keywords)
    return Config.of(layers.settings(), layers.case())


def find_solver(name: str, settings: Document, key: Key) -> Solver:
    """The solver that the settings name under `key`."""
    name = (
        name
        if name in installed().solvers
        else {n.lower(): n for n in installed().solvers}.get(name.lower(), name)
    )
    if name not in installed().solvers:
        raise settings.error(key, installed().why_not(name))
    return installed().solvers[name]


def read_options(solver: Solver, given: dict[str, Any], settings: Document, key: Key) -> Options:
    if given and not solver.options.model_fields:
        raise settings.error((*key, min(given)), f"solver '{solver.name}' takes no options")
    return validate(solver.options, settings, given, key)


def _stage(name: str, keys: _StageKeys, shared_solver: str, settings: Document) -> Stage:
    chosen = keys.solver or shared_solver
    key = ("solver",) if chosen == shared_solver else (name, "solver")
    solver = find_solver(chosen, settings, key)
    options = read_options(solver, keys.options or {}, settings, (name, "options"))
    return Stage(name, solver, options, keys.budget)
