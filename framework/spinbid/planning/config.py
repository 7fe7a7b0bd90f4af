"""A run's settings and case, checked and ready to use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from spinbid.case import Case, read_case
from spinbid.case.figures import check_order
from spinbid.case.history import Past, Window
from spinbid.case.history.past import Exchange
from spinbid.case.history.window import window_to_plan
from spinbid.errors import SolverError
from spinbid.files.document import Document, Key
from spinbid.planning.layers import Layers, Source
from spinbid.search.problem import Floats, Problem
from spinbid.search.registry import installed
from spinbid.search.search import Result, solve
from spinbid.search.seeds import generator
from spinbid.search.solver import Options, Solver
from spinbid.sources import TableKeys
from spinbid.validation import FORMAT, LARGEST, Format, Schema, number, validate

MAX_BUDGET = 10**9
MAX_DRAWN_OFFERS = 2**24  # draws × rivals of a search, which are held in memory together


class RiskLimits(Schema):
    dispatch_probability: float = Field(default=0.99, gt=0, le=1)
    cvar_level: float = Field(default=0.95, ge=0, lt=1)
    cvar_weight: float = Field(default=0.0, ge=0, le=1)


class OfferRules(Schema):
    """What an exchange asks of step offers. A tick or lot of 0 is none."""

    max_steps: int = Field(default=10, ge=1, le=1000)
    tick: float = Field(default=0.0, ge=0, le=LARGEST)
    lot: float = Field(default=0.0, ge=0, le=LARGEST)
    floor: float | None = Field(default=None, ge=-LARGEST, le=LARGEST)
    cap: float | None = Field(default=None, ge=-LARGEST, le=LARGEST)

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.floor is not None and self.cap is not None:
            check_order(self, "floor", "cap")
        return self

    def at(self, exchange: Exchange | None) -> Self:
        """With the exchange's own rules where none is given."""
        given = self.model_dump(exclude_unset=True, exclude_none=True)
        return self.model_copy(update=exchange._asdict() | given) if exchange else self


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
    offers: OfferRules = OfferRules()
    tables: TableKeys = TableKeys()  # of bids and awards
    versions: dict[str, str] | None = None
    # Each is read by the command that uses it.
    compare: dict[str, Any] | None = None
    backtest: dict[str, Any] | None = None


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
    offers: OfferRules
    tables: TableKeys
    versions: Mapping[str, str]  # those of the run that this config repeats, if any
    past: Past | None = None  # of a case with a history
    window: Window | None = None
    guaranteed: bool = True  # whether risk.dispatch_probability binds

    @property
    def periods(self) -> int:
        return len(self.window.slots) if self.window else self.case.periods

    @property
    def period_minutes(self) -> float:
        return float(self.window.minutes) if self.window else self.case.period_minutes

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    @property
    def solvers(self) -> tuple[str, str]:
        return self.hourly.solver.name, self.commitment.solver.name

    @property
    def has_reserve(self) -> bool:
        return self.past.has_reserve if self.past else self.case.reserve_requirement is not None

    @property
    def weights(self) -> Floats:
        """Of the draws that figures are reported from."""
        count = self.sampling.fresh_draws
        return self.window.weights if self.window else np.full(count, 1 / count)

    @classmethod
    def of(cls, settings: Document, case: Document) -> Self:
        keys = validate(_Keys, settings, settings.data)
        seed = keys.seed if keys.scenarios.seed is None else keys.scenarios.seed
        checked, past = read_case(case)
        config = cls(
            hourly=_stage("hourly", keys.hourly, keys.solver, settings),
            commitment=_stage("commitment", keys.commitment, keys.solver, settings),
            case=checked,
            case_document=case,
            seed=keys.seed,
            model="scenarios" if past else keys.model,
            offers=keys.offers.at(past.exchange if past else None),
            past=past,
            window=_window(checked, past, case),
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


def _window(case: Case, past: Past | None, document: Document) -> Window | None:
    if past is None or (keys := case.history) is None:
        return None
    first, last = past.days[0].date, past.days[-1].date
    window = window_to_plan(past, keys, round(case.period_minutes))
    if not window.days:
        cause = (
            f"has no curves in the {keys.window} days before it; they run from {first} to {last}"
        )
        raise document.error(("history", "date"), cause)
    return window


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
