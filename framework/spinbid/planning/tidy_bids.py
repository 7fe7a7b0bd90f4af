"""Take the rounding dust off bids, except where a last digit decides what they earn.

A flat offer at 29.999999999999996 sells all its MW at a price of 30, where one at 30 has to share.
"""

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.io.dust import all_without_dust
from spinbid.market.kernels.known_prices import settle_at_known_prices
from spinbid.market.rows import LINES
from spinbid.market.settlement import Settlement
from spinbid.planning.day import Day
from spinbid.problems.fleet.periods import FleetPeriod, FleetPeriods
from spinbid.problems.hourly import HourlyBid


def tidy_day(day: Day, bids: Floats) -> Floats:
    """Return one unit's day of bids, tidied."""
    tidy = all_without_dust(bids)
    if both := settle_at_known_prices(day.periods.columns, np.array([bids, tidy])):
        return np.where(_settle_alike(both)[:, None], tidy, bids)
    for index in np.flatnonzero((np.nan_to_num(tidy - bids) != 0).any(axis=1)).tolist():
        problems = (day.within(day.problems[index], rows[index]) for rows in (bids, tidy))
        outcomes = np.array([*map(_outcome, problems, (bids[index], tidy[index]))])
        if not _are_alike(*outcomes):
            tidy[index] = bids[index]
    return tidy


def tidy_bid(problem: HourlyBid, bid: Floats) -> Floats:
    """Return one period's lines, tidied."""
    tidy = all_without_dust(bid)
    return tidy if _are_alike(_outcome(problem, bid), _outcome(problem, tidy)) else bid


def tidy_fleet_day(periods: FleetPeriods, bids: Floats) -> Floats:
    """Return a fleet's day of bids, tidied."""
    tidy = all_without_dust(bids)
    if by_unit := periods.at_known_prices(np.array([bids, tidy])):
        return np.where(np.transpose([*map(_settle_alike, by_unit)])[..., None], tidy, bids)
    return np.array([*map(tidy_fleet_bids, periods, bids)])


def tidy_fleet_bids(period: FleetPeriod, rows: Floats) -> Floats:
    """Return one period's row for each unit, tidied."""
    tidy = all_without_dust(rows)
    if np.array_equal(tidy, rows, equal_nan=True):
        return rows
    both = period.settle(np.array([rows, tidy]))
    outcomes = np.hstack([both.profit, both.dispatched]) @ period.scenarios.weights
    return tidy if _are_alike(*outcomes) else rows


def _outcome(problem: HourlyBid, bid: Floats) -> Floats:
    value, violation, output = problem.model.value(bid[None, LINES])
    return np.concatenate([value, violation > 0, output > 0])


def _settle_alike(both: Settlement) -> Flags:
    """Compare two days at fixed prices, period by period."""
    return _are_alike(*np.stack([both.profit, both.dispatched], axis=-1))


def _are_alike(one: Floats, other: Floats) -> Flags:
    """Compare two outcomes, whose figures lie along the last axis."""
    return np.asarray(np.isclose(one, other, rtol=1e-8, atol=1e-8).all(axis=-1))
