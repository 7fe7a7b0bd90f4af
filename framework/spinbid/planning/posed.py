"""Give a plan's problems as objects, for a researcher to score and plot one at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats
from spinbid.config.run import ALL_PERIODS, Config
from spinbid.config.stages import Stage
from spinbid.errors import InputError, describe
from spinbid.problems.commitment import Commitment
from spinbid.problems.outcomes import BidProblem, Outcomes
from spinbid.problems.own_objective import OwnObjectiveProblem
from spinbid.search.problem import Problem, Scores

Rows = list[dict[str, Any]]


class SearchSetup(NamedTuple):
    """This is how `plan` would search a problem."""

    stage: Stage
    seed: int
    seed_names: tuple[str | int, ...]
    find_start: Callable[[], Floats | None] = lambda: None
    left_out: float = 0.0  # of each value, by the search: what contracts pay with all units off


def apply_own_objective(
    bids: BidProblem, config: Config, periods: slice = ALL_PERIODS
) -> BidProblem | OwnObjectiveProblem:
    """Return the problem that a solver gets, which is `bids` unless the user has an objective."""
    if not (own := config.own_objective):
        return bids
    return OwnObjectiveProblem(bids, own.name, own.function, config.set_up_outcomes(periods))


class PosedProblem:
    """This is one search of a plan. It shows the searched variables, and counts no evaluations."""

    def __init__(
        self,
        problem: Problem,
        variables: Sequence[str],
        setup: SearchSetup,
        decode_rows: Callable[[Floats], Rows] | None = None,
        find_outcomes: Callable[[Floats], Outcomes] | None = None,
    ) -> None:
        """`decode_rows` gives the rows that a whole point stands for, if its variables do not."""
        self._problem, self._variables, self._setup = problem, tuple(variables), setup
        self._space, self._decode_rows = problem.space, decode_rows
        self._find_outcomes = find_outcomes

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
        """This is the reference's point. With an `objective` it raises an `InputError`."""
        return self._show(self._problem.optimum)

    @property
    def start(self) -> Floats | None:
        """This is the point that a plan's search starts from, as `Search.start`; or else None."""
        start = self._setup.find_start()
        return None if start is None else self._show(start)

    def score(self, points: ArrayLike) -> Scores:
        """Score a batch of points.

        Args:
            points: One point a row, or a single point.

        Returns:
            Arrays with an entry for each point: `value`, `violation`, `loss` and `objectives`, as
            from `Search.evaluate`.

        Raises:
            InputError: If a point has the wrong length, or lies outside the bounds.
        """
        batch = self._read_points(points, "score")
        scores = self._problem.score(batch) if len(batch) else Scores(np.empty(0), np.empty(0))
        return replace(scores, value=scores.value + self._setup.left_out)

    def outcomes(self, points: ArrayLike) -> Outcomes:
        """Settle a batch of points in the scenarios that `score` sees.

        Args:
            points: As for `score`.

        Returns:
            Their `Outcomes`, with the awards, prices and profits of each scenario.

        Raises:
            InputError: As for `score`, or if this is the commitment's problem, which has no bids.
        """
        if not self._find_outcomes:
            raise InputError("outcomes: a commitment has no bids to settle; use day_problem")
        if not len(batch := self._read_points(points, "outcomes")):
            raise InputError("outcomes: needs at least one point")
        return self._find_outcomes(batch)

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
            return self._complete(batch)
        except ValueError as error:
            raise InputError(f"{argument}: was given {error}") from None

    def _read_point(self, point: ArrayLike, argument: str) -> Floats:
        if len(batch := self._read_points(point, argument)) != 1:
            raise InputError(f"{argument}: takes one point, got {len(batch)}")
        return np.asarray(batch[0])

    def _complete(self, points: Floats) -> Floats:
        """Check the user's points, and return them as the problem takes them."""
        return self._space.with_fixed_variables(self._space.searched.checked(points))

    def _show(self, points: Floats) -> Floats:
        """Return the problem's points as the user sees them."""
        return np.asarray(points[..., self._space.free])

    def _repair(self, point: Floats) -> Floats:
        if isinstance(self._problem, Commitment):
            return np.asarray(self._problem.repair(point[None])[0], float)
        return point


def pose_bids(
    bids: BidProblem,
    config: Config,
    variables: Sequence[str],
    setup: SearchSetup,
    decode_rows: Callable[[Floats], Rows] | None = None,
    periods: slice = ALL_PERIODS,
) -> PosedProblem:
    find_outcomes = partial(Outcomes, bids, setup=config.set_up_outcomes(periods))
    return PosedProblem(
        apply_own_objective(bids, config, periods), variables, setup, decode_rows, find_outcomes
    )
