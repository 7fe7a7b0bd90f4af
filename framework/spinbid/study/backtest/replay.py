"""Plan each past day from the days before it alone, and clear the offers as that day really did."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Unit
from spinbid.config.run import Config
from spinbid.forecast.replays import ReplayDay, ReplayDays
from spinbid.io.records import strip_noise
from spinbid.market.money import Sale
from spinbid.planning.accounts import summarise_store
from spinbid.planning.outcome import Trading
from spinbid.planning.plan_warnings import warn_of_unused_reserve_limits
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.ramps import find_broken_ramps, find_unlimited_jumps
from spinbid.planning.routes.choice import choose_route
from spinbid.processes.pool import open_pool
from spinbid.progress import Progress, no_progress
from spinbid.results.accounts import StoreUse
from spinbid.results.backtest import (
    Backtest,
    Score,
    choose_records,
)
from spinbid.study.backtest.evidence import differences, forecast_score
from spinbid.study.backtest.foresight import foresee, needs_strategies
from spinbid.study.backtest.spans import trade_spans
from spinbid.study.backtest.trading import TradedDay


def run_backtest(
    config: Config, replays: ReplayDays, folder: Path | None, progress: Progress
) -> Backtest:
    """Trade all days. With a `folder`, each traded day is kept there, and not traded again."""
    days, portfolio = replays.days, Portfolio(config)
    if config.case.has_storage:  # a level that no day could keep is a fault of the case
        choose_route(replace(config, case=days[0].case, forecast=days[0].forecast)).check_limits()
    notes = [*replays.notes, *warn_of_unused_reserve_limits(config)]
    if own_objective := config.own_objective:
        notes.append(
            f"only the planned strategy follows objective '{own_objective.name}' and keeps its "
            "constraints; the others, and foresight, are the same as without it"
        )
    if any(config.case.pay_as_bid):
        notes.append(
            "under pay-as-bid the fixed schedule is still paid the clearing price, since its "
            "offers at any price would be paid nothing"
        )
    actual = [day.outcome for day in days]
    with open_pool(config.workers, progress, lambda: no_progress) as pool:
        early = (
            None if needs_strategies(config) else pool.start(lambda _: foresee(config, actual, []))
        )
        spans = trade_spans(config, days, folder, pool, progress)
        report = partial(progress, "Finding what foresight allowed")
        report(0, 1)
        foreseen = early and early.result()
    by_day = {name: span.scores for name, span in spans.items()}
    tradings = dict[str, list[Trading]]()  # of each strategy's units
    for name, span in spans.items():
        by_unit = list(zip(*(day.units for day in span.days), strict=True))
        tradings[name] = [Trading.joined([day.trading for day in own]) for own in by_unit]
        notes += _warn_of_guarantees(days, by_unit[0])
        warn = partial(_warn_of_trading, name.replace("_", " "), days)
        warnings = list(map(warn, config.case.portfolio, tradings[name]))
        notes += portfolio.name_units(portfolio.as_planned(warnings))
    ranked = sorted(by_day, key=lambda name: -Score.total(by_day[name]).profit)
    starts = [tradings[name] for name in ranked]
    by_day["foresight"] = foreseen or foresee(config, actual, starts, report)
    whole_span, one_day = choose_records(by_day)
    totals = whole_span(**{name: Score.total(own) for name, own in by_day.items()})
    best = totals.foresight.profit
    if max(getattr(totals, name).profit for name in by_day) > best + 1e-6 * abs(best):
        notes.append("a strategy beats foresight, which keeps the times or ramps that it broke")
    forecasters = [
        forecast_score(name, name == replays.forecaster, own)
        for name, own in replays.predictions(progress)
        if own
    ]
    forecasters += [
        forecast_score(replays.forecaster, True, own, product)
        for product, own in replays.product_predictions()
        if own
    ]
    backtest = Backtest(
        window=replays.window,
        strategies=totals,
        warnings=(*notes, *(warning for span in spans.values() for warning in span.warnings)),
        days=tuple(
            one_day(
                str(day.date),
                day.outcome.period_count,
                day.forecast.in_sample_count,
                **{name: own[index] for name, own in by_day.items()},
            )
            for index, day in enumerate(days)
        ),
        offers=config.offers.kind,
        differences=tuple(differences(by_day)),
        forecasters=tuple(forecasters),
        stores=tuple(_list_stores(config, days, tradings["planned"])),
    )
    return strip_noise(backtest)


def _list_stores(
    config: Config, days: list[ReplayDay], by_unit: Sequence[Trading]
) -> Iterator[StoreUse]:
    case, hours = config.case, _list_hours(days)
    for name, unit, own in zip(case.names or [""], case.portfolio, by_unit, strict=True):
        if own.store:
            sales = Sale(own.energy, own.energy_prices), *(product.sale for product in own.products)
            revenue = sum(float(np.nansum(award * price * hours)) for award, price in sales)
            yield summarise_store(name, unit, own.store, revenue, float(hours.sum()))


def _list_hours(days: list[ReplayDay]) -> Floats:
    """Return the length of each period of the span."""
    lengths = [day.outcome.period_minutes / 60 for day in days]
    return np.repeat(lengths, [day.outcome.period_count for day in days])


def _warn_of_guarantees(days: list[ReplayDay], traded: Sequence[TradedDay]) -> Iterator[str]:
    for day, result in zip(days, traded, strict=True):
        if not result.guaranteed:
            cause = "the unit had to run but no bid held"
            if day.case.has_storage:
                cause = f"a store could not keep its final or min_level, or {cause}"
            yield f"on {day.date} {cause}, so it bid without a guarantee"


def _warn_of_trading(
    strategy: str, days: list[ReplayDay], unit: Unit, traded: Trading
) -> Iterator[str]:
    if missed := traded.missed:
        yield (
            f"the {strategy} strategy's step offers missed {missed} of the periods that it was to "
            "hold; see offers.floor, offers.lot and offers.max_steps"
        )
    day_of_period = [day for day in days for _ in range(day.outcome.period_count)]
    hours = _list_hours(days)

    def where(periods: Indices) -> str:
        return f"in {len(periods)} of its periods, first on {day_of_period[periods[0]].date}"

    if traded.store and len(broken := np.flatnonzero(traded.store.is_broken)):
        yield f"the {strategy} strategy breaks a limit of the store {where(broken)}"
    for ramp in find_broken_ramps(unit, traded.outputs, hours):
        fault = ramp.describe(where(ramp.periods))
        yield f"the {strategy} strategy {fault}, which its profit does not allow for"
    if strategy == "planned":  # one is enough to name the key
        for jump in find_unlimited_jumps(unit, traded.outputs, hours):
            yield f"the planned strategy {jump.describe(where(jump.periods))}"
