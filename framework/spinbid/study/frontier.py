"""Find what each weight on bad outcomes costs in expected profit."""

from collections.abc import Iterable
from dataclasses import replace

from spinbid.config.run import Config
from spinbid.planning.assessment import assess
from spinbid.planning.routes.choice import choose_route
from spinbid.progress import Progress
from spinbid.results.frontier import Frontier, FrontierPoint


def trace_frontier(config: Config, weights: Iterable[float], progress: Progress) -> Frontier:
    points, warnings = [], dict[str, None]()
    for weight in sorted(set(weights)):

        def report(task: str, done: int, total: int, weight: float = weight) -> None:
            progress(f"Weight {weight:g}: {task.lower()}", done, total)

        weighted = replace(config, risk=config.risk.model_copy(update={"cvar_weight": weight}))
        route = choose_route(weighted, report)
        plan = assess(route, *route.search())
        assert plan.risk
        running = sum(period.running for period in plan.periods)
        points.append(FrontierPoint(**vars(plan.risk), running_periods=running))
        warnings |= dict.fromkeys(plan.warnings)
    return Frontier(tuple(warnings), tuple(points))
