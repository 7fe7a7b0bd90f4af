"""Plan each unit of a fleet on its own, as a start and a yardstick for the joint plan."""

from collections.abc import Callable
from dataclasses import replace

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.io.validation import plain
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.routes.route import Route
from spinbid.planning.routes.two_stage import TwoStageRoute
from spinbid.problems.proof import Reference
from spinbid.progress import Progress

_MOST_PLANNED_FINELY = 150  # units × periods; in a larger fleet, each unit's own search is rough


def plan_each_alone(
    portfolio: Portfolio, choose_route: Callable[[Config], Route[Floats]], progress: Progress
) -> list[Reference[Floats]] | None:
    """Find each unit's reference as if the others were not there, or None if one has none."""
    config, configs, found = portfolio.config, portfolio.configs, list[Reference[Floats]]()
    is_large = len(configs) * config.forecast.period_count > _MOST_PLANNED_FINELY
    is_rough = config.rough or (is_large and not config.forecast.is_price_taker)
    twins = dict[str, Route[Floats]]()  # the first of each kind of unit
    for own in configs:
        progress("Planning each unit alone", len(found), len(configs))
        try:
            route = choose_route(replace(own, rough=is_rough))
            twin = twins.setdefault(_describe_traits(own), route)
            if isinstance(route, TwoStageRoute) and isinstance(twin, TwoStageRoute):
                route.best_bids = twin.best_bids  # on which no state of the unit bears
            reference = route.reference
        except InputError:  # the demand needs the other units too
            return None
        if reference is None:
            return None
        found.append(reference)
    return found


def _describe_traits(alone: Config) -> str:
    """Describe all about a unit but its name and its initial state."""
    return repr(plain(alone.case.only_unit, defaults=False) | {"name": None, "initial": None})
