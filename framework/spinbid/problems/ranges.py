"""This module sets the ranges in which a period's four bid coefficients are searched."""

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import BidRanges, Case, Figure, Range, Rating, at
from spinbid.market.auction import Auction, Bounds
from spinbid.market.columns import Columns
from spinbid.market.known_price_lines import ALL, NOTHING, lines_selling
from spinbid.market.offers import Line
from spinbid.market.period import Period
from spinbid.market.rows import ENERGY, RESERVE
from spinbid.search.problem import Space

_SMALL_AWARD = 0.02  # of the most that the unit could sell; a default range reaches below it
_UNUSED = [(0.0, 0.0), (0.0, 0.0)]  # both coefficients, in a market that there is no bidding in


def find_bid_ranges(case: Case, period: Period) -> Space:
    """Return the case's ranges. By default an intercept is near cost and a slope is searched."""
    at_cost = make_cost_bid(period.unit, period.utilisation, period.min_output)
    energy = reserve = _UNUSED
    if not (period.sold or period.unit.is_out):
        energy = _find_energy_ranges(case.bidding.energy, period, Line(*at_cost[ENERGY]))
    if period.reserve.is_open and not period.unit.is_out:
        reserve = _find_reserve_ranges(case.bidding.reserve, period, Line(*at_cost[RESERVE]))
    return Space(*np.array(energy + reserve, float).T.copy())


def find_known_price_ranges(columns: Columns, capacity: Floats) -> Floats:
    """Return each `find_bid_ranges` at known prices, as periods × (lower, upper) × coefficients.

    `capacity` is the one that the auctions were made for, and so a fleet's total.
    """
    ends, can_run = np.outer([ALL, NOTHING], capacity), columns.parameters.capacity > 0
    by_market = []
    for own in (columns.energy, columns.reserve):
        lines = lines_selling(ends, own.known_price, capacity)
        by_market.append(np.where((can_run & own.is_open)[:, None], lines, 0))
    return np.dstack(by_market).swapaxes(0, 1)


def make_cost_bid(unit: Rating, utilisation: float, least: float) -> Floats:
    """Return the bid at marginal cost in both markets, with reserve's taken at `least` MW.

    For segments it is the line from the marginal cost at the minimum to that at the capacity.
    """
    cost, span = unit.cost, unit.capacity - unit.min_output
    intercept, slope = cost.linear, 2 * cost.quadratic
    if cost.kinks:
        first, last = cost.marginal(unit.min_output), cost.marginal(unit.capacity - 1e-9 * span)
        slope = (last - first) / span if span else 0.0
        intercept = first - slope * unit.min_output
    return np.array([intercept, slope, utilisation * cost.marginal(least), slope * utilisation**2])


def _find_energy_ranges(given: BidRanges, period: Period, at_cost: Line) -> list[Bounds]:
    unit, auction, cost = period.unit, period.energy, at_cost.intercept
    if period.has_known_prices:
        return _get_auction_ranges(auction, at_cost)
    least = max(unit.min_output, find_small_award(auction, unit.capacity))
    intercepts = _read_range(given.intercept, period)
    # Reserve is sold only while dispatched, and the paper's model needs an award in any case.
    may_drop = unit.is_free_to_stop and not (period.reserve.is_open or auction.mean)
    # A company that has sold more forward than it makes gains by a lower price.
    hedged = min(period.hedged_mwh / period.hours, unit.capacity)
    needs_no_lower = may_drop or (unit.self_schedule_minimum and unit.min_output)
    if not intercepts and needs_no_lower and hedged <= 0:
        intercepts = cost, cost
    # Below cost where the price is, or the unit could not choose to run through a loss. A ramp
    # may hold it at any output then.
    held = max(min(unit.capacity, auction.demand), least) if period.has_corridors else least
    intercepts = intercepts or auction.intercepts(
        max(held, hedged), cost, unit.cost.marginal(unit.capacity)
    )
    slopes = _read_range(given.slope, period) or auction.slopes(least, at_cost, intercepts[0])
    return [intercepts, slopes]


def _find_reserve_ranges(given: BidRanges, period: Period, at_cost: Line) -> list[Bounds]:
    auction, least = period.reserve, find_small_award(period.reserve, period.unit.capacity)
    if period.has_known_prices:
        return _get_auction_ranges(auction, at_cost)
    intercepts = _read_range(given.intercept, period) or (at_cost.intercept, at_cost.intercept)
    slopes = _read_range(given.slope, period) or auction.slopes(least, at_cost, intercepts[0])
    return [intercepts, slopes]


def _get_auction_ranges(auction: Auction, at_cost: Line) -> list[Bounds]:
    """Return the auction's own ranges, which reach any MW. At a known price only the MW count."""
    return [auction.intercepts(0.0, 0.0, 0.0), auction.slopes(0.0, at_cost, 0.0)]


def _read_range(coefficient: Figure | Range | None, period: Period) -> Bounds | None:
    if isinstance(coefficient, Range):
        return at(coefficient.min, period.slot), at(coefficient.max, period.slot)
    return None if coefficient is None else (at(coefficient, period.slot),) * 2


def find_small_award(auction: Auction, capacity: float) -> float:
    """Return the small award, in MW, that the default ranges must be able to reach."""
    small = _SMALL_AWARD * min(capacity, auction.demand or capacity)
    return min(capacity, auction.unmet) if auction.pivotal else small
