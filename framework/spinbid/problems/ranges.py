"""The box in which a period's four bid coefficients are searched."""

from collections.abc import Callable
from functools import partial

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import BidRanges, Case, Figure, Range, at
from spinbid.market.auction import Auction
from spinbid.market.curves import Reach
from spinbid.market.expectation import Outlook
from spinbid.market.past import PastAuctions
from spinbid.market.period import Period
from spinbid.search.problem import Space

Bounds = tuple[float, float]

_SMALL_AWARD = 0.02  # of the most that the unit could sell; a default range reaches below it
_SMALL_PRICE = 0.01  # stands for the size of a price of 0


def bid_space(case: Case, period: Period) -> Space:
    """The case's ranges. Without one, an intercept is fixed at cost and a slope is searched."""
    unit, energy, reserve, given = period.unit, period.energy, period.reserve, case.bidding

    def bounds(coefficient: Figure | Range | None, default: Callable[[], Bounds]) -> Bounds:
        if coefficient is None:
            return default()
        if isinstance(coefficient, Range):
            return at(coefficient.min, period.slot), at(coefficient.max, period.slot)
        return at(coefficient, period.slot), at(coefficient, period.slot)

    def box(
        ranges: BidRanges, default: Callable[[], Bounds], slopes: Callable[[float], Bounds]
    ) -> list[Bounds]:
        intercept = bounds(ranges.intercept, default)
        return [intercept, bounds(ranges.slope, lambda: slopes(intercept[0]))]

    at_cost, least = cost_bid(period), max(unit.min_output, _small_award(energy, unit.capacity))
    ranges = box(
        given.energy,
        partial(_energy_intercepts, period, least),
        partial(_slopes, energy, least, at_cost[0], at_cost[1]),
    )
    if reserve.is_open:
        least = _small_award(reserve, unit.capacity)
        slopes = partial(_slopes, reserve, least, at_cost[2], at_cost[3])
        ranges += box(given.reserve, lambda: (at_cost[2], at_cost[2]), slopes)
    else:
        ranges += [(0.0, 0.0), (0.0, 0.0)]
    return Space(*np.array(ranges, float).T.copy())


def cost_bid(period: Period) -> Floats:
    """Marginal cost in both markets; for reserve, that of a unit at its minimum."""
    cost, share = period.unit.cost, period.utilisation
    reserve = share * cost.marginal(period.unit.min_output), 2 * cost.quadratic * share**2
    return np.array([cost.linear, 2 * cost.quadratic, *reserve])


def _energy_intercepts(period: Period, least: float) -> Bounds:
    """Below cost where the price is, or the unit could not choose to run through a loss."""
    unit, energy = period.unit, period.energy
    cost = unit.cost.linear
    if unit.self_schedule_minimum and unit.min_output:
        return cost, cost
    if not isinstance(energy, PastAuctions):
        return (lowest := min(cost, _moved(_price_for(energy, least), -0.1))), lowest
    # To enter below the lowest price yet rise to cost further up, it has to start lower still.
    lowest, dearest = energy.lowest_price(least), unit.cost.marginal(unit.capacity)
    return min(cost, lowest - max(dearest - lowest, 0.1 * abs(lowest), 1e-3)), cost


def _moved(price: float, share: float) -> float:
    """Up by a share of its size, or down by a negative one, on whichever side of 0 it lies."""
    return float(price * (1 + share) if price > 0 else price + share * (abs(price) or _SMALL_PRICE))


def _small_award(auction: Auction, capacity: float) -> float:
    small = _SMALL_AWARD * min(capacity, auction.demand or capacity)
    return min(capacity, auction.unmet) if auction.pivotal else small


def _price_for(auction: Auction, award: float) -> float:
    """The price when the unit sells `award` at any price."""
    outlook = Outlook.of(auction, Reach(award, award, award), firm=True)
    price = float(outlook.expect_each(np.zeros((1, 2)), award).cleared_price[0])
    return min(price, np.inf if auction.price_cap is None else auction.price_cap)


def _slopes(auction: Auction, least: float, cost: float, rise: float, intercept: float) -> Bounds:
    """From flat to so steep that `least` MW would cost more than the market pays."""
    if isinstance(auction, PastAuctions):  # a few days cannot show that less than cost pays
        return rise, max((_moved(auction.prices_at(0).max(), 1) - intercept) / least, rise)
    if not auction.pivotal:
        ceiling = _moved(_price_for(auction, 0.0), 1)
    elif auction.price_cap is not None:
        ceiling = _moved(auction.price_cap, 0.1)
    else:  # nothing bounds a pivotal unit's price, and the plan warns of that
        rivals = auction.rivals
        tops = rivals["intercept"] + rivals["slope"] * rivals["max"]
        ceiling = _moved(np.max(tops, initial=cost), 1)
    return 0.0, max(ceiling - intercept, 0.0) / least
