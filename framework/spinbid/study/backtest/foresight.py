"""Find what perfect foresight would have earned, with one schedule for the whole span."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.case import Case, Unit
from spinbid.case.bidding import Bidding
from spinbid.config.run import Config
from spinbid.forecast.forecast import Forecast
from spinbid.market.columns import Periods
from spinbid.market.money import Sale
from spinbid.market.period import Period
from spinbid.market.products import Awards
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.settlement import Scenarios, Settlement
from spinbid.planning.fleet import list_max_sales, make_fleet_periods
from spinbid.planning.outcome import Trading
from spinbid.planning.portfolio import find_planning_order
from spinbid.planning.products.settlement import UnitSettlement, settle_awards
from spinbid.problems.assets.asset import Asset, ProductMarkets
from spinbid.problems.assets.periods import ProductPeriods
from spinbid.problems.assets.storage import Store
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.joint.lattice_steps import choose_lattice_step
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.objective import ChanceConstraint, Objective
from spinbid.problems.references.fleet.search import find_best_fixed_outputs
from spinbid.problems.references.foresight import (
    BestSale,
    ForesightPeriod,
    find_best_sale_with_foresight,
)
from spinbid.problems.references.known_prices.runs import find_best_outputs
from spinbid.problems.references.products.awards import find_best_awards
from spinbid.problems.references.products.commitment import find_best_dispatch
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.problems.steps.rules import NO_RULES
from spinbid.results.backtest import Score
from spinbid.study.backtest.scores import count_parts, make_commitment, score_days

_STEPS, _COUPLED_STEPS = 250, 50  # of the lattice; the second where reserve keeps the ramps
_FINEST = 1e-6  # of the capacity


def needs_strategies(config: Config) -> bool:
    """Tell whether foresight may be a search, which starts from what the strategies traded."""
    if config.case.has_products_or_storage:
        return False
    return _are_joined(config) or any(unit.ramp for unit in config.case.portfolio)


def foresee(
    config: Config, days: Sequence[Forecast], strategies: Sequence[Sequence[Trading]]
) -> list[Score]:
    """Score each day. A limit on each day's switches is left out.

    `strategies` has what each one's units traded, the best first. A search is no worse than that.
    """
    case = config.case
    if case.has_products_or_storage:
        companies = [case] if _are_joined(config) else map(case.alone, range(len(case.portfolio)))
        by_unit = [own for company in companies for own in _foresee_products(company, days)]
    elif _are_joined(config):
        by_unit = _foresee_together(case, days, strategies[0])
    else:
        by_unit = [
            _foresee_alone(case.alone(index), days, [own[index].energy for own in strategies])
            for index in range(len(case.portfolio))
        ]
    return list(map(Score.total, zip(*by_unit, strict=True)))


def self_schedule(unit: Unit) -> Unit:
    """Let a unit sell its outputs at any price, whatever its bidding ranges."""
    return unit.model_copy(update={"self_schedule_minimum": True, "bidding": Bidding()})


def _are_joined(config: Config) -> bool:
    return config.case.is_fleet and not config.has_independent_units


def _foresee_together(
    case: Case, days: Sequence[Forecast], start: Sequence[Trading]
) -> list[Iterator[Score]]:
    company = Periods.of([period for day in days for period in day.periods(case)])
    case = case.with_portfolio([self_schedule(_free_to_switch(unit)) for unit in case.portfolio])
    order, counts = find_planning_order(case), [day.period_count for day in days]
    units = [FleetUnit(case.alone(index), company, 0.0, 0.0) for index in order]
    draws = [day.in_sample_scenarios for day in days for _ in range(day.period_count)]
    periods = make_fleet_periods(case, company, units, draws, Objective(), ChanceConstraint())
    bids = find_best_fixed_outputs(units, periods, np.transpose([start[n].energy for n in order]))
    pairs = zip(periods, bids, strict=True)
    span = Settlement.joined(period.settle(rows[None]) for period, rows in pairs).of_bid(0)
    return [
        score_days(unit.unit, unit.periods, Trading.of(span.of_unit(place)), counts)
        for place, unit in enumerate(units)
    ]


def _foresee_alone(
    case: Case, days: Sequence[Forecast], others: Sequence[Floats]
) -> Iterator[Score]:
    unit = _free_to_switch(case.only_unit)
    periods = [period for day in days for period in day.periods(case)]

    # A period keeps its curves once they are built, so these are built on periods of their own.
    def make_curves() -> Iterator[Scenarios[Curves]]:
        return (day.in_sample_scenarios(period) for day in days for period in day.periods(case))

    counts, shortest = [day.period_count for day in days], min(p.hours for p in periods)
    if unit.ramps_bind(shortest):
        if known := [p for day in days for p in day.periods_at_known_prices(case) or ()]:
            traded = _solve_at_known_prices(unit, known)
        else:
            traded = _search_lattice(unit, periods, make_curves(), others)
        if traded:
            return score_days(unit, periods, traded, counts)

    sales = np.array([*map(find_best_sale_with_foresight, periods, make_curves())])
    commitment, parts = make_commitment(unit, periods, np.asarray(BestSale(*sales.T).profit))
    traded = _trade_sales(commitment.optimum > 0, sales.repeat(parts, axis=0))
    traded = traded._replace(profits=commitment.profits)  # which are those of a part
    cut, counts = _cut_into_parts(periods, parts, counts)
    return score_days(unit, cut, traded, counts)


def _foresee_products(case: Case, days: Sequence[Forecast]) -> list[Iterator[Score]]:
    by_day = [Periods.of(day.periods(case)) for day in days]
    markets = [
        ProductMarkets.of(case, day, own.columns.slots)
        for day, own in zip(days, by_day, strict=True)
    ]
    parts = count_parts(periods := [period for own in by_day for period in own])
    cut, counts = _cut_into_parts(periods, parts, list(map(len, by_day)))
    prices = np.concatenate([own.prices for own in markets], axis=-1).repeat(parts, axis=-1)
    company, span = Periods.of(cut), markets[0]._replace(prices=prices)
    max_sales = list_max_sales(case, company)

    def make_asset(unit: Unit) -> Asset:
        if not unit.storage:
            return ThermalUnit(self_schedule(_free_to_switch(unit)), company, span, NO_RULES)
        numbers = np.repeat(np.arange(len(counts)), counts)
        return Store(unit, company, span, NO_RULES, numbers, final=unit.storage.min_level)

    def settle_best(units: Iterable[Unit]) -> list[UnitSettlement] | None:
        assets = list(map(make_asset, units))
        aims = Objective(), ChanceConstraint()
        if not (
            best := find_best_dispatch(assets, ProductPeriods(company, assets, max_sales, *aims))
        ):
            return None
        awards = dict[Asset, Awards]()
        for unit, corridors in best.bids.corridors.items():
            awards[unit] = find_best_awards(unit, corridors)
        for store, schedule in best.bids.schedules.items():
            awards[store] = Awards(schedule[:, None], np.ones((1, len(cut)), bool))
        return settle_awards(assets, [awards[asset] for asset in assets])

    # If no span keeps the units' rules, those that can make it so are left out.
    relaxed = {"ramp": None, "max_switches": None}
    free = (unit.without_obligations().model_copy(update=relaxed) for unit in case.portfolio)
    settled = settle_best(case.portfolio) or settle_best(free)
    assert settled
    return [score_days(own.unit.unit, cut, own.as_trading(), counts) for own in settled]


def _cut_into_parts(
    periods: Sequence[Period], parts: Indices, counts: Sequence[int]
) -> tuple[list[Period], list[int]]:
    """Make each part a period, in which a unit may switch, and count each day's periods anew."""
    pairs = zip(periods, parts, strict=True)
    cut = [replace(period, hours=period.hours / n) for period, n in pairs for _ in range(n)]
    return cut, [int(day.sum()) for day in np.split(parts, np.cumsum(counts)[:-1])]


def _free_to_switch(unit: Unit) -> Unit:
    return unit.model_copy(update={"max_switches": 0 if unit.max_switches == 0 else None})


def _solve_at_known_prices(unit: Unit, periods: list[Period]) -> Trading | None:
    """Find a price-taker's exact outputs, or None if none keep its ramps and minimum times."""
    if not (best := find_best_outputs(DayLimits.of(unit, periods), periods)):
        return None
    energy, columns = np.nan_to_num(best.corridors[:, 0]), Periods.of(periods).columns
    sales = Sale(energy, columns.energy.known_price), Sale(0 * energy, 0 * energy)
    running = ~np.isnan(best.corridors[:, 0])
    return Trading.of(Settlement.of_sales(columns.parameters, *sales, 0.0, running))


def _search_lattice(
    unit: Unit, periods: list[Period], curves: Iterable[Scenarios[Curves]], others: Sequence[Floats]
) -> Trading | None:
    """Search a price-maker's outputs, or return None if none keep its ramps and minimum times."""
    limits, markets = DayLimits.of(unit, periods), [*map(ForesightPeriod, periods, curves)]
    lattice = Lattice(limits, lambda period, low, _, top: markets[period].profits(low, top))
    step = choose_lattice_step(limits, _COUPLED_STEPS if limits.reserve_keeps_ramps else _STEPS)
    if not (best := lattice.best(step, False, [np.column_stack([mw, mw]) for mw in others])):
        return None
    best = lattice.refine(best, step / 2, _FINEST * limits.capacity.max(), False)
    energy, _, tops = best.corridors.T
    running, sales = ~np.isnan(energy), np.zeros((len(periods), len(BestSale._fields)))
    for index in np.flatnonzero(running):
        sales[index] = markets[index].find_best_sale(energy[index], tops[index])
    return _trade_sales(running, sales)


def _trade_sales(running: Flags, sales: Floats) -> Trading:
    """Trade rows of `BestSale` in the periods that are flagged."""
    return Trading._make([running, *np.where(running, sales.T, 0.0), 0, (), None])
