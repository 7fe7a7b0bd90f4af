"""Solve a mixed-integer programme with convex quadratic costs, by SciPy's HiGHS.

The method is outer approximation. Each cost c x² is replaced by a variable y with the tangent cuts
y ≥ c (2 t x - t² z) at some points t, where the indicator z is 1 if x is in use. That makes the
programme's value an upper bound. With the integers fixed, cuts are added at the solution until the
costs are right, which gives a true value. Both steps are repeated until the two meet.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats, Indices
from spinbid.io.quiet import silence_native_output
from spinbid.progress import Progress, no_progress
from spinbid.threads import interruptibly

Term = tuple[ArrayLike, Indices]  # coefficients, and the variables that they multiply

_MOST_REFINEMENTS = 30


class MilpOptions(NamedTuple):
    """These options limit a programme's work. None is in seconds, so that results repeat."""

    gap: float  # the relative optimality gap that is near enough
    nodes: int  # of each round's branch and bound
    tangents: int  # the cuts that each quadratic cost begins with
    rounds: int
    is_heuristic: bool = False  # if so, only the integers that the relaxation leaves open are tried


class Solution(NamedTuple):
    values: Floats  # of the variables
    bound: float  # an upper bound on the objective


class _QuadraticCosts(NamedTuple):
    """These are costs of weights × bases², by unit. Like units can swap, so all share cuts."""

    weights: Floats
    bases: Indices  # the variables x that are squared
    indicators: Indices  # the variables z, which are 1 where x is in use
    epigraphs: Indices  # the variables y, which stand for the costs


class Programme:
    """A programme maximises. Arguments broadcast, so one call can constrain every period."""

    def __init__(self, milp_options: MilpOptions) -> None:
        self._options = milp_options
        self._columns, self._width = list[Floats](), 0
        self._entries, self._row_bounds, self._height = list[Floats](), list[Floats](), 0
        self._squares = list[_QuadraticCosts]()

    def add_variables(
        self, lower: ArrayLike, upper: ArrayLike, gain: ArrayLike = 0.0, *, integer: bool = False
    ) -> Indices:
        """Add variables with lower ≤ x ≤ upper, each adding gain × x to the objective."""
        columns = np.array(np.broadcast_arrays(lower, upper, gain, integer), float)
        self._columns.append(columns.reshape(4, -1))
        first, self._width = self._width, self._width + columns[0].size
        return np.arange(first, self._width).reshape(columns.shape[1:])

    def add_inequality(self, terms: list[Term], most: ArrayLike = 0.0) -> None:
        """Add the constraint Σ coefficient × variable ≤ most."""
        self._add_rows(terms, -np.inf, most)

    def add_equality(self, terms: list[Term], total: ArrayLike = 0.0) -> None:
        """Add the constraint Σ coefficient × variable = total."""
        self._add_rows(terms, total, total)

    def add_quadratic_costs(
        self, weights: Floats, bases: Indices, indicators: Indices, ends: Floats
    ) -> None:
        """Subtract weights × bases² from the objective. `ends` bound each base while in use."""
        if weights.any():
            epigraphs = self.add_variables(0.0, np.where(weights > 0, np.inf, 0.0), -1.0)
            self._squares.append(squares := _QuadraticCosts(weights, bases, indicators, epigraphs))
            for points in np.linspace(ends[0], ends[1], self._options.tangents):
                self._add_tangent_cuts(squares, points)

    def solve(self, progress: Progress = no_progress) -> Solution | None:
        """Return the best solution found, or None if there is none."""
        (gap, nodes, _, rounds, is_heuristic), best, most = self._options, None, -np.inf
        progress(task := "Solving the fleet's commitment", 0, rounds)
        if is_heuristic and (near := self._solve_near_relaxation()):
            return near
        for done in range(rounds):
            gap_left = (best.bound - most) / max(abs(best.bound), 1) if best else None
            label = task if gap_left is None else f"{task}, now within {gap_left:.4%}"
            progress(label, done, rounds)
            if (found := self._run_highs(mip_rel_gap=gap / 10, node_limit=nodes)).x is None:
                break
            if not (self._squares or any(integer.any() for *_, integer in self._columns)):
                return Solution(found.x, -found.fun)
            bound = -(found.fun if found.mip_dual_bound is None else found.mip_dual_bound)
            allowed = gap * abs(bound) + 1e-5
            values, value = self._refine_cuts(found.x, -found.fun, allowed / 4)
            if value > most:
                best, most = Solution(values, bound), value
            assert best
            best = best._replace(bound=min(best.bound, bound))
            if -found.fun - most <= allowed or not found.success:
                break
        return best

    def _solve_near_relaxation(self) -> Solution | None:
        """Fix the integers that are whole in the linear relaxation, and solve for the rest.

        This is Berthold's relaxation enforced neighbourhood search (RENS).
        """
        if (relaxed := self._run_highs(is_relaxed=True)).x is None:
            return None
        whole = np.where(np.abs(relaxed.x - relaxed.x.round()) < 1e-6, relaxed.x.round(), np.nan)
        gap, nodes, *_ = self._options
        if (found := self._run_highs(whole, mip_rel_gap=gap / 10, node_limit=nodes)).x is None:
            return None
        return Solution(found.x, -relaxed.fun)

    def _refine_cuts(self, values: Floats, value: float, allowed: float) -> tuple[Floats, float]:
        """Return the best solution with the same integers, and its true value."""
        for _ in range(_MOST_REFINEMENTS):
            if (found := self._run_highs(values.round(), is_relaxed=True)).x is not None:
                values, value = found.x, -found.fun
            errors = [s.weights * values[s.bases] ** 2 - values[s.epigraphs] for s in self._squares]
            error = sum(each.sum() for each in errors)
            for squares, own in zip(self._squares, errors, strict=True):
                is_too_low = own > allowed / own.size / 4
                for points, needs_cut in zip(values[squares.bases], is_too_low, strict=True):
                    self._add_tangent_cuts(squares, np.where(needs_cut, points, np.nan))
            if error <= allowed or found.x is None:
                break
        return values, value - error

    def _add_tangent_cuts(self, squares: _QuadraticCosts, points: Floats) -> None:
        """Add the cut y ≥ c (2 t x - t² z) at each point t that is not NaN."""
        points = np.broadcast_to(points, squares.bases.shape)
        where = (squares.weights > 0) & ~np.isnan(points)
        weights, at = squares.weights[where], points[where]
        bases, indicators, epigraphs = (variables[where] for variables in squares[1:])
        self.add_inequality(
            [(2 * weights * at, bases), (-weights * at**2, indicators), (-1.0, epigraphs)]
        )

    def _add_rows(self, terms: list[Term], least: ArrayLike, most: ArrayLike) -> None:
        least, most, *parts = np.broadcast_arrays(least, most, *(x for term in terms for x in term))
        rows = self._height + np.arange(least.size)
        for coefficients, variables in zip(parts[::2], parts[1::2], strict=True):
            self._entries.append(np.array([coefficients.ravel(), rows, variables.ravel()], float))
        self._row_bounds.append(np.array([least.ravel(), most.ravel()], float))
        self._height += least.size

    def _run_highs(
        self, fixed: Floats | None = None, is_relaxed: bool = False, **options: Any
    ) -> Any:
        """Solve the MILP or its linear relaxation, with the integers at `fixed` where not NaN."""
        from scipy.optimize import milp
        from scipy.sparse import csr_array

        lower, upper, gains, integer = np.hstack(self._columns)
        coefficients, *places = np.hstack(self._entries)
        matrix = csr_array((coefficients, np.array(places, np.int32)), (self._height, self._width))
        if fixed is not None:
            is_fixed = (integer > 0) & ~np.isnan(fixed)
            lower, upper = (np.where(is_fixed, fixed, end) for end in (lower, upper))
        solve = partial(
            milp,
            -gains,
            integrality=np.zeros_like(integer) if is_relaxed else integer,
            bounds=(lower, upper),
            constraints=(matrix, *np.hstack(self._row_bounds)),
            options=options,
        )
        with silence_native_output():  # some versions of HiGHS print notes for their own developers
            return interruptibly(solve)
