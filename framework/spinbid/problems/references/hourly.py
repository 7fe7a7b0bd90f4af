"""Choose the method that finds one period's best bid, and say whether that is a proof."""

from spinbid.arrays import Floats
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.ranges import make_cost_bid
from spinbid.problems.references import exact, grid
from spinbid.problems.references.exact.concavity import has_concave_revenue
from spinbid.problems.references.known_prices.value_function import find_best_sale, make_bid_selling


def find_best_bid(problem: HourlyBid) -> Floats:
    period, model, space = problem.period, problem.model, problem.space
    if period.unit.is_out:
        return space.lower
    if period.has_known_prices:
        return make_bid_selling(period, *find_best_sale(period)).clip(space.lower, space.upper)
    if isinstance(model, MeanModel):
        return exact.search_best_bid(model, space, problem.charge)
    if period.energy.mean:
        start = exact.search_best_bid(MeanModel(period), space, problem.charge)
    else:  # few scenarios leave many bids tied, and the one nearest to cost is best out of sample
        at_cost = make_cost_bid(period.unit, period.utilisation, period.min_output)
        start = at_cost.clip(space.lower, space.upper)
    return grid.search_best_bid(model, space, problem.score, start)


def has_proof(problem: HourlyBid) -> bool:
    """Tell whether `find_best_bid` is proved to give the best bid in the ranges."""
    period = problem.period
    if period.unit.is_out or period.has_known_prices:
        return True
    if isinstance(problem.model, MeanModel):
        return has_concave_revenue(problem.model, problem.space)
    return period.energy.mean is not None and not period.is_drawn
