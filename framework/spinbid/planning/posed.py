"""Give a plan's problems as objects, for a researcher to score, plot and solve one at a time."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from spinbid.arrays import Floats
from spinbid.config.keys import Budget
from spinbid.config.stages import Stage, find_solver, read_options
from spinbid.errors import InputError, describe
from spinbid.io.document import Document
from spinbid.io.validation import Schema, validate
from spinbid.problems.commitment import Commitment
from spinbid.search.problem import Problem, Scores
from spinbid.search.search import Best

Rows = list[dict[str, Any]]


class SearchSetup(NamedTuple):
    """This is how `plan` would search a problem."""

    stage: Stage
    seed: int
    seed_names: tuple[str | int, ...]
    start: Floats | None


class _SolveKeys(Schema):
    solver: Any
    options: dict[str, Any] | None
    budget: Budget | None
    seed: int | None = Field(ge=0)


class Solution(NamedTuple):
    """This is what `solve` found. Points hold the searched variables only."""

    best: Best
    trace: tuple[Best, ...]  # each improvement in turn
    evaluations: int  # spent in all


class PosedProblem:
    """This is one search of a plan. It shows the searched variables, and counts no evaluations."""

    def __init__(
        self,
        problem: Problem,
        variables: Sequence[str],
        setup: SearchSetup,
        decode_rows: Callable[[Floats], Rows] | None = None,
    ) -> None:
        """`decode_rows` gives the rows that a whole point stands for, if its variables do not."""
        self._problem, self._variables, self._setup = problem, tuple(variables), setup
        self._space, self._decode_rows = problem.space, decode_rows

    @property
    def names(self) -> tuple[str, ...]:
        """These name a point's entries in order, such as `energy_slope` or `running_7`."""
        return tuple(compress(self._variables, self._space.free))

    @property
    def lower(self) -> Floats:
        """This is the least value of each variable."""
        return self._space.searched.lower.copy()

    @property
    def upper(self) -> Floats:
        """This is the greatest value of each variable."""
        return self._space.searched.upper.copy()

    @property
    def binary(self) -> bool:
        """This says whether points are bit strings. Real entries are then cut at 0.5."""
        return self._space.binary

    @property
    def optimum(self) -> Floats:
        """This is the reference's point."""
        return self._problem.optimum[self._space.free]

    def score(self, points: ArrayLike) -> Scores:
        """Score a batch of points.

        Args:
            points: One point a row, or a single point.

        Returns:
            Arrays with an entry for each point: `value`, `violation` and `loss`, as from
            `Search.evaluate`.

        Raises:
            InputError: If a point has the wrong length, or lies outside the bounds.
        """
        batch = self._read_points(points, "score")
        return self._problem.score(batch) if len(batch) else Scores(np.empty(0), np.empty(0))

    def decode(self, point: ArrayLike) -> dict[str, float] | Rows:
        """Decode a point into what it stands for.

        Args:
            point: A single point.

        Returns:
            All variables by name: a bid with its fixed coefficients, which `evaluate` takes as a
            row; or the nearest schedule that keeps the unit's rules. For a whole day it is a list
            of such rows, each with its `period` and corridor; or with a step or a block order each.
            A fleet's rows also name their `unit`.

        Raises:
            InputError: As for `score`.
        """
        repaired = self._repair(self._read_point(point, "decode"))
        if self._decode_rows:
            return self._decode_rows(repaired)
        return dict(zip(self._variables, repaired.tolist(), strict=True))

    def __repr__(self) -> str:
        variables = (
            ", ".join(self.names) if 0 < len(self.names) < 5 else f"{len(self.names)} variables"
        )
        return f"<{self._setup.stage.name} problem in {variables}>"

    def _read_points(self, points: ArrayLike, argument: str) -> Floats:
        try:
            batch = np.array(points, dtype=float, ndmin=2)
        except (TypeError, ValueError) as error:
            raise InputError(f"{argument}: needs numbers: {describe(error)}") from None
        try:
            return self._space.with_fixed_variables(self._space.searched.checked(batch))
        except ValueError as error:
            raise InputError(f"{argument}: was given {error}") from None

    def _read_point(self, point: ArrayLike, argument: str) -> Floats:
        if len(batch := self._read_points(point, argument)) != 1:
            raise InputError(f"{argument}: takes one point, got {len(batch)}")
        return np.asarray(batch[0])

    def _repair(self, point: Floats) -> Floats:
        if isinstance(self._problem, Commitment):
            return np.asarray(self._problem.repair(point[None])[0], float)
        return point


def solve_posed(posed: PosedProblem, arguments: Document, start: ArrayLike | None) -> Solution:
    """Search a posed problem. The two are halves of one job, so this reads its private parts."""
    setup, keys = posed._setup, validate(_SolveKeys, arguments, arguments.data)
    stage = setup.stage
    solver = (
        stage.solver if keys.solver is None else find_solver(keys.solver, arguments, ("solver",))
    )
    # As in a config, options stay only with the solver that they were given for.
    kept = stage.options.model_dump(exclude_unset=True) if solver == stage.solver else {}
    options = read_options(solver, kept | (keys.options or {}), arguments, ("options",))
    stage = Stage(stage.name, solver, options, keys.budget or stage.budget)

    seed = setup.seed if keys.seed is None else keys.seed
    first = setup.start if start is None else posed._read_point(start, "start")
    found = stage.solve(posed._problem, seed, *setup.seed_names, start=first)
    trace = tuple(best._replace(x=posed._repair(best.x)[posed._space.free]) for best in found.trace)
    return Solution(trace[-1], trace, found.evaluations)
