"""The ways to bid that a back-test compares, and how each trades one day."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from spinbid.case import BidRanges, Case, at
from spinbid.config.run import Config
from spinbid.config.stacking import STAGES
from spinbid.config.stages import Stage
from spinbid.errors import InputError
from spinbid.forecast.forecast import Forecast
from spinbid.io.validation import Schema
from spinbid.market.blocks import Group
from spinbid.planning.blocks import BlockDay
from spinbid.planning.day import Day
from spinbid.planning.planner import plan_day
from spinbid.planning.step_offers import lines_of, period_steps, planned_period
from spinbid.problems.blocks.takings import BlockMarket, GroupOutcome
from spinbid.problems.ranges import cost_bid
from spinbid.search.solver import Options
from spinbid.study.backtest.scores import Trading

Made = TypeVar("Made")


class TradedDay(Schema):
    """One strategy's day, as it is kept for a back-test that resumes."""

    outputs: tuple[float, ...]  # of energy
    reserves: tuple[float, ...]
    profits: tuple[float, ...]
    guaranteed: bool = True  # unless the unit had to run and no bid held
    missed: int = 0  # periods in which the line would have been dispatched, but its steps were not

    @property
    def trading(self) -> Trading:
        return Trading(*np.array([self.outputs, self.reserves, self.profits]))


class BiddingStrategy(NamedTuple):
    name: str
    config: Config
    trade: Callable[[Config, Forecast], TradedDay]  # with the day's config, and its real outcome


def strategies(config: Config) -> list[BiddingStrategy]:
    exact: dict[str, Any] = {name: Stage.of(name, "exact", Options(), 1) for name in STAGES}
    neutral = config.risk.model_copy(update={"cvar_weight": 0.0})
    curves = config.offers.model_copy(update={"kind": "curves"})
    plain = replace(config, risk=neutral, offers=curves, guaranteed=False, rough=True, **exact)
    return [
        BiddingStrategy("planned", config, _trade_blocks if config.bids_blocks else _trade_curves),
        BiddingStrategy("marginal_cost", replace(plain, case=_at_cost(config.case)), _trade_curves),
        BiddingStrategy("fixed_schedule", plain, _trade_fixed_schedule),
    ]


def _trade_curves(config: Config, outcome: Forecast) -> TradedDay:
    ahead, plan = _somehow(plan_day, config)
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

    return _traded_group(_somehow(searched, config)[1], config, outcome)


def _trade_fixed_schedule(config: Config, outcome: Forecast) -> TradedDay:
    _, group = _somehow(lambda day: BlockDay(day).fixed_schedule(), config)
    return _traded_group(group, config, outcome)


def _traded_group(group: Group, config: Config, outcome: Forecast) -> TradedDay:
    market = BlockMarket(config.case.unit, outcome.periods(config.case), outcome, for_search=False)
    periods = list(GroupOutcome.of(market, group).by_period(market))
    return TradedDay(
        outputs=tuple(sale.award[0] for sale, _ in periods),
        reserves=(0.0,) * len(periods),
        profits=tuple(profit[0] for _, profit in periods),
    )


def _somehow(make: Callable[[Day], Made], config: Config) -> tuple[Day, Made]:
    """A real unit has to offer something, even where no bid meets the guarantee.

    Where yesterday has left it unable to keep its rules at all, it is planned as free to stop.
    """
    unsure, unit = replace(config, guaranteed=False), config.case.unit
    for attempt in (config, unsure):
        with suppress(InputError):
            return (day := Day.of(attempt)), make(day)
    case = config.case.model_copy(update={"unit": unit.model_copy(update={"initial": None})})
    return (day := Day.of(replace(config, case=case))), make(day)


def _at_cost(case: Case) -> Case:
    """With ranges that leave only the commitment and the corridors to be chosen."""
    units = [
        (case.unit.at(slot), at(case.reserve_utilisation, slot)) for slot in range(case.periods)
    ]
    rows = [cost_bid(unit, share, unit.min_output) for unit, share in units]
    columns = [tuple(column) for column in np.array(rows).T.tolist()]
    bidding = {
        "energy": BidRanges(intercept=columns[0], slope=columns[1]),
        "reserve": BidRanges(intercept=columns[2], slope=columns[3]),
    }
    return case.model_copy(update={"bidding": case.bidding.model_copy(update=bidding)})
