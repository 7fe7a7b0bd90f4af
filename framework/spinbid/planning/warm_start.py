"""The points that a plan's searches start from, where the config gives an earlier plan's bids."""

from collections.abc import Iterator

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.market.known_price_lines import with_slopes
from spinbid.market.rows import ENERGY, LINES, LOW, TOP
from spinbid.planning.corridors import completed
from spinbid.planning.day import Day
from spinbid.problems.hourly import HourlyBid
from spinbid.results.wording import name_periods


def starting_bid(problem: HourlyBid, config: Config) -> Floats | None:
    """The nearest within the search ranges. The dearest reserve bid stands in for none."""
    if config.warm_start is None:
        return None
    bid, space = config.warm_start[problem.period.index, LINES], problem.space
    if np.isnan(bid[0]):
        return None
    if (price := problem.period.energy.known_price) is not None:
        prices = np.array([price, problem.period.reserve.known_price])
        bid = with_slopes(bid, prices, space.lower[1::2])
    return np.where(np.isnan(bid), space.upper, bid).clip(space.lower, space.upper)


def starting_schedule(day: Day) -> Floats | None:
    """Running wherever the starting bid is feasible."""
    if day.config.warm_start is None:
        return None

    def runs(problem: HourlyBid) -> bool:
        bid = starting_bid(problem, day.config)
        return bid is not None and not np.isnan(problem.profit(bid))

    return np.array([runs(problem) for problem in day.problems], float)


def on_warm_start(day: Day) -> Iterator[str]:
    def was_moved(problem: HourlyBid) -> bool:
        if (bid := starting_bid(problem, day.config)) is None:
            return False
        assert day.config.warm_start is not None
        period = problem.period
        in_use = LINES if period.reserve.is_open else ENERGY
        return not np.allclose(bid[in_use], day.config.warm_start[period.index, in_use], 1e-9, 0)

    if day.periods.columns.has_known_prices:
        return  # a price-taker's ranges reach every output
    if moved := [problem.period.index for problem in day.problems if was_moved(problem)]:
        yield (
            f"the warm start lies outside the bidding ranges in {name_periods(moved)}, and was "
            "moved to the nearest bids inside them, which may earn less"
        )


def starting_day(day: Day) -> Floats | None:
    """Where ramps bind."""
    return None if day.config.warm_start is None else day.whole.point(_with_corridors(day))


def on_warm_day(day: Day) -> Iterator[str]:
    if (start := starting_day(day)) is None:
        return
    given, kept = (rows[:, LOW:TOP] for rows in (_with_corridors(day), day.whole.rows(start)))
    if len(moved := np.flatnonzero(~np.isclose(given, kept, 0, 1e-6, equal_nan=True).all(axis=1))):
        yield (
            f"the warm start does not fit the unit's rules in {name_periods(moved)}, and was moved "
            "to the nearest day that does, which may earn less"
        )


def _with_corridors(day: Day) -> Floats:
    """A bid with no corridor starts as one at its mean award."""
    assert day.config.warm_start is not None
    bids = day.config.warm_start.copy()
    for problem, bid in zip(day.problems, bids, strict=True):
        if (lines := starting_bid(problem, day.config)) is None:
            continue
        bid[LINES] = np.where(np.isnan(bid[LINES]), lines, bid[LINES])
        if np.isnan(bid[LOW:TOP]).all():
            award = problem.model.value(bid[None, LINES]).output[0]
            bid[:] = [*bid[LINES], award, award, np.nan] if award else np.nan
    return completed(day, bids)
