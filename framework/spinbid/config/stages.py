"""A stage of the plan, the hourly bids or the commitment, with the solver that searches it."""

from dataclasses import dataclass
from typing import Any, Self

from spinbid.config.keys import StageKeys
from spinbid.errors import SolverError
from spinbid.io.document import Document, Key
from spinbid.io.validation import validate
from spinbid.search.problem import Problem
from spinbid.search.seeds import generator
from spinbid.search.solver import Options, Solver, installed_solvers
from spinbid.search.solving import SearchResult, solve


@dataclass(frozen=True)
class Stage:
    name: str
    solver: Solver
    options: Options
    budget: int  # evaluations for each search

    @classmethod
    def of(cls, name: str, solver: str, options: Options, budget: int) -> Self:
        if solver not in installed_solvers().items:
            raise SolverError(installed_solvers().why_not(solver))
        return cls(name, installed_solvers().items[solver], options, budget)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process finds the solver by name, so its function need not pickle."""
        return Stage.of, (self.name, self.solver.name, self.options, self.budget)

    def solve(self, problem: Problem, seed: int, *names: str | int) -> SearchResult:
        rng = generator(seed, self.name, *names)
        return solve(problem, self.solver, self.options, self.budget, rng)

    def keys(self) -> dict[str, Any]:
        options = self.options.model_dump(mode="json")
        return {"solver": self.solver.name, "budget": self.budget, "options": options}


def find_solver(name: str, settings: Document, key: Key) -> Solver:
    """The solver that the settings name under `key`."""
    installed = installed_solvers()
    if name not in installed.items:
        name = {known.lower(): known for known in installed.items}.get(name.lower(), name)
    if name not in installed.items:
        raise settings.error(key, installed.why_not(name))
    return installed.items[name]


def read_options(solver: Solver, given: dict[str, Any], settings: Document, key: Key) -> Options:
    if given and not solver.options.model_fields:
        raise settings.error((*key, min(given)), f"solver '{solver.name}' takes no options")
    return validate(solver.options, settings, given, key)


def read_stage(name: str, keys: StageKeys, shared_solver: str, settings: Document) -> Stage:
    chosen = keys.solver or shared_solver
    key = ("solver",) if chosen == shared_solver else (name, "solver")
    solver = find_solver(chosen, settings, key)
    options = read_options(solver, keys.options or {}, settings, (name, "options"))
    return Stage(name, solver, options, keys.budget)
