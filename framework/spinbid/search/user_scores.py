"""Call a user's function that scores a population, and check what it returns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.errors import InputError, SpinbidError, describe, quote
from spinbid.search.problem import Scores, Space
from spinbid.tracebacks import place_in_plugin, place_of_function

MAX_OBJECTIVES = 6  # the time of a hypervolume grows exponentially with them


class ScoringFunction:
    """The function returns values to maximise, or a tuple of those and violations.

    Either has an entry or a row for each point. A violation at or below 0 is a constraint kept.
    """

    def __init__(self, function: Callable[[Any], Any], title: str) -> None:
        self._function, self._title = function, title
        self._objective_count: int | None = None

    def score(self, argument: object, violation: Floats) -> Scores:
        """Score the points that `argument` stands for, which have this `violation` already."""
        try:
            returned = self._function(argument)
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, SpinbidError) else describe(error)
            place = place_in_plugin(error) or place_of_function(self._function)
            raise InputError(f"{self._title} failed: {cause}{place}") from error
        values, own = self._split(returned)
        objectives = self._read(values, "values", violation)
        self._check_count(objectives.shape[1])
        if own is not None:
            violation = violation + self._read(own, "violations", violation).clip(0).sum(axis=1)
        return Scores.of_objectives(objectives, violation)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._title} {cause}{place_of_function(self._function)}")

    def _split(self, returned: Any) -> tuple[Any, Any]:
        if hasattr(returned, "value") and hasattr(returned, "violation"):  # as spinbid's own scores
            return getattr(returned, "objectives", returned.value), returned.violation
        if not isinstance(returned, tuple):
            return returned, None
        if len(returned) != 2:
            raise self.error(f"returned a tuple of {len(returned)}, not (values, violations)")
        return returned

    def _read(self, given: Any, noun: str, violation: Floats) -> Floats:
        """Return a row for each point. One that is infeasible anyway may lack its numbers."""
        try:
            array = np.asarray(given)
        except ValueError:
            raise self.error(f"returned {noun} in rows of different lengths") from None
        if array.dtype.kind not in "biuf":
            raise self.error(f"returned {quote(given)} for the {noun}, not real numbers")
        count = len(violation)
        if array.ndim not in (1, 2) or len(array) != count or not array.size:
            shapes = f"({count},) or ({count}, k): an entry or a row for each point"
            raise self.error(f"returned {noun} of shape {array.shape}, not {shapes}")
        rows = array.reshape(count, -1).astype(float)
        is_missing = ~np.isfinite(rows)
        if len(bad := rows[is_missing & (violation == 0)[:, None]]):
            found = "NaN" if np.isnan(bad[0]) else bad[0]
            remedy = "to rule a point out, return (values, violations) in finite numbers"
            raise self.error(f"returned {found} among the {noun}; {remedy}")
        return np.where(is_missing, 0.0, rows)

    def _check_count(self, count: int) -> None:
        if count > MAX_OBJECTIVES:
            raise self.error(
                f"returned {count} objectives for each point, past the limit of {MAX_OBJECTIVES}"
            )
        if (before := self._objective_count or count) != count:
            raise self.error(f"returned {count} values for each point, but {before} before")
        self._objective_count = count


class UserProblem:
    """This is any object with `lower`, `upper` and a `score` of points, as a search needs it."""

    def __init__(self, given: Any) -> None:
        """Raise a ValueError with the cause in words, if the object is no such problem."""
        if missing := [name for name in ("lower", "upper", "score") if not hasattr(given, name)]:
            raise ValueError(
                f"needs lower, upper and score, but {quote(given)} has no {missing[0]}"
            )
        if not callable(given.score):
            raise ValueError("score must be a function of the points")
        self.space = Space(*_read_bounds(given), binary=bool(getattr(given, "binary", False)))
        if self.space.binary and not np.isin([self.space.lower, self.space.upper], (0, 1)).all():
            raise ValueError("is binary, so lower and upper must be 0 or 1")
        self._function = ScoringFunction(given.score, "the problem's score")

    def score(self, points: Floats) -> Scores:
        return self._function.score(points.copy(), np.zeros(len(points)))

    @property
    def optimum(self) -> Floats:
        raise InputError("a problem of your own has no reference; choose a solver that searches")


def _read_bounds(given: Any) -> tuple[Floats, Floats]:
    try:
        lower, upper = (np.array(bound, float, ndmin=1) for bound in (given.lower, given.upper))
    except (TypeError, ValueError):
        raise ValueError("lower and upper must be lists of numbers") from None
    if lower.ndim != 1 or lower.shape != upper.shape or not len(lower):
        shapes = f"{lower.shape} and {upper.shape}"
        raise ValueError(f"lower and upper need an entry for each variable, got shapes {shapes}")
    if len(bad := np.flatnonzero(~(np.isfinite([lower, upper]).all(axis=0) & (lower <= upper)))):
        bounds = f"{lower[bad[0]]:g} and {upper[bad[0]]:g}"
        raise ValueError(f"x[{bad[0]}] needs finite bounds with lower ≤ upper, got {bounds}")
    return lower, upper
