"""Pose a plan's problems as objects, and solve one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from spinbid.api import SolverLike
from spinbid.config.stacking import Source
from spinbid.errors import InputError, quote
from spinbid.io.document import Document

if TYPE_CHECKING:
    from spinbid.planning.posed import PosedProblem
    from spinbid.planning.solutions import ParetoSolution, Solution


def hourly_problem(*config: Source, period: int = 1, **settings: Any) -> "PosedProblem":
    """Pose the search for one period's bid: Eqs. (17) and (18).

    Args:
        *config: As for `plan`.
        period: Which one, from 1.
        **settings: As for `plan`.

    Returns:
        A `PosedProblem`. A point holds the searched coefficients of a bid, and is feasible if it
        keeps the unit running. Its value is the period's profit, as the config's `model` and `risk`
        score it, or what its `objective` makes of the period. For a fleet, all units are running.

    Raises:
        InputError: If the config is bad, or the case has no such period.

    >>> problem = hourly_problem(case="wen-david", period=9)
    >>> problem.names, round(problem.score(problem.optimum).value[0])
    (('energy_slope', 'reserve_slope'), 98)
    """
    from spinbid.case.combinations import Feature
    from spinbid.config.run import load_config
    from spinbid.planning.routes.choice import choose_curve_route

    loaded = load_config(config, settings, Feature.HOURLY_PROBLEM)
    if period not in range(1, (count := loaded.forecast.period_count) + 1):
        raise InputError(f"period: must be one of 1 to {count}, got {quote(period)}")
    return choose_curve_route(loaded).pose_hour(int(period) - 1)


def commitment_problem(*config: Source, **settings: Any) -> "PosedProblem":
    """Pose the search for when the unit runs, over each period's exact bid: Eqs. (20) to (26).

    Args:
        *config: As for `plan`.
        **settings: As for `plan`.

    Returns:
        A `PosedProblem`. A point is a bit for each period, and is always feasible. Its value is the
        profit of the nearest schedule that keeps the unit's rules.

    Raises:
        InputError: If the config is bad, or the case is a fleet's.
    """
    from spinbid.case.combinations import Feature
    from spinbid.config.run import load_config
    from spinbid.planning.routes.two_stage import TwoStageRoute

    return TwoStageRoute(
        load_config(config, settings, Feature.COMMITMENT_PROBLEM)
    ).pose_commitment()


def day_problem(*config: Source, **settings: Any) -> "PosedProblem":
    """Pose the search for the schedule and the bids together, as a plan does where ramps bind.

    Args:
        *config: As for `plan`.
        **settings: As for `plan`.

    Returns:
        A `PosedProblem`. A point has a few numbers from 0 to 1 for each period, and for each unit
        of a fleet, as in `coal.output_7`. Its value is the profit of the day that they stand for,
        and it is feasible if that day keeps every rule. An `objective` gives the value instead,
        and may add constraints.

        Under `offers.kind=steps` the numbers shape step offers. Its `optimum` then stands for the
        reference, which is finer than any other point.

        Under `offers.kind=blocks` it has one number for each place in the group, and is feasible
        if it picks a block or the unit can stop.

    Raises:
        InputError: If the config is bad, or the unit's limits allow no day.
    """
    from spinbid.config.run import load_config
    from spinbid.planning.routes.choice import choose_route

    return choose_route(load_config(config, settings)).pose_day()


def solve(
    problem: Any,
    solver: SolverLike | None = None,
    *,
    budget: int | None = None,
    seed: int | None = None,
    options: Mapping[str, Any] | None = None,
    start: ArrayLike | None = None,
) -> "Solution | ParetoSolution":
    """Search one problem as `plan` would. What is left out comes from the problem's config.

    With the same seed and budget, a period's result is the plan's bid. Only in a period that makes
    a loss does a plan search a second time, and keep the better bid.

    Args:
        problem: From `hourly_problem`, `commitment_problem` or `day_problem`; or your own, which
            has the bounds `lower` and `upper`, and a method `score`. That takes one point a row,
            and returns what an `Objective` does. It is searched as bit strings if its `binary` is
            true. Its defaults are `rga`, 10,000 evaluations and the seed 0.
        solver: A name, an address such as `my_file.py:mine`, a function or a `Solver`.
        budget: The evaluations that it may spend.
        seed: With the same one, it tries the same points as in a plan.
        options: The solver's own.
        start: A point to start from, than which the result is never worse; or `cold` for none.

    Returns:
        The `best` point, with its `x`, `value`, `violation` and the `evaluations` spent when it
        was found; the `trace` of all such improvements; and the `evaluations` spent in all. With
        several objectives those are of the first, and the Pareto `front` has the `x` and the
        `objectives` of each point that no other dominates.

    Raises:
        InputError: If an argument is bad, or your own objective or `score` fails.
        SolverError: If the solver crashes, or breaks the rules of the search.

    >>> round(solve(hourly_problem(period=9), "rga", budget=2000, seed=0).best.value)
    98
    """
    from spinbid.planning.solutions import solve_problem

    given = {"solver": solver, "options": options, "budget": budget, "seed": seed}
    return solve_problem(problem, Document(given, "solve"), start)
