"""The box in which a period's four bid coefficients are searched."""

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import BidRanges, Case, Figure, Range, at
from spinbid.case.unit import Cost
from spinbid.market.auction import Auction, Bounds
from spinbid.market.offers import Line
from spinbid.market.period import ENERGY, RESERVE, Period
from spinbid.search.problem import Space

_SMALL_AWARD = 0.02  # of the most that the unit could sell; a default range reaches below it
_UNUSED = [(0.0, 0.0), (0.0, 0.0)]  # both coefficients, in a market that there is no bidding in


def bid_space(case: Case, period: Period) -> Space:
    """The case's ranges. Without one, an intercept is near cost and a slope is searched."""
    at_cost = cost_bid(period.unit.cost, period.min_output, period.utilisation)
    energy = (
        _UNUSED if period.sold else _energy(case.bidding.energy, period, Line(*at_cost[ENERGY]))
    )
    reserve = _UNUSED
    if period.reserve.is_open:
        reserve = _reserve(case.bidding.reserve, period, Line(*at_cost[RESERVE]))
    return Space(*np.array(energy + reserve, float).T.copy())


def cost_bid(cost: Cost, min_output: float, utilisation: float) -> Floats:
    """Marginal cost in both markets; for reserve, that of a unit at its minimum."""
    reserve = utilisation * cost.marginal(min_output), 2 * cost.quadratic * utilisation**2
    return np.array([cost.linear, 2 * cost.quadratic, *reserve])


def _energy(given: BidRanges, period: Period, at_cost: Line) -> list[Bounds]:
    unit, auction, cost = period.unit, period.energy, at_cost.intercept
    least = max(unit.min_output, _small_award(auction, unit.capacity))
    intercepts = _given(given.intercept, period)
    if not intercepts and unit.self_schedule_minimum and unit.min_output:
        intercepts = cost, cost
    # Below cost where the price is, or the unit could not choose to run through a loss.
    intercepts = intercepts or auction.intercepts(least, cost, unit.cost.marginal(unit.capacity))
    return [
        intercepts,
        _given(given.slope, period) or auction.slopes(least, at_cost, intercepts[0]),
    ]


def _reserve(given: BidRanges, period: Period, at_cost: Line) -> list[Bounds]:
    auction, least = period.reserve, _small_award(period.reserve, period.unit.capacity)
    intercepts = _given(given.intercept, period) or (at_cost.intercept, at_cost.intercept)
    return [
        intercepts,
        _given(given.slope, period) or auction.slopes(least, at_cost, intercepts[0]),
    ]


def _given(coefficient: Figure | Range | None, period: Period) -> Bounds | None:
    if isinstance(coefficient, Range):
        return at(coefficient.min, period.slot), at(coefficient.max, period.slot)
    return None if coefficient is None else (at(coefficient, period.slot),) * 2


def _small_award(auction: Auction, capacity: float) -> float:
    small = _SMALL_AWARD * min(capacity, auction.demand or capacity)
    return min(capacity, auction.unmet) if auction.pivotal else small
