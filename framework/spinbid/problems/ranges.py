"""The box in which a period's four bid coefficients are searched."""

import numpy as np

from spinbid.case import Case, Figure, Range, at
from spinbid.market.auction import Auction
from spinbid.market.clearing import make_offers
from spinbid.market.period import Period
from spinbid.search.problem import Space

Bounds = tuple[float, float]

_SMALL_AWARD = 0.02  # of the most that the unit could sell; a default range reaches below it


def bid_space(case: Case, period: Period) -> Space:
    """The case's ranges. Without one, an intercept is fixed at cost and a slope is searched."""
    unit, energy, reserve, given = case.unit, period.energy, period.reserve, case.bidding

    def bounds(coefficient: Figure | Range | None, default: Bounds) -> Bounds:
        if coefficient is None:
            return default
        if isinstance(coefficient, Range):
            return at(coefficient.min, period.index), at(coefficient.max, period.index)
        return at(coefficient, period.index), at(coefficient, period.index)

    # Below cost where the price is, or the unit could not choose to run through a loss hour.
    least = max(unit.min_output, _small_award(energy, unit.capacity))
    cost = min(unit.cost.linear, 0.9 * _price_for(energy, least))
    intercept = bounds(given.energy.intercept, (cost, cost))
    box = [intercept, bounds(given.energy.slope, _slopes(energy, intercept[0], least, cost))]

    if reserve.is_open:
        least = _small_award(reserve, unit.capacity)
        cost = period.utilisation * unit.cost.marginal(unit.min_output)
        intercept = bounds(given.reserve.intercept, (cost, cost))
        box += [intercept, bounds(given.reserve.slope, _slopes(reserve, intercept[0], least, cost))]
    else:
        box += [(0.0, 0.0), (0.0, 0.0)]
    lower, upper = np.array(box).T
    return Space(lower, upper)


def _small_award(auction: Auction, capacity: float) -> float:
    small = _SMALL_AWARD * min(capacity, auction.demand or capacity)
    return min(capacity, auction.unmet) if auction.pivotal else small


def _price_for(auction: Auction, award: float) -> float:
    """The price when the unit sells `award` at any price."""
    price = float(auction.clear(make_offers(np.zeros(1), 0.0, award, award)).price[0])
    return min(price, np.inf if auction.price_cap is None else auction.price_cap)


def _slopes(auction: Auction, intercept: float, least: float, cost: float) -> Bounds:
    """From flat to so steep that `least` MW would cost more than the market pays."""
    if not auction.pivotal:
        ceiling = 2 * _price_for(auction, 0.0)
    elif auction.price_cap is not None:
        ceiling = 1.1 * auction.price_cap
    else:  # nothing bounds a pivotal unit's price, and the plan warns of that
        rivals = auction.rivals
        ceiling = 2 * np.max(rivals["intercept"] + rivals["slope"] * rivals["max"], initial=cost)
    return 0.0, max(ceiling - intercept, 0.0) / least
