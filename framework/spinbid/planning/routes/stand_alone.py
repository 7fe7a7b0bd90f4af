"""Plan each unit of a fleet on its own, as a start and a yardstick for the joint plan."""

from collections.abc import Callable
from dataclasses import replace

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.routes.route import Route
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
    for own in configs:
        progress("Planning each unit alone", len(found), len(configs))
        try:
            reference = choose_route(replace(own, rough=is_rough)).reference
        except InputError:  # the demand needs the other units too
            return None
        if reference is None:
            return None
        found.append(reference)
    return found
