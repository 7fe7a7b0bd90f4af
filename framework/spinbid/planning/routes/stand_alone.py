"""A fleet's routes share these: the units' stand-alone plans, and what to say of a joint one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import fsum

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.market.rows import HIGH
from spinbid.planning.fleet import JointUnits
from spinbid.planning.outcome import DayOutcome
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.routes.route import Route
from spinbid.problems.proof import Reference
from spinbid.progress import Progress
from spinbid.results.wording import name_periods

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


def adds_up_over_units(config: Config) -> bool:
    """Tell whether the units' stand-alone plans together are the fleet's best."""
    is_sum = config.objective.is_separable or config.forecast.has_known_prices
    return config.has_independent_units and is_sum


def add_bounds(references: Sequence[Reference[Floats]]) -> float | None:
    bounds = [own.bound for own in references if own.bound is not None]
    return fsum(bounds) if len(bounds) == len(references) else None


def warn_of_fleet(fleet: JointUnits, outcome: DayOutcome, has_stand_alone: bool) -> Iterator[str]:
    offered = np.nansum([unit.bids[:, HIGH] for unit in outcome.units], axis=0)
    if len(over := np.flatnonzero(offered > fleet.periods.max_sales + 1e-3)):
        yield f"the units offer more than max_sales in {name_periods(over)}"
    if not has_stand_alone:
        yield (
            "the units have no feasible stand-alone plans, so the gain of coordination is not known"
        )


def no_fleet_plan_error(fleet: JointUnits, day: Floats, remedy: str) -> InputError:
    """Say why the best day that was found is not feasible, with a `remedy` for dropped units."""
    periods, error = fleet.periods, fleet.config.case_document.error
    if len(over := np.flatnonzero(np.nansum(day[..., HIGH], 1) > periods.max_sales + 1e-6)):
        cause = f"is below what the units that cannot stop must sell in {name_periods(over)}"
        return error(("max_sales",), cause)
    stuck = np.flatnonzero(periods.score(day[None]).violation)
    where = f" in {name_periods(stuck)}" if len(stuck) else ""
    return error(
        ("units",) if fleet.config.case.is_fleet else ("unit",),
        f"no plan was found: some cannot stop, and no bids in the ranges keep them all running"
        f"{where}; let them self-schedule their minimums, or {remedy}",
    )
