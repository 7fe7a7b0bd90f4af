"""Settle a saved plan against its day, by the same steps as one day of a back-test."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import fsum
from pathlib import Path

from spinbid.case import MARKETS, Unit
from spinbid.case.combinations import Feature
from spinbid.config.checks import check_combinations
from spinbid.config.run import NO_OWN_CODE, Config
from spinbid.config.stacking import ConfigStack
from spinbid.config.step_tables import read_steps
from spinbid.errors import InputError
from spinbid.forecast.actual import read_actual_day
from spinbid.io.records import strip_noise
from spinbid.io.validation import read_result
from spinbid.market.period import Period
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.ramps import find_broken_ramps
from spinbid.planning.routes.choice import choose_route
from spinbid.problems.commitment import Commitment
from spinbid.results.accounts import Award, add_awards, add_levels
from spinbid.results.plan import Plan, StepOffers, kind_of
from spinbid.results.saving import CONFIG, PLAN, STEPS
from spinbid.results.settled_day import SettledDay, SettledPeriod, SettledUnit, UnitState
from spinbid.results.wording import name_periods
from spinbid.study.backtest.scores import (
    find_final_status,
    find_price,
    score_company,
    score_contracts,
    score_days,
    score_units,
)
from spinbid.study.backtest.trading import TradedDay


def settle_plan(folder: Path) -> SettledDay:
    plan, config = _open_plan(folder)
    case, actual, portfolio = config.case, config.forecast, Portfolio(config)
    assert actual.starts
    tradings = choose_route(config).trade_saved(plan, folder, actual)
    traded = [TradedDay.of(trading, guaranteed=True) for trading in tradings]
    scores, names = score_units(case, actual, traded), case.names or [""]
    total, periods = score_company(case, actual, traded), actual.periods(case)
    by_unit = list(map(partial(_list_periods, config, periods, traded), case.portfolio, traded))
    states = map(partial(find_final_status, config.period_hours), case.portfolio, traded)
    faults = list(map(partial(_warn_of_faults, config.period_hours), case.portfolio, traded))
    units = map(SettledUnit, names, (score.profit for score in scores), by_unit)
    totals = map(_total_period, zip(*by_unit, strict=True))
    payments = score_contracts(periods, [own.trading for own in traded], [1] * len(periods))
    day = SettledDay(
        date=str(actual.starts.first.date()),
        profit=total.profit,
        expected_profit=plan.total_profit,
        revenue=total.revenue,
        cost=total.cost,
        starts=total.starts,
        broken_minimum_times=total.broken_minimum_times,
        broken_ramps=total.broken_ramps,
        warnings=tuple(portfolio.name_units(portfolio.as_planned(faults))),
        periods=tuple(
            replace(own, contracts=paid.profit) for own, paid in zip(totals, payments, strict=True)
        ),
        units=tuple(units) if case.units else None,
        final_states=tuple(
            UnitState(name, **dict(status), level=own[-1].level)
            for name, status, own in zip(names, states, by_unit, strict=True)
        ),
    )
    return strip_noise(day)


def _open_plan(folder: Path) -> tuple[Plan, Config]:
    """Return a saved plan, and its config with the real day in place of a forecast."""
    if not (folder / PLAN).is_file() or not (folder / CONFIG).is_file():
        raise InputError(f"{folder}: has no {PLAN} with its {CONFIG}; make them with plan --out")
    plan: Plan = read_result(Plan, folder / PLAN)
    stack = ConfigStack([folder / CONFIG], NO_OWN_CODE)
    settings, case = stack.settings(), stack.case()
    features = {Feature.SETTLE: True, Feature.NO_HISTORY: case.get(("history",)) is None}
    check_combinations(features, settings, case)
    starts = [period.start for period in plan.periods if period.start]
    config = Config.of(settings, case, partial(read_actual_day, starts, len(plan.periods)))
    kind = kind_of(plan)
    if kind == "curves":
        plan = replace(plan, steps=read_result(StepOffers, folder / STEPS))
        # The table is what a trader submits, so an edited one no longer stands for the lines.
        kind = kind if _are_same_steps(folder, plan, config) else "steps"
    return plan, replace(config, offers=config.offers.of_kind(kind))


def _are_same_steps(folder: Path, plan: Plan, config: Config) -> bool:
    def list_numbers(given: Path | Plan) -> list[list[float]]:
        curves = (curve for unit in read_steps(given, config) for own in unit for curve in own)
        return [array.tolist() for curve in curves for array in curve]

    return list_numbers(folder) == list_numbers(plan)


def _list_periods(
    config: Config,
    periods: Sequence[Period],
    company: Sequence[TradedDay],
    unit: Unit,
    own: TradedDay,
) -> tuple[SettledPeriod, ...]:
    assert config.forecast.starts
    tradings = [each.trading for each in company]
    trading, starts = own.trading, config.forecast.starts.as_text()
    scores = score_days(unit, periods, trading, [1] * len(periods))
    return tuple(
        SettledPeriod(
            period=n + 1,
            start=starts[n],
            running=own.running[n],
            energy=Award(own.outputs[n], find_price(period, n, "energy", tradings)),
            reserve=Award(own.reserves[n], find_price(period, n, "reserve", tradings)),
            profit=own.profits[n],
            startup_cost=score.startup_cost,
            shutdown_cost=score.shutdown_cost,
            products={each.name: Award(each.awards[n], each.prices[n]) for each in own.products},
            level=own.store.levels[n] if own.store else None,
        )
        for n, (period, score) in enumerate(zip(periods, scores, strict=True))
    )


def _total_period(units: Sequence[SettledPeriod]) -> SettledPeriod:
    energy, reserve = (
        Award(fsum(getattr(unit, market).award for unit in units), getattr(units[0], market).price)
        for market in MARKETS
    )
    return replace(
        units[0],
        running=any(unit.running for unit in units),
        energy=energy,
        reserve=reserve,
        profit=fsum(unit.profit for unit in units),
        startup_cost=fsum(unit.startup_cost for unit in units),
        shutdown_cost=fsum(unit.shutdown_cost for unit in units),
        products=add_awards(unit.products for unit in units),
        level=add_levels(unit.level for unit in units),
    )


def _warn_of_faults(hours: float, unit: Unit, traded: TradedDay) -> Iterator[str]:
    trading = traded.trading
    yield from Commitment(
        unit, hours, 0 * trading.profits, [0] * len(trading.profits)
    ).describe_breaches(trading.running)
    for ramp in find_broken_ramps(unit, trading.outputs, hours):
        yield f"the day {ramp.describe(f'in {name_periods(ramp.periods)}')}"
    if trading.store and len(broken := trading.store.is_broken.nonzero()[0]):
        yield f"the store breaks a limit in {name_periods(broken)}, free of charge"
    if traded.missed:
        yield (
            f"the price was below the first step's in {traded.missed} of the periods that the unit "
            "was to hold; a self-scheduled minimum counts as sold even so; see offers.floor"
        )
