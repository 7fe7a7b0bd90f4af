"""A mixed-integer programme that is linear but for some squares, solved by SciPy's HiGHS.

A square is held up by tangents: c x² ≥ c (2 t x - t² z) for any t, where the switch z is 1 if x is
in use. That makes the programme's value a bound. With its switches fixed, tangents are added where
the answer lies until the squares are right, which gives a true value. Both are repeated until they
meet.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats, Indices
from spinbid.io.quiet import no_native_output
from spinbid.progress import Progress, no_progress
from spinbid.threads import interruptibly

Term = tuple[ArrayLike, Indices]  # coefficients, and the variables that they multiply

_MOST_REFINEMENTS = 30


class MilpOptions(NamedTuple):
    """How much work a programme gets. None of it is in seconds, so that answers repeat."""

    gap: float  # the share of the value that is near enough
    nodes: int  # of each round's branch and bound
    tangents: int  # that each square begins with
    rounds: int


class Answer(NamedTuple):
    values: Floats  # of the variables
    bound: float  # that no answer beats


class _Squares(NamedTuple):
    """Each array has a row for each unit. Alike units swap places, so they share tangents."""

    weights: Floats
    of: Indices
    switches: Indices
    held: Indices  # the variables that stand for them


class Programme:
    """It maximises. Arguments broadcast, so that one call makes a rule for every period."""

    def __init__(self, milp_options: MilpOptions) -> None:
        self._options = milp_options
        self._columns, self._width = list[Floats](), 0
        self._entries, self._ends, self._height = list[Floats](), list[Floats](), 0
        self._squares = list[_Squares]()

    def variables(
        self, lower: ArrayLike, upper: ArrayLike, gain: ArrayLike = 0.0, *, whole: bool = False
    ) -> Indices:
        columns = np.array(np.broadcast_arrays(lower, upper, gain, whole), float)
        self._columns.append(columns.reshape(4, -1))
        first, self._width = self._width, self._width + columns[0].size
        return np.arange(first, self._width).reshape(columns.shape[1:])

    def at_most(self, terms: list[Term], most: ArrayLike = 0.0) -> None:
        self._add(terms, -np.inf, most)

    def equal(self, terms: list[Term], total: ArrayLike = 0.0) -> None:
        self._add(terms, total, total)

    def charge_squares(self, weights: Floats, of: Indices, switches: Indices, ends: Floats) -> None:
        """`ends` are the least and the most that each variable is when in use."""
        if weights.any():
            held = self.variables(0.0, np.where(weights > 0, np.inf, 0.0), -1.0)
            self._squares.append(squares := _Squares(weights, of, switches, held))
            for points in np.linspace(ends[0], ends[1], self._options.tangents):
                self._touch(squares, points)

    def solve(self, progress: Progress = no_progress) -> Answer | None:
        """None if no answer is found."""
        (gap, nodes, _, rounds), best, most = self._options, None, -np.inf
        task = "Solving the fleet's commitment"
        for done in range(rounds):
            left = (best.bound - most) / max(abs(best.bound), 1) if best else None
            progress(task if left is None else f"{task}, now within {left:.4%}", done, rounds)
            if (found := self._solved(None, mip_rel_gap=gap / 10, node_limit=nodes)).x is None:
                break
            bound = -(found.fun if found.mip_dual_bound is None else found.mip_dual_bound)
            allowed = gap * abs(bound) + 1e-5
            values, value = self._refined(found.x, -found.fun, allowed / 4)
            if value > most:
                best, most = Answer(values, bound), value
            assert best
            best = best._replace(bound=min(best.bound, bound))
            if -found.fun - most <= allowed or not found.success:
                break
        return best

    def _refined(self, values: Floats, value: float, allowed: float) -> tuple[Floats, float]:
        """The best with the same switches, and its true value."""
        for _ in range(_MOST_REFINEMENTS):
            if (found := self._solved(values.round())).x is not None:
                values, value = found.x, -found.fun
            errors = [s.weights * values[s.of] ** 2 - values[s.held] for s in self._squares]
            error = sum(each.sum() for each in errors)
            for squares, own in zip(self._squares, errors, strict=True):
                is_off = own > allowed / own.size / 4
                for points, wanted in zip(values[squares.of], is_off, strict=True):
                    self._touch(squares, np.where(wanted, points, np.nan))
            if error <= allowed or found.x is None:
                break
        return values, value - error

    def _touch(self, squares: _Squares, points: Floats) -> None:
        """Add a tangent at each point that is not NaN."""
        points = np.broadcast_to(points, squares.of.shape)
        where = (squares.weights > 0) & ~np.isnan(points)
        weights, at = squares.weights[where], points[where]
        of, switches, held = (variables[where] for variables in squares[1:])
        self.at_most([(2 * weights * at, of), (-weights * at**2, switches), (-1.0, held)])

    def _add(self, terms: list[Term], least: ArrayLike, most: ArrayLike) -> None:
        least, most, *parts = np.broadcast_arrays(least, most, *(x for term in terms for x in term))
        rows = self._height + np.arange(least.size)
        for coefficients, variables in zip(parts[::2], parts[1::2], strict=True):
            self._entries.append(np.array([coefficients.ravel(), rows, variables.ravel()], float))
        self._ends.append(np.array([least.ravel(), most.ravel()], float))
        self._height += least.size

    def _solved(self, switches: Floats | None, **options: Any) -> Any:
        from scipy.optimize import milp
        from scipy.sparse import csr_array

        lower, upper, gains, whole = np.hstack(self._columns)
        coefficients, *places = np.hstack(self._entries)
        matrix = csr_array((coefficients, np.array(places, np.int32)), (self._height, self._width))
        if switches is not None:
            lower, upper = (np.where(whole, switches, end) for end in (lower, upper))
        solve = partial(
            milp,
            -gains,
            integrality=whole * (switches is None),
            bounds=(lower, upper),
            constraints=(matrix, *np.hstack(self._ends)),
            options=options,
        )
        with no_native_output():  # some versions of HiGHS print notes for their own developers
            return interruptibly(solve)
