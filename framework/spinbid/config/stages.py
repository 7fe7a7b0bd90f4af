"""This module reads the solver, options and budget of each stage of a plan."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from spinbid.arrays import Floats
from spinbid.config.keys import StageKeys
from spinbid.config.own_code import OwnCode
from spinbid.errors import InputError, SolverError, describe
from spinbid.io.document import Document, Key
from spinbid.io.validation import validate
from spinbid.progress import Report, no_report
from spinbid.search.problem import Problem
from spinbid.search.seeds import generator
from spinbid.search.solver import Options, Solver, installed_solvers, is_packaged
from spinbid.search.solving import SearchResult, solve
from spinbid.search.unpackaged import as_solver, load_object, read_function_address


@dataclass(frozen=True)
class Stage:
    """A stage is one kind of search: for the bids, for the commitment or for the whole day."""

    name: str
    solver: Solver
    options: Options
    budget: int  # evaluations for each search

    @classmethod
    def of(cls, name: str, solver: str, options: Options, budget: int) -> Self:
        if solver not in installed_solvers().items:
            raise SolverError(installed_solvers().explain_unknown(solver))
        return cls(name, installed_solvers().items[solver], options, budget)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle a plugin's solver by its name, and any other solver with its code."""
        if is_packaged(self.solver):
            return Stage.of, (self.name, self.solver.name, self.options, self.budget)
        try:
            pickled = OwnCode(self.solver, self.solver.run).dumps((self.solver, self.options))
        except Exception as error:
            raise InputError(
                f"solver '{self.solver.name}' cannot be sent to a worker: {describe(error)}; "
                "make that object inside the function"
            ) from error
        return _unpickle_stage, (self.name, pickled, self.budget)

    @property
    def is_multi_objective(self) -> bool:
        return self.solver.multi_objective or self.options.is_multi_objective

    @property
    def asks_for_a_front(self) -> bool:
        """Tell whether it is made for several objectives. `random` only puts up with them."""
        return self.is_multi_objective and self.solver.name != "random"

    def solve(
        self,
        problem: Problem,
        seed: int,
        *names: str | int,
        start: Floats | None = None,
        report: Report = no_report,
    ) -> SearchResult:
        """Search a problem, with random draws that depend on the seed, the stage and `names`."""
        rng = generator(seed, self.name, *names)
        solver = replace(self.solver, multi_objective=self.is_multi_objective)
        return solve(problem, solver, self.options, self.budget, rng, start, report)

    def keys(self) -> dict[str, Any]:
        options = self.options.model_dump(mode="json")
        return {"solver": self.solver.name, "budget": self.budget, "options": options}


def _unpickle_stage(name: str, pickled: bytes, budget: int) -> Stage:
    solver, options = pickle.loads(pickled)
    return Stage(name, solver, options, budget)


def find_solver(given: object, settings: Document, key: Key) -> Solver:
    """Find the solver that the settings give under `key`: a name, an address or the code."""
    try:
        return _find_by_name(given) if isinstance(given, str) else as_solver(given)
    except ValueError as error:
        raise settings.error(key, str(error)) from error.__cause__


def _find_by_name(name: str) -> Solver:
    installed = installed_solvers()
    if solver := installed.get(name):
        return solver
    if address := read_function_address(name):
        return as_solver(load_object(address, "solver"), address.name)
    raise ValueError(installed.explain_unknown(name))


def read_options(solver: Solver, given: dict[str, Any], settings: Document, key: Key) -> Options:
    if given and not solver.options.model_fields:
        how = "; to give it some, annotate its third parameter with a subclass of spinbid.Options"
        cause = f"solver '{solver.name}' takes no options{'' if is_packaged(solver) else how}"
        raise settings.error((*key, min(given)), cause)
    return validate(solver.options, settings, given, key)


def read_stage(name: str, keys: StageKeys, shared_solver: object, settings: Document) -> Stage:
    chosen = keys.solver or shared_solver
    key = ("solver",) if chosen == shared_solver else (name, "solver")
    solver = find_solver(chosen, settings, key)
    options = read_options(solver, keys.options or {}, settings, (name, "options"))
    return Stage(name, solver, options, keys.budget)


def read_day_stage(keys: StageKeys, others: Sequence[Stage], settings: Document) -> Stage:
    """Read the whole-day stage, taking what is left out from the other stages.

    A config therefore needs no `day` keys for a unit with ramp limits.
    """
    solver = others[0].solver
    if keys.solver is not None:
        is_shared = keys.solver == settings.get(("solver",))
        solver = find_solver(keys.solver, settings, ("solver",) if is_shared else ("day", "solver"))
    alike = [stage.options for stage in others if stage.solver == solver]
    if alike and not keys.options:
        return Stage("day", solver, alike[0], keys.budget)
    options = read_options(solver, keys.options or {}, settings, ("day", "options"))
    return Stage("day", solver, options, keys.budget)
