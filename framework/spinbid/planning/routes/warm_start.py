"""Find the points that a unit's searches start from, given an earlier plan's bids."""

from collections.abc import Iterator

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.market.known_price_lines import with_slopes
from spinbid.market.rows import ENERGY, LINES, LOW, TOP
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.hourly import HourlyBid
from spinbid.results.wording import name_periods


def find_starting_bid(problem: HourlyBid, config: Config) -> Floats | None:
    """Return the nearest bid within the search ranges. The dearest reserve bid stands for none."""
    if config.warm_start is None:
        return None
    period, space = problem.period, problem.space
    bid = config.warm_start[period.index, 0, LINES]
    if np.isnan(bid[0]):
        return None
    if period.has_known_prices:
        prices = np.array([period.energy.known_price, period.reserve.known_price])
        bid = with_slopes(bid, prices, space.lower[1::2])
    return np.where(np.isnan(bid), space.upper, bid).clip(space.lower, space.upper)


def find_starting_schedule(day: UnitDay) -> Floats | None:
    """Return the schedule that runs wherever the starting bid is feasible."""
    if day.config.warm_start is None:
        return None

    def runs(problem: HourlyBid) -> bool:
        bid = find_starting_bid(problem, day.config)
        return bid is not None and not np.isnan(problem.profit(bid))

    return np.array([runs(problem) for problem in day.hourly_problems], float)


def complete_warm_start(day: UnitDay) -> Floats:
    """Return the warm start with corridors. A bid with none starts as one at its mean award."""
    assert day.config.warm_start is not None
    bids = day.config.warm_start[:, 0].copy()
    for problem, bid in zip(day.hourly_problems, bids, strict=True):
        if (lines := find_starting_bid(problem, day.config)) is None:
            continue
        bid[LINES] = np.where(np.isnan(bid[LINES]), lines, bid[LINES])
        if np.isnan(bid[LOW:TOP]).all():
            award = problem.model.value(bid[None, LINES]).output[0]
            bid[:] = [*bid[LINES], award, award, np.nan] if award else np.nan
    return day.limits.complete_corridors(bids)


def warn_of_moved_bids(day: UnitDay) -> Iterator[str]:
    def was_moved(problem: HourlyBid) -> bool:
        if (bid := find_starting_bid(problem, day.config)) is None:
            return False
        assert day.config.warm_start is not None
        period = problem.period
        in_use = LINES if period.reserve.is_open else ENERGY
        return not np.allclose(bid[in_use], day.config.warm_start[period.index, 0, in_use], 1e-9, 0)

    if moved := [problem.period.index for problem in day.hourly_problems if was_moved(problem)]:
        yield (
            f"the warm start lies outside the bidding ranges in {name_periods(moved)}, and was "
            "moved to the nearest bids inside them, which may earn less"
        )
