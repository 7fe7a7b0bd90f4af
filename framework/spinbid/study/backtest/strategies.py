"""The ways to bid that a back-test compares, and how each trades one day."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spinbid.case import BidRanges, Case, Unit, at
from spinbid.case.bidding import Bidding
from spinbid.config.run import Config
from spinbid.errors import SpinbidError
from spinbid.forecast.forecast import Forecast
from spinbid.forecast.replays import Replay
from spinbid.market.blocks import Group
from spinbid.planning.bid_searches import SolvedPeriod, solve_periods
from spinbid.planning.blocks import BlockDay
from spinbid.planning.day import Day
from spinbid.planning.fleet.at_cost import has_cost_segments
from spinbid.planning.kinds import plan_day
from spinbid.planning.planner import plan_in_stages
from spinbid.planning.step_offers import lines_of, period_steps, planned_period
from spinbid.problems.blocks.settlement import BlockMarket, GroupOutcome
from spinbid.problems.ranges import cost_bid
from spinbid.results.plan import Plan
from spinbid.study.backtest import fleets
from spinbid.study.backtest.trading import TradedDay, plan_with_fallbacks

Trade = Callable[[Config, Forecast], list[TradedDay]]  # with the day's config and real outcome


class BiddingStrategy(NamedTuple):
    name: str
    config: Config
    trade: Trade
    # Does that part of a day's work on which no state of the unit bears, and gives the rest.
    prepare: Callable[[Config], Trade] | None = None
    adapt: Callable[[Case], Case] | None = None  # changes each day's case before it is planned

    def config_on(self, day: Replay) -> Config:
        case = self.adapt(day.case) if self.adapt else day.case
        return replace(self.config, forecast=day.forecast, case=case)


def strategies(config: Config) -> list[BiddingStrategy]:
    exact = config.with_exact_solver(budget=1)
    neutral = config.risk.model_copy(update={"cvar_weight": 0.0})
    curves = config.offers.model_copy(update={"kind": "curves"})
    plain = replace(exact, risk=neutral, offers=curves, guaranteed=False, rough=True)
    at_cost = partial(BiddingStrategy, "marginal_cost", plain, adapt=_at_cost)
    cost_steps = fleets.trade_cost_steps if has_cost_segments(config.case) else None
    if config.case.is_fleet and not config.bids_blocks:
        return [
            BiddingStrategy("planned", config, fleets.trade_together),
            BiddingStrategy("apart", config, fleets.trade_apart),
            at_cost(cost_steps or fleets.trade_together),
            BiddingStrategy("fixed_schedule", plain, fleets.trade_fixed_schedules),
        ]
    planned = _trade_blocks if config.bids_blocks else _trade_curves
    prepare = None if config.is_one_search else _with_bids_searched
    return [
        BiddingStrategy("planned", config, partial(_unit_by_unit, planned), prepare),
        at_cost(cost_steps or partial(_unit_by_unit, _trade_curves)),
        BiddingStrategy("fixed_schedule", plain, partial(_unit_by_unit, _trade_fixed_schedule)),
    ]


def _unit_by_unit(
    trade: Callable[[Config, Forecast], TradedDay], config: Config, outcome: Forecast
) -> list[TradedDay]:
    """For one unit, or for several that leave each other alone."""
    return [trade(config.alone(index), outcome) for index in range(len(config.case.portfolio))]


def _with_bids_searched(config: Config) -> Trade:
    """What goes wrong here is left for the day itself, which has ways round some of it."""
    solved = None
    if not config.is_one_search:  # as it may be on a day of shorter periods
        with suppress(SpinbidError):
            solved = solve_periods(Day.of(config.alone(0)))
    return partial(_unit_by_unit, partial(_trade_curves, solved=solved))


def _trade_curves(
    config: Config, outcome: Forecast, solved: Sequence[SolvedPeriod] | None = None
) -> TradedDay:
    def planned_day(day: Day) -> Plan:
        is_as_solved = day.config.guaranteed == config.guaranteed and not day.config.is_one_search
        return plan_in_stages(day, solved) if is_as_solved and solved else plan_day(day)

    ahead, plan = plan_with_fallbacks(planned_day, config)
    outputs, reserves, profits, missed = [], [], [], 0
    real = outcome.periods(config.case)
    for foreseen, period, planned in zip(ahead.problems, real, plan.periods, strict=True):
        steps = period_steps(foreseen.period, planned, config)
        period = planned_period(period, planned)
        (settled,) = outcome.settle(period, [steps.bid])
        outputs.append(settled.energy.award[0])
        reserves.append(settled.reserve.award[0])
        profits.append(settled.profit[0])
        if planned.running and not steps.hold(settled)[0]:
            missed += outcome.settle(period, [lines_of(planned)])[0].dispatched[0]
    return TradedDay(
        outputs=tuple(outputs),
        reserves=tuple(reserves),
        profits=tuple(profits),
        guaranteed=ahead.config.guaranteed == config.guaranteed,
        missed=int(missed),
    )


def _trade_blocks(config: Config, outcome: Forecast) -> TradedDay:
    def searched(day: Day) -> Group:
        blocks = BlockDay(day)
        return blocks.problem.group(blocks.search().best.x)

    return _traded_group(plan_with_fallbacks(searched, config)[1], config, outcome)


def _trade_fixed_schedule(config: Config, outcome: Forecast) -> TradedDay:
    _, group = plan_with_fallbacks(lambda day: BlockDay(day).fixed_schedule(), config)
    return _traded_group(group, config, outcome)


def _traded_group(group: Group, config: Config, outcome: Forecast) -> TradedDay:
    market = BlockMarket(
        config.case.only_unit, outcome.periods(config.case), outcome, in_sample=False
    )
    periods = list(GroupOutcome.of(market, group).by_period(market))
    return TradedDay(
        outputs=tuple(sale.award[0] for sale, _ in periods),
        reserves=(0.0,) * len(periods),
        profits=tuple(profit[0] for _, profit in periods),
    )


def _at_cost(case: Case) -> Case:
    """With ranges that leave only the commitment and the corridors to be chosen."""

    def ranges(unit: Unit) -> Bidding:
        slots = [(unit.at(n), at(case.reserve_utilisation, n)) for n in range(case.periods)]
        rows = [cost_bid(rating, share, rating.min_output) for rating, share in slots]
        columns = [tuple(column) for column in np.array(rows).T.tolist()]
        return Bidding(
            energy=BidRanges(intercept=columns[0], slope=columns[1]),
            reserve=BidRanges(intercept=columns[2], slope=columns[3]),
        )

    if not case.units:
        return case.model_copy(update={"bidding": ranges(case.only_unit)})
    return case.with_portfolio([u.model_copy(update={"bidding": ranges(u)}) for u in case.units])
