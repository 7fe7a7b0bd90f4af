"""State a problem of bids with a user's objective in place of the built-in one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.errors import InputError
from spinbid.problems.outcomes import BidProblem, Outcomes, OutcomeSetup
from spinbid.search.problem import Scores
from spinbid.search.user_scores import ScoringFunction


class OwnObjectiveProblem:
    """A point is feasible if it keeps both the case's rules and the objective's constraints."""

    def __init__(
        self, bids: BidProblem, name: str, function: Callable[[Any], Any], setup: OutcomeSetup
    ) -> None:
        self.space, self.function = bids.space, ScoringFunction(function, f"objective '{name}'")
        self._bids, self._name, self._setup = bids, name, setup

    def score(self, points: Floats) -> Scores:
        parts = [self._score(points[batch]) for batch in self._setup.slice_batches(len(points))]
        objectives = np.concatenate([part.objectives for part in parts])
        return Scores.of_objectives(objectives, np.concatenate([own.violation for own in parts]))

    def count_objectives(self) -> int:
        """Try the objective on three points, which also shows most faults before any long work."""
        points = np.linspace(self.space.lower, self.space.upper, 3)
        return int(self.score(points).objectives.shape[1])

    @property
    def optimum(self) -> Floats:
        raise InputError(
            f"objective '{self._name}' has no reference; choose a solver that searches, such as rga"
        )

    def _score(self, points: Floats) -> Scores:
        outcomes = Outcomes(self._bids, points, self._setup)
        return self.function.score(outcomes, outcomes.violation.copy())
