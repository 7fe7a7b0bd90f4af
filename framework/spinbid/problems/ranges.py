"""The box in which a period's four bid coefficients are searched."""

from collections.abc import Callable
from functools import cache

import numpy as np

from spinbid.case import BidRanges, Case, Figure, Range, at
from spinbid.market.auction import Auction
from spinbid.market.curves import Reach
from spinbid.market.expectation import Outlook
from spinbid.market.period import Period
from spinbid.search.problem import Space

Bounds = tuple[float, float]

_SMALL_AWARD = 0.02  # of the most that the unit could sell; a default range reaches below it


def bid_space(case: Case, period: Period) -> Space:
    """The case's ranges. Without one, an intercept is fixed at cost and a slope is searched."""
    unit, energy, reserve, given = period.unit, period.energy, period.reserve, case.bidding

    def bounds(coefficient: Figure | Range | None, default: Callable[[], Bounds]) -> Bounds:
        if coefficient is None:
            return default()
        if isinstance(coefficient, Range):
            return at(coefficient.min, period.index), at(coefficient.max, period.index)
        return at(coefficient, period.index), at(coefficient, period.index)

    def box(
        ranges: BidRanges, auction: Auction, least: float, cost: Callable[[], float]
    ) -> list[Bounds]:
        intercept = bounds(ranges.intercept, lambda: (cost(), cost()))
        return [
            intercept,
            bounds(ranges.slope, lambda: _slopes(auction, intercept[0], least, cost())),
        ]

    @cache
    def energy_cost() -> float:
        """Below cost where the price is, or the unit could not choose to run through a loss."""
        return min(unit.cost.linear, 0.9 * _price_for(energy, least))

    def reserve_cost() -> float:
        return period.utilisation * unit.cost.marginal(unit.min_output)

    least = max(unit.min_output, _small_award(energy, unit.capacity))
    ranges = box(given.energy, energy, least, energy_cost)
    if reserve.is_open:
        ranges += box(given.reserve, reserve, _small_award(reserve, unit.capacity), reserve_cost)
    else:
        ranges += [(0.0, 0.0), (0.0, 0.0)]
    return Space(*np.array(ranges, float).T.copy())


def _small_award(auction: Auction, capacity: float) -> float:
    small = _SMALL_AWARD * min(capacity, auction.demand or capacity)
    return min(capacity, auction.unmet) if auction.pivotal else small


def _price_for(auction: Auction, award: float) -> float:
    """The price when the unit sells `award` at any price."""
    outlook = Outlook.of(auction, Reach(award, award, award), firm=True)
    price = float(outlook.expect_each(np.zeros((1, 2)), award).cleared_price[0])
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
