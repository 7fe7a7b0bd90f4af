"""List the ways to bid that a back-test compares, and say how each trades one day."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spinbid.case import BidRanges, Case, Unit, at
from spinbid.case.bidding import Bidding
from spinbid.config.checks import sells_reserve
from spinbid.config.run import Config
from spinbid.errors import SpinbidError
from spinbid.forecast.forecast import Forecast
from spinbid.forecast.replays import ReplayDay
from spinbid.market.settlement import Settlement
from spinbid.planning.cost_steps import CostSteps, has_cost_segments
from spinbid.planning.curves.day_market import DayMarket
from spinbid.planning.fleet import Fleet
from spinbid.planning.outcome import Trading
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.routes.bid_searches import SolvedPeriod, solve_periods
from spinbid.planning.routes.blocks import BlockRoute
from spinbid.planning.routes.choice import choose_route
from spinbid.planning.routes.products import ProductRoute
from spinbid.planning.routes.two_stage import TwoStageRoute
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.ranges import make_cost_bid
from spinbid.problems.references.fleet.search import find_best_fixed_outputs
from spinbid.problems.references.products.offers import OfferMaker
from spinbid.problems.references.products.search import MakeOffers
from spinbid.study.backtest.foresight import self_schedule
from spinbid.study.backtest.trading import (
    PlanAndSettle,
    TradedDay,
    TradedProduct,
    plan_with_fallbacks,
)

Trade = Callable[[Config, Forecast], list[TradedDay]]  # with the day's config and real outcome


class BiddingStrategy(NamedTuple):
    name: str
    config: Config
    trade: Trade
    # This does the part of a day's work on which no state of the unit bears, and gives the rest.
    prepare: Callable[[Config], Trade] | None = None
    adapt: Callable[[Case], Case] | None = None  # changes each day's case before it is planned
    is_as_planned: bool = False  # if so, the plan's days stand for its own

    def config_on(self, day: ReplayDay) -> Config:
        case = self.adapt(day.case) if self.adapt else day.case
        return replace(self.config, forecast=day.forecast, case=case)


def list_strategies(config: Config) -> list[BiddingStrategy]:
    """Return the plan's own strategy, and then the baselines."""
    neutral = config.risk.model_copy(update={"cvar_weight": 0.0})
    curves = config.offers.of_kind("curves")
    baseline = config.with_exact_solver(budget=1)
    baseline = replace(baseline, risk=neutral, offers=curves, guaranteed=False, rough=True)

    # Only the plan follows a user's objective, which may ask for a market that a baseline lacks.
    built_in = config.with_exact_solver() if config.own_objective else config
    if choose_route(config).joins_units:
        planned, fixed = _together(_trade_plan), _together(_trade_fixed_outputs)
        adds_up = config.has_independent_units and config.objective.is_separable
        is_same = adds_up and config.day.solver.name == "exact"
        trade = _together(_trade_stand_alone)
        others = [BiddingStrategy("apart", built_in, trade, is_as_planned=is_same)]
    else:
        planned, fixed = _unit_by_unit(_trade_plan), _unit_by_unit(_trade_fixed_block)
        others = []
    if config.case.has_storage:  # which neither blocks nor lines can schedule
        fixed = _together(partial(_trade_baseline, OfferMaker.offer_mean_awards))
    if config.case.has_products_or_storage:
        myopic = replace(baseline, offers=curves.model_copy(update={"end_worth": 0.0}))
        trade = _together(partial(_trade_baseline, OfferMaker.offer_at_cost))
        at_cost = BiddingStrategy(
            "marginal_cost", myopic if config.case.has_storage else baseline, trade
        )
        fixed = partial(_trade_energy_only, fixed)
    else:
        trade = _together(_trade_cost_steps) if has_cost_segments(config.case) else planned
        at_cost = BiddingStrategy("marginal_cost", baseline, trade, adapt=_bid_at_cost)
    if sells_reserve(config.case, config.forecast):
        others.append(
            BiddingStrategy("energy_only", built_in, partial(_trade_energy_only, planned))
        )
    if config.own_objective:  # which joins even units that leave each other's prices alone
        planned = _together(_trade_plan)
    return [
        BiddingStrategy("planned", config, planned, None if config.is_one_search else _search_bids),
        *others,
        at_cost,
        BiddingStrategy("fixed_schedule", baseline, fixed),
    ]


def _trade_energy_only(trade: Trade, config: Config, actual: Forecast) -> list[TradedDay]:
    """Trade with no reserve. Each product is listed with no awards, as in the other strategies."""
    nothing, no_prices = (0.0,) * actual.period_count, (None,) * actual.period_count
    products = tuple(
        TradedProduct(name=product.name, awards=nothing, prices=no_prices, called=nothing)
        for product in config.case.reserve_products
    )
    days = trade(replace(config, case=config.case.without_reserve()), actual)
    return [day.model_copy(update={"products": products}) for day in days]


def _together(trade: PlanAndSettle) -> Trade:
    return partial(plan_with_fallbacks, trade)


def _unit_by_unit(trade: PlanAndSettle) -> Trade:
    """Trade each unit alone, which suits units that leave each other's prices as they are."""

    def trade_each(config: Config, actual: Forecast) -> list[TradedDay]:
        configs = map(config.alone, range(len(config.case.portfolio)))
        return [plan_with_fallbacks(trade, alone, actual)[0] for alone in configs]

    return trade_each


def _trade_plan(config: Config, actual: Forecast) -> list[Trading]:
    route = choose_route(config)
    bids, _ = route.search()
    return route.trade(bids, actual)


def _search_bids(config: Config) -> Trade:
    """Do the first of two stages beforehand. What goes wrong is left for the day's fallbacks."""
    if not config.is_one_search:  # as it may be on a day of shorter periods
        with suppress(SpinbidError):
            return _unit_by_unit(partial(_trade_solved, solve_periods(UnitDay.of(config.alone(0)))))
    return _unit_by_unit(_trade_plan)


def _trade_solved(
    solved: Sequence[SolvedPeriod], config: Config, actual: Forecast
) -> list[Trading]:
    route = choose_route(config)
    if not (isinstance(route, TwoStageRoute) and config.guaranteed):  # the bids do not fit it
        return _trade_plan(config, actual)
    bids, _ = route.search(solved)
    return route.trade(bids, actual)


def _trade_stand_alone(config: Config, actual: Forecast) -> list[Trading]:
    """Trade the units' stand-alone plans, or the reference on a day when they have none."""
    route = choose_route(config)
    if (bids := route.stand_alone_bids) is None:
        route.check_feasible()
        bids = route.decode(route.problem.optimum)
    return route.trade(bids, actual)


def _trade_cost_steps(config: Config, actual: Forecast) -> list[Trading]:
    steps, route = CostSteps(config), choose_route(config)
    steps.fleet.check_limits()
    # Units that matter to each other start from their best day with lines.
    start = route.search()[0] if route.joins_units else None
    return steps.trade(steps.find_best_day(start), actual)


def _trade_baseline(make_offers: MakeOffers, config: Config, actual: Forecast) -> list[Trading]:
    route = choose_route(config)
    assert isinstance(route, ProductRoute)
    return route.trade(route.find_baseline(make_offers), actual)


def _trade_fixed_block(config: Config, actual: Forecast) -> list[Trading]:
    route = BlockRoute(config)
    return route.trade(route.find_fixed_schedules(), actual)


def _trade_fixed_outputs(config: Config, actual: Forecast) -> list[Trading]:
    """Sell the units' best joint outputs at any price, and no reserve."""
    units = [
        self_schedule(u).model_copy(update={"max_reserve": 0.0}) for u in config.case.portfolio
    ]
    fleet = Fleet(Portfolio(replace(config, case=config.case.with_portfolio(units))))
    fleet.check_limits()
    bids = find_best_fixed_outputs(fleet.units, fleet.periods, None)
    periods = zip(DayMarket.of_fleet(fleet).clearings_on(actual), bids, strict=True)
    day = Settlement.joined(own.settle([own.offers_of(rows)], actual)[0] for own, rows in periods)
    return fleet.portfolio.as_listed([Trading.of(day.of_unit(n)) for n in range(len(units))])


def _bid_at_cost(case: Case) -> Case:
    """Fix the ranges at cost, which leaves only the commitment and the corridors to be chosen."""

    def fix_ranges(unit: Unit) -> Bidding:
        slots = [(unit.at(n), at(case.reserve_utilisation, n)) for n in range(case.periods)]
        rows = [make_cost_bid(rating, share, rating.min_output) for rating, share in slots]
        columns = [tuple(column) for column in np.array(rows).T.tolist()]
        return Bidding(
            energy=BidRanges(intercept=columns[0], slope=columns[1]),
            reserve=BidRanges(intercept=columns[2], slope=columns[3]),
        )

    if not case.units:
        return case.model_copy(update={"bidding": fix_ranges(case.only_unit)})
    return case.with_portfolio(
        [u.model_copy(update={"bidding": fix_ranges(u)}) for u in case.units]
    )
