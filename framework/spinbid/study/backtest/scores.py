"""Score what a unit traded, with the starts and stops that really happened."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import gcd

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Case, Unit
from spinbid.case.products import CONTRACTS
from spinbid.case.unit import Initial, State
from spinbid.forecast.forecast import Forecast
from spinbid.market.columns import Periods
from spinbid.market.period import Period
from spinbid.planning.accounts import close_accounts, list_cash_flows
from spinbid.planning.outcome import Trading
from spinbid.planning.ramps import find_broken_ramps
from spinbid.problems.commitment import Commitment
from spinbid.results.backtest import Score
from spinbid.study.backtest.trading import TradedDay


def score_days(
    unit: Unit, periods: Sequence[Period], traded: Trading, days: Sequence[int]
) -> Iterator[Score]:
    """Score days that follow each other. `days` has the count of each one's periods."""
    slots, parameters, _, utilisation, *_ = (periods := Periods.of(periods)).columns
    hours = parameters.hours
    is_broken = np.zeros(len(periods), bool)
    for ramp in find_broken_ramps(unit, traded.outputs, hours):
        is_broken[ramp.periods] = True
    commitment, parts = make_commitment(unit, periods, traded.profits)
    running, first_parts = traded.running.repeat(parts), parts.cumsum() - parts
    starts, early = (flags[first_parts] for flags in commitment.flag_starts_and_breaches(running))
    startups = commitment.startup_costs(running[None])[0, first_parts]
    shutdowns = commitment.shutdown_costs(running[None])[0, first_parts]
    net = np.where(traded.running, traded.profits, 0.0) - startups - shutdowns
    settled = traded.as_settlement(utilisation)
    products = {own.name: own.sale for own in traded.products}
    cash_flows = list_cash_flows(unit, slots, hours, settled, products.values(), traded.discounts)
    cycles, has_breach = np.zeros(len(periods)), np.zeros(len(periods), bool)
    if unit.storage and traded.store:  # which has no starts
        cycles, has_breach = traded.store.discharged / unit.storage.energy, traded.store.is_broken
        starts[:] = False
    for day in np.split(np.arange(len(periods)), np.cumsum(days)[:-1]):
        profit, startup_cost = float(net[day].sum()), float(startups[day].sum())
        revenue, cost = close_accounts(
            cash_flows[:, day].sum(axis=1), startup_cost, profit, products
        )
        yield Score(
            profit=profit,
            startup_cost=startup_cost,
            starts=int(starts[day].sum()),
            broken_minimum_times=int(early[day].sum()),
            running_hours=float((hours[day] * traded.running[day]).sum()),
            shutdown_cost=float(shutdowns[day].sum()),
            broken_ramps=int(is_broken[day].sum()),
            revenue=revenue,
            cost=cost,
            cycles=float(cycles[day].sum()),
            broken_storage_limits=int(has_breach[day].sum()),
        )


def make_commitment(
    unit: Unit, periods: Sequence[Period], profits: Floats
) -> tuple[Commitment, Indices]:
    """Cut longer periods into parts of the shortest, and return each one's count of parts too."""
    slots, parameters, *_ = Periods.of(periods).columns
    parts = count_parts(parameters.hours)
    shortest = round(60 * parameters.hours[0]) // parts.item(0)
    slots = slots.repeat(parts)
    return Commitment(unit, shortest / 60, (profits / parts).repeat(parts), slots), parts


def count_parts(hours: Floats) -> Indices:
    """Count how often each period holds the longest time that divides them all."""
    minutes = np.round(60 * hours).astype(int)
    return np.asarray(minutes // gcd(*set(minutes.tolist())))


def score_units(case: Case, actual: Forecast, traded: Sequence[TradedDay]) -> list[Score]:
    """Score one day of each unit, in the case's order."""
    periods, pairs = actual.in_columns(case), zip(case.portfolio, traded, strict=True)
    return [next(score_days(unit, periods, own.trading, [len(periods)])) for unit, own in pairs]


def score_company(case: Case, actual: Forecast, traded: Sequence[TradedDay]) -> Score:
    """Score one day of all units and the contracts together."""
    scores = score_units(case, actual, traded)
    if case.contracts:
        periods, tradings = actual.periods(case), [own.trading for own in traded]
        scores += score_contracts(periods, tradings, [len(periods)])
    return Score.total(scores)


def score_contracts(
    periods: Sequence[Period], units: Sequence[Trading], days: Sequence[int]
) -> Iterator[Score]:
    """Score the contracts of days that follow each other, beside what the units traded."""
    payments = [
        own.settle_contracts(find_price(own, n, "energy", units) or 0.0)
        for n, own in enumerate(periods)
    ]
    for day in np.split(payments, np.cumsum(days)[:-1]):
        yield Score(float(day.sum()), 0.0, 0, 0, 0.0, revenue={CONTRACTS: float(day.sum())})


def find_price(period: Period, index: int, market: str, units: Sequence[Trading]) -> float | None:
    """Return the price at which any unit sold, or else that of the market without them."""
    for own in units:
        if getattr(own, market)[index]:
            return float(getattr(own, f"{market}_prices")[index])
    auction = getattr(period, market)
    if not auction.is_open:
        return None
    price: float = auction.lowest_price(0.0)
    return price if auction.price_cap is None else min(price, auction.price_cap)


def find_final_state(period_hours: float, unit: Unit, traded: TradedDay) -> State:
    """Find the state that the unit really ended the day in."""
    return (
        traded.store.levels[-1] if traded.store else find_final_status(period_hours, unit, traded)
    )


def find_final_status(period_hours: float, unit: Unit, traded: TradedDay) -> Initial:
    running = np.array(traded.running)
    status, start = bool(running[-1]), unit.start
    others = np.flatnonzero(running != status)
    lasted = (len(running) - 1 - others[-1] if len(others) else len(running)) * period_hours
    lasted += start.hours if not len(others) and start.running == status else 0
    state = Initial(running=status, hours=float(lasted))
    last = {"output": traded.outputs[-1], "reserve": traded.reserves[-1]}
    return state.model_copy(update=last) if status else state


def cut_into_parts(
    periods: Sequence[Period], parts: Indices, counts: Sequence[int]
) -> tuple[list[Period], list[int]]:
    """Make each part a period, in which a unit may switch, and count each day's periods anew."""
    pairs = zip(periods, parts, strict=True)
    cut = [replace(period, hours=period.hours / n) for period, n in pairs for _ in range(n)]
    return cut, [int(day.sum()) for day in np.split(parts, np.cumsum(counts)[:-1])]
