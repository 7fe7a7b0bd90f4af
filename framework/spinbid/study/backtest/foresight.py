"""Find what perfect foresight would have earned, with one schedule for the whole span."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Case, Unit
from spinbid.case.bidding import Bidding
from spinbid.config.run import Config
from spinbid.forecast.forecast import Forecast
from spinbid.market.columns import Periods
from spinbid.market.money import Sale
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.settlement import Scenarios, Settlement
from spinbid.planning.fleet import make_fleet_periods
from spinbid.planning.outcome import Trading
from spinbid.planning.portfolio import find_planning_order
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.joint.lattice_steps import choose_lattice_step
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.objective import ChanceConstraint, MeanCvar
from spinbid.problems.references.fleet.search import find_best_fixed_outputs
from spinbid.problems.references.foresight import (
    BestSale,
    ForesightPeriod,
    find_best_sale_with_foresight,
    find_contract_gain,
)
from spinbid.problems.references.known_prices.runs import find_best_outputs
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.progress import Report, no_report
from spinbid.results.backtest import Score
from spinbid.study.backtest.asset_foresight import foresee_assets
from spinbid.study.backtest.scores import (
    cut_into_parts,
    make_commitment,
    score_contracts,
    score_days,
)

_STEPS, _COUPLED_STEPS = 250, 50  # of the lattice; the second where reserve keeps the ramps
_FINEST = 1e-6  # of the capacity


def needs_strategies(config: Config) -> bool:
    """Tell whether foresight may be a search, which starts from what the strategies traded."""
    if config.case.has_products_or_storage:
        return False
    return _are_joined(config) or any(unit.ramp for unit in config.case.portfolio)


def foresee(
    config: Config,
    days: Sequence[Forecast],
    strategies: Sequence[Sequence[Trading]],
    report: Report = no_report,
) -> list[Score]:
    """Score each day. A limit on each day's switches is left out.

    `strategies` has what each one's units traded, the best first. A search is no worse than that.
    """
    case = config.case
    if case.has_products_or_storage:
        case = case.with_portfolio([self_schedule(_free_to_switch(u)) for u in case.portfolio])
        companies = [case] if _are_joined(config) else map(case.alone, range(len(case.portfolio)))
        by_unit = [own for company in companies for own in foresee_assets(company, days)]
    elif _are_joined(config):
        by_unit = _foresee_together(case, days, strategies[0], report)
    else:
        by_unit = [
            scores
            for n in range(len(case.portfolio))
            for scores in _foresee_alone(case.alone(n), days, [own[n].energy for own in strategies])
        ]
    if case.contracts and config.forecast.is_price_taker:  # a price-maker's depend on its sales
        periods = [period for day in days for period in day.periods(case)]
        by_unit.append(score_contracts(periods, [], [day.period_count for day in days]))
    return list(map(Score.total, zip(*by_unit, strict=True)))


def self_schedule(unit: Unit) -> Unit:
    """Let a unit sell its outputs at any price, whatever its bidding ranges."""
    return unit.model_copy(update={"self_schedule_minimum": True, "bidding": Bidding()})


def _are_joined(config: Config) -> bool:
    return config.case.is_fleet and not config.has_independent_units


def _foresee_together(
    case: Case, days: Sequence[Forecast], start: Sequence[Trading], report: Report
) -> list[Iterator[Score]]:
    company = Periods.of([period for day in days for period in day.periods(case)])
    case = case.with_portfolio([self_schedule(_free_to_switch(unit)) for unit in case.portfolio])
    order, counts = find_planning_order(case), [day.period_count for day in days]
    units = [FleetUnit(case.alone(index), company, 0.0, 0.0) for index in order]
    draws = [day.in_sample_scenarios for day in days for _ in range(day.period_count)]
    periods = make_fleet_periods(case, company, units, draws, MeanCvar(), ChanceConstraint())
    outputs = np.transpose([start[n].energy for n in order])
    bids = find_best_fixed_outputs(units, periods, outputs, report)
    pairs = zip(periods, bids, strict=True)
    span = Settlement.joined(period.settle(rows[None]) for period, rows in pairs).of_bid(0)
    tradings = [Trading.of(span.of_unit(place)) for place in range(len(units))]
    return _score_span(case, [own.unit for own in units], company, tradings, counts)


def _score_span(
    case: Case,
    units: Sequence[Unit],
    periods: Sequence[Period],
    tradings: Sequence[Trading],
    days: Sequence[int],
) -> list[Iterator[Score]]:
    """Score each unit's days, and then those of a price-maker's contracts."""
    scores = [
        score_days(unit, periods, own, days) for unit, own in zip(units, tradings, strict=True)
    ]
    if case.contracts and not periods[0].is_price_taker:
        scores.append(score_contracts(periods, tradings, days))
    return scores


def _foresee_alone(
    case: Case, days: Sequence[Forecast], others: Sequence[Floats]
) -> list[Iterator[Score]]:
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
            return _score_span(case, [unit], periods, [traded], counts)

    sales = np.array([*map(find_best_sale_with_foresight, periods, make_curves())])
    best = BestSale(*sales.T)
    values = best.profit + np.array(
        list(map(find_contract_gain, periods, np.asarray(best.energy_price)))
    )
    commitment, parts = make_commitment(unit, periods, values)
    traded = _trade_sales(commitment.optimum > 0, sales.repeat(parts, axis=0))
    traded = traded._replace(profits=traded.profits / parts.repeat(parts))
    cut, counts = cut_into_parts(periods, parts, counts)
    return _score_span(case, [unit], cut, [traded], counts)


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
    return Trading._make([running, *np.where(running, sales.T, 0.0), 0, (), None, None])
