"""This module defines a solver and its options, and finds the solvers that are installed."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any

import numpy as np

from spinbid.hooks import Registry, discover
from spinbid.io.validation import Schema
from spinbid.search.search import Search


class Options(Schema):
    """A solver's options subclass this frozen pydantic model, which refuses unknown keys.

    Declare each option as a field with a default. Users set it as `hourly.options.NAME`, and
    likewise for the other stages. A value that does not fit is an `InputError`. A bare function
    that serves as a solver takes its name from Python, and its options from the subclass that
    annotates its third parameter.

    >>> class ClimbOptions(Options):
    ...     batch: int = 20
    >>> ClimbOptions(batch="50").batch
    50
    """

    @property
    def is_multi_objective(self) -> bool:
        """Override this for a solver that takes several objectives under some options only."""
        return False


@dataclass(frozen=True)
class Solver:
    """A solver is a named way to search.

    Pass it as `solver=`, or return it from the hook `spinbid_solvers`.

    Attributes:
        name: What users write after `solver=`.
        run: The function called as `run(search, rng, options)` for each search, with a `Search`, a
            NumPy generator and the options. It calls `search.evaluate` until it is done. Its result
            is ignored, and what it raises reaches the user as a `SolverError`.
        options: The subclass of `Options` that users' values are checked against.
        summary: A line for `spinbid solvers`.
        bits: Whether it has operators for bit strings. If not, they come as a unit box, cut at 0.5.
        reference: Whether it may ask for `search.optimum()`.
        multi_objective: Whether it can search a Pareto front, by reading the scores' `objectives`.

    >>> from spinbid import hookimpl
    >>> def middle(search, rng, options):
    ...     search.evaluate([(search.lower + search.upper) / 2])
    >>> @hookimpl
    ... def spinbid_solvers():
    ...     return [Solver("middle", middle)]
    >>> [solver.name for solver in spinbid_solvers()]
    ['middle']
    """

    name: str
    run: Callable[[Search, np.random.Generator, Any], object]
    _: KW_ONLY
    options: type[Options] = Options
    summary: str = ""
    bits: bool = False
    reference: bool = False
    multi_objective: bool = False


@cache
def installed_solvers() -> Registry[Solver]:
    return discover("spinbid_solvers", "solver", checked_solver)


def is_packaged(solver: Solver) -> bool:
    """Tell whether a plugin offers this very solver, so that every process finds it by name."""
    return installed_solvers().items.get(solver.name) == solver


def checked_solver(solver: object) -> Solver:
    if not isinstance(solver, Solver):
        raise TypeError(f"spinbid_solvers() returned {solver!r}, which is not a Solver")
    if not isinstance(solver.name, str) or not callable(solver.run):
        raise TypeError("a Solver takes its name first, and then the function to run")
    if not (isinstance(solver.options, type) and issubclass(solver.options, Options)):
        raise TypeError(f"the options of '{solver.name}' must subclass spinbid.Options")
    return solver
