"""Plan a day, evaluate given bids, or rebid. Each asks the case's route for all that varies."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from spinbid.config.bid_tables import read_awards
from spinbid.config.run import Config
from spinbid.io.times.starts import PeriodStarts
from spinbid.planning.assessment import assess
from spinbid.planning.curves.rebid import rebid_reserve
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.products.rebid import rebid_products
from spinbid.planning.routes.choice import choose_curve_route, choose_route
from spinbid.planning.routes.route import NO_SEARCH, Route, SearchReport
from spinbid.progress import Progress, no_progress
from spinbid.results.plan import Plan, Step
from spinbid.results.rebid import Rebid

Dated = TypeVar("Dated", Plan, Rebid)


def plan_day(config: Config, progress: Progress = no_progress, saved: bool = False) -> Plan:
    """Search a day's bids. A plan that is to be `saved` gets all that its files need."""
    return _make_plan(lambda route: route.search(), config, progress, saved)


def evaluate_day(given: Any, config: Config, progress: Progress, saved: bool) -> Plan:
    """Make the plan of bids that are `given` in any form of table."""
    report = NO_SEARCH
    if own := config.own_objective:
        unused = f"objective '{own.name}' only guides searches, so the gap is that of the profit"
        config, report = replace(config, own_objective=None), SearchReport(warnings=(unused,))
    return _make_plan(lambda route: (route.read_bids(given), report), config, progress, saved)


def rebid_day(config: Config, path: Path, progress: Progress) -> Rebid:
    """Bid for reserve again, given the table of energy awards at `path`."""
    portfolio = Portfolio(config)
    awards = read_awards(path, config.case, config.forecast, config.tables)[:, portfolio.order]
    if config.case.reserve_products:
        rebid = rebid_products(portfolio, awards)
        rebid = replace(rebid, steps=_date_steps(rebid.steps or (), config.forecast.starts))
    else:
        rebid = rebid_reserve(
            portfolio, lambda: choose_curve_route(config).pose_rebids(awards), progress
        )
    return _add_dates(rebid, config.forecast.starts)


def _make_plan(
    get_bids: Callable[[Route[Any]], tuple[Any, SearchReport]],
    config: Config,
    progress: Progress,
    saved: bool,
) -> Plan:
    route, wants_steps = choose_route(config, progress), saved or config.asks_for_steps
    route.check_offer_rules(wants_steps)
    bids, search = get_bids(route)
    plan = route.finish(assess(route, bids, search), bids, wants_steps)
    if offers := plan.steps:
        dated = _date_steps(offers.steps, config.forecast.starts)
        plan = replace(plan, steps=replace(offers, steps=dated))
    plan = _add_dates(plan, config.forecast.starts)
    return plan if saved else replace(plan, survey=None)


def _add_dates(result: Dated, starts: PeriodStarts | None) -> Dated:
    """Give a result the day that it is for, and each period its start."""
    if starts is None:
        return result
    texts = starts.as_text()

    def add_starts(holder: Any) -> Any:
        periods = (replace(period, start=texts[period.period - 1]) for period in holder.periods)
        return replace(holder, periods=tuple(periods))

    units = result.units and tuple(map(add_starts, result.units))
    dated: Dated = replace(add_starts(result), date=str(starts.first.date()), units=units)
    return dated


def _date_steps(steps: tuple[Step, ...], starts: PeriodStarts | None) -> tuple[Step, ...]:
    if not starts:
        return steps
    begin, end = starts.as_text(), starts.ends_as_text()
    return tuple(replace(s, start=begin[s.period - 1], end=end[s.period - 1]) for s in steps)
