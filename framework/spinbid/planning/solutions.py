"""Solve one problem on its own: one that spinbid has posed, or a user's."""

from typing import Any, NamedTuple

from numpy.typing import ArrayLike
from pydantic import Field

from spinbid.arrays import Floats
from spinbid.config.keys import Budget
from spinbid.config.stages import Stage, find_solver, read_options
from spinbid.io.document import Document
from spinbid.io.validation import Schema, validate
from spinbid.planning.posed import PosedProblem, SearchSetup
from spinbid.search.pareto import Front
from spinbid.search.search import Best
from spinbid.search.user_scores import UserProblem

_USER_SOLVER, _USER_BUDGET = "rga", 10_000


class _SolveKeys(Schema):
    solver: Any
    options: dict[str, Any] | None
    budget: Budget | None
    seed: int | None = Field(ge=0)


class Solution(NamedTuple):
    """This is what `solve` found. Points have the same variables as the problem's bounds."""

    best: Best
    trace: tuple[Best, ...]  # each improvement in turn
    evaluations: int  # spent in all


class ParetoSolution(NamedTuple):
    """This is what it found for several objectives. `best` and `trace` are of the first alone."""

    best: Best
    trace: tuple[Best, ...]
    evaluations: int
    front: Front


class _PosedUserProblem(PosedProblem):
    """The user knows all the variables of this problem, and so sees the fixed ones too."""

    def _complete(self, points: Floats) -> Floats:
        return self._space.checked(points)

    def _show(self, points: Floats) -> Floats:
        return points


def solve_problem(
    problem: object, arguments: Document, start: ArrayLike | None
) -> Solution | ParetoSolution:
    """Search a problem. This and `PosedProblem` are halves of one job, and share private parts."""
    posed = problem if isinstance(problem, PosedProblem) else _pose(problem, arguments)
    setup, keys = posed._setup, validate(_SolveKeys, arguments, arguments.data)
    stage = _choose_stage(setup.stage, keys, arguments)
    seed = setup.seed if keys.seed is None else keys.seed
    first = setup.find_start() if start is None else None
    if start is not None and not (isinstance(start, str) and start == "cold"):
        first = posed._read_point(start, "start")

    found = stage.solve(posed._problem, seed, *setup.seed_names, start=first)
    trace = tuple(
        best._replace(x=posed._show(posed._repair(best.x)), value=best.value + setup.left_out)
        for best in found.trace
    )
    if not found.archive:
        return Solution(trace[-1], trace, found.evaluations)
    x, objectives = found.archive.front
    return ParetoSolution(trace[-1], trace, found.evaluations, Front(posed._show(x), objectives))


def _pose(given: object, arguments: Document) -> PosedProblem:
    try:
        problem = UserProblem(given)
    except ValueError as error:
        raise arguments.error(("problem",), str(error)) from None
    solver = find_solver(_USER_SOLVER, arguments, ("solver",))
    stage = Stage("own", solver, solver.options(), _USER_BUDGET)
    return _PosedUserProblem(problem, (), SearchSetup(stage, seed=0, seed_names=()))


def _choose_stage(own: Stage, keys: _SolveKeys, arguments: Document) -> Stage:
    solver = own.solver if keys.solver is None else find_solver(keys.solver, arguments, ("solver",))
    # As in a config, options stay only with the solver that they were given for.
    kept = own.options.model_dump(exclude_unset=True) if solver == own.solver else {}
    options = read_options(solver, kept | (keys.options or {}), arguments, ("options",))
    return Stage(own.name, solver, options, keys.budget or own.budget)
