"""Find what less risk costs in expected profit: by a plan for each weight, or as a Pareto front."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.objectives import PROFIT_CVAR
from spinbid.config.run import FRONT_SOLVER, Config, load_config
from spinbid.config.stacking import ConfigStack, Source
from spinbid.errors import InputError, quote
from spinbid.io.validation import number
from spinbid.planning.assessment import assess
from spinbid.planning.outcome import shortage_error
from spinbid.planning.plan_warnings import warn_of_inputs
from spinbid.planning.risk import estimate_risk
from spinbid.planning.routes.choice import choose_route
from spinbid.planning.routes.route import Route
from spinbid.problems.outcomes import Outcomes
from spinbid.progress import Progress
from spinbid.results.frontier import WEIGHTS, Frontier, FrontierPoint
from spinbid.results.plan import Effort
from spinbid.search.pareto import flag_front, sort_front, thin_front
from spinbid.search.search import explain_one_objective
from spinbid.threads import slices

_DAYS_AT_ONCE = 25  # whose settlements in one period are held together
_MOST_POINTS = 1000


class FrontierKeys(NamedTuple):
    weights: list[float]
    points: int


def load_frontier(
    sources: Sequence[Source], keywords: Mapping[str, Any], weights: Sequence[Any], points: Any
) -> tuple[Config, FrontierKeys]:
    """Load the config. It has an objective if, and only if, a Pareto front is to be searched."""
    keywords = {**keywords, "model": "scenarios"}
    has_objective = ConfigStack(sources, keywords).settings().get(("objective",)) is not None
    config = load_config(
        [{"solver": FRONT_SOLVER if has_objective else "exact"}, *sources], keywords
    )
    if config.day.asks_for_a_front and not has_objective:
        config = load_config(sources, keywords | {"objective": PROFIT_CVAR.name})
    try:
        checked = [number(weight, high=1) for weight in weights]
    except ValueError as error:
        raise InputError(f"weights: each {error}") from None
    if config.own_objective and checked != list(WEIGHTS):
        raise InputError("weights: a search of the Pareto front takes none; leave them out")
    if points not in range(1, _MOST_POINTS + 1):
        raise InputError(f"points: must be one of 1 to {_MOST_POINTS:,}, got {quote(points)}")
    return config, FrontierKeys(checked, int(points))


def plan_each_weight(config: Config, weights: Iterable[float], progress: Progress) -> Frontier:
    points, tables, warnings = [], [], dict[str, None]()
    for weight in sorted(set(weights)):

        def report(task: str, done: int, total: int, weight: float = weight) -> None:
            progress(f"Weight {weight:g}: {task.lower()}", done, total)

        weighted = replace(config, risk=config.risk.model_copy(update={"cvar_weight": weight}))
        route = choose_route(weighted, report)
        bids, search = route.search()
        plan = assess(route, bids, search)
        assert plan.risk
        running = sum(period.running for period in plan.periods)
        points.append(FrontierPoint(**vars(plan.risk), running_periods=running))
        tables.append(route.list_rows(bids))
        warnings |= dict.fromkeys(plan.warnings)
    return Frontier(tuple(warnings), _mark_dominated(points), bids=tuple(tables))


def search_front(config: Config, most_points: int, progress: Progress) -> Frontier:
    """Search the objective's Pareto front in sample, and settle its points out of sample."""
    route, objective, stage = choose_route(config, progress), config.own_objective, config.day
    assert objective
    route.check_limits()
    if (count := route.count_objectives()) == 1:
        raise InputError(f"objective: '{objective.name}' has one value, and so no front; use plan")
    if not stage.is_multi_objective:
        raise InputError(f"solver: {explain_one_objective(stage.solver.name, count)}")
    found = route.solve()
    assert found.archive
    x, objectives = found.archive.front
    in_sample = Outcomes(route.problem, x, config.set_up_outcomes())
    figures = PROFIT_CVAR.function(in_sample) - in_sample.terminal_value[:, None]
    if objective == PROFIT_CVAR:  # a search looks ahead, but a plan reports the day's own profit
        objectives = figures
    kept = sort_front(objectives)
    kept = kept[thin_front(objectives[kept], most_points)]

    days = [route.decode(point) for point in x[kept]]
    points = _settle_points(route, days, figures[kept], objectives[kept])
    warnings = list(warn_of_inputs(config))
    if len(kept) == 1 < most_points:
        warnings.append("one plan was best in all objectives, so the search found no trade-off")
    return Frontier(
        warnings=tuple(warnings),
        points=_mark_dominated(points) if objective == PROFIT_CVAR else tuple(points),
        objective=objective.name,
        search=Effort(stage.solver.name, found.evaluations),
        bids=tuple(map(route.list_rows, days)),
    )


def _settle_points(
    route: Route[Any], days: Sequence[Any], in_sample: Floats, objectives: Floats
) -> list[FrontierPoint]:
    outcomes = (
        own for part in slices(len(days), _DAYS_AT_ONCE) for own in route.settle(days[part])
    )
    points = []
    for outcome, figures, values in zip(outcomes, in_sample, objectives.tolist(), strict=True):
        if outcome.shortages:
            raise shortage_error(outcome.shortages, route.config)
        risk = estimate_risk(route.config, outcome, figures)
        running = int(np.any([unit.means.running for unit in outcome.units], axis=0).sum())
        points.append(
            FrontierPoint(**vars(risk), running_periods=running, objectives=tuple(values))
        )
    return points


def _mark_dominated(points: Sequence[FrontierPoint]) -> tuple[FrontierPoint, ...]:
    # Rounded, so that two plans that differ only in noise do not dominate each other.
    figures = np.round([(own.expected_profit.value, own.cvar.value) for own in points], 6)
    pairs = zip(points, flag_front(figures, keep_equal=True).tolist(), strict=True)
    return tuple(replace(point, dominated=not is_on_front) for point, is_on_front in pairs)
