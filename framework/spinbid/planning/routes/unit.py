"""The two routes of one unit share its problems, and the fast path of its clearing."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.config.bid_tables import read_bids
from spinbid.market.rows import LINES, RESERVE, ROW_LENGTH, has_corridors
from spinbid.planning.curves.clearing import UnitClearing
from spinbid.planning.curves.day_market import DayMarket
from spinbid.planning.curves.rebid import ReserveSearch
from spinbid.planning.feasibility import check_limits, describe_no_bid
from spinbid.planning.posed import PosedProblem, SearchSetup, pose_bids
from spinbid.planning.routes.bid_searches import MAX_BENEFIT
from spinbid.planning.routes.curves import CurveRoute
from spinbid.planning.routes.warm_start import (
    complete_warm_start,
    find_starting_bid,
)
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.joint.unit import UnitDayProblem
from spinbid.results.saving import BID_COLUMNS
from spinbid.results.wording import name_periods


class UnitRoute(CurveRoute):
    why_one_search, joined_by = "the ramps bind", ("unit", "ramp")

    @cached_property
    def day(self) -> UnitDay:
        return UnitDay.of(self.config, self.progress)

    @cached_property
    def market(self) -> DayMarket:
        return DayMarket.of_unit(self.portfolio, self.day)

    @cached_property
    def problem(self) -> UnitDayProblem:
        return self.day.joint_problem(self.day.limits)

    @cached_property
    def start(self) -> Floats | None:
        if self.config.warm_start is None:
            return None
        return self.problem.point(complete_warm_start(self.day.for_corridors()))

    def name_variables(self) -> Sequence[str]:
        return self.problem.variables

    def decode(self, point: Floats) -> Floats:
        return self.problem.rows(point)[:, None]

    def read_bids(self, given: object) -> Floats:
        config = self.config
        bids = read_bids(given, "bids", config.case, config.forecast, config.tables)
        if not has_corridors(bids):
            return bids
        self.day = self.day.for_corridors()
        return self.day.limits.complete_corridors(bids[:, 0])[:, None]

    def check_limits(self) -> None:
        check_limits(self.config, self.day.limits, self.day.periods)

    def pose_hour(self, index: int) -> PosedProblem:
        config = self.config
        period = config.forecast.periods(config.case)[index]
        (problem,) = UnitDay.of(config, periods=[period]).hourly_problems
        start, only = partial(find_starting_bid, problem, config), slice(index, index + 1)
        setup = SearchSetup(
            config.hourly, config.seed, (MAX_BENEFIT, index), start, self.value_contracts(only)
        )
        return pose_bids(problem, config, BID_COLUMNS, setup, periods=only)

    def pose_rebids(self, awards: Floats) -> Sequence[ReserveSearch | None]:
        config, sold = self.config, awards[:, 0]
        periods = config.forecast.periods(config.case)
        tops = DayLimits.of(config.case.only_unit, periods).tops(sold > 0, sold)
        running = [
            periods[n].after_selling(sold.item(n), tops.item(n)) for n in np.flatnonzero(sold)
        ]
        searches: list[ReserveSearch | None] = [None] * len(periods)
        for problem in UnitDay.of(config, periods=running).hourly_problems:
            clearing, start = UnitClearing(problem.model), find_starting_bid(problem, config)
            decode = partial(_decode_rebid, problem)
            searches[problem.period.index] = ReserveSearch(clearing, problem, decode, start)
        return searches

    def warn_of_forced_stops(self, can_run: Flags, bids: Floats) -> Iterator[str]:
        is_out, is_off = self.day.periods.columns.parameters.capacity == 0, np.isnan(bids[:, 0, 0])
        if len(stopped := np.flatnonzero(~can_run & is_off & ~is_out)):
            yield f"the unit is off in {name_periods(stopped)}: {describe_no_bid(self.config)}"


def _decode_rebid(problem: HourlyBid, lines: Floats) -> Floats:
    """Offer no reserve at a loss, unless the market cannot do without it."""
    rows = np.full((1, ROW_LENGTH), np.nan)
    rows[0, LINES] = lines
    if problem.profit(lines) < 0 and not problem.period.reserve.pivotal:
        rows[0, RESERVE] = np.nan
    return rows
