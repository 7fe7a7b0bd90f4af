"""Choose a case's route, which the commands then ask for its problem and its settlement."""

from typing import Any

from spinbid.config.run import Config
from spinbid.planning.routes.blocks import BlockRoute
from spinbid.planning.routes.curves import CurveRoute
from spinbid.planning.routes.fleet import FleetRoute
from spinbid.planning.routes.products import ProductRoute
from spinbid.planning.routes.ramped import RampedRoute
from spinbid.planning.routes.route import Route
from spinbid.planning.routes.steps import StepRoute
from spinbid.planning.routes.two_stage import TwoStageRoute
from spinbid.progress import Progress, no_progress


def choose_route(config: Config, progress: Progress = no_progress) -> Route[Any]:
    if config.bids_blocks:
        return BlockRoute(config, progress)
    if config.case.has_products_or_storage:
        return ProductRoute(config, progress, choose_curves=choose_curve_route)
    if config.bids_steps:
        return StepRoute(config, progress, choose_curves=choose_curve_route)
    return choose_curve_route(config, progress)


def choose_curve_route(config: Config, progress: Progress = no_progress) -> CurveRoute:
    """Choose the route that the case takes when it bids supply functions."""
    if config.case.is_fleet:
        return FleetRoute(config, progress, choose_stand_alone=choose_curve_route)
    return (RampedRoute if config.joins_periods else TwoStageRoute)(config, progress)
