"""Score what a unit traded, with the starts and stops that really happened."""

from collections.abc import Iterator, Sequence
from math import gcd

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Unit
from spinbid.market.period import Period
from spinbid.planning.accounts import close_accounts, list_cash_flows
from spinbid.planning.outcome import Trading
from spinbid.planning.ramps import find_broken_ramps
from spinbid.problems.commitment import Commitment
from spinbid.results.backtest import Score


def score_days(
    unit: Unit, periods: Sequence[Period], traded: Trading, days: Sequence[int]
) -> Iterator[Score]:
    """Score days that follow each other. `days` has the count of each one's periods."""
    hours = np.array([period.hours for period in periods])
    is_broken = np.zeros(len(periods), bool)
    for ramp in find_broken_ramps(unit, traded.outputs, hours):
        is_broken[ramp.periods] = True
    commitment, parts = make_commitment(unit, periods, traded.profits)
    running, first_parts = traded.running.repeat(parts), parts.cumsum() - parts
    starts, early = (flags[first_parts] for flags in commitment.flag_starts_and_breaches(running))
    startups = commitment.startup_costs(running[None])[0, first_parts]
    shutdowns = commitment.shutdown_costs(running[None])[0, first_parts]
    net = np.where(traded.running, traded.profits, 0.0) - startups - shutdowns
    slots = np.array([period.slot for period in periods])
    settled = traded.as_settlement(np.array([period.utilisation for period in periods]))
    cash_flows = list_cash_flows(unit, slots, hours, settled)
    for day in np.split(np.arange(len(periods)), np.cumsum(days)[:-1]):
        profit, startup_cost = float(net[day].sum()), float(startups[day].sum())
        revenue, cost = close_accounts(cash_flows[:, day].sum(axis=1), startup_cost, profit)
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
        )


def make_commitment(
    unit: Unit, periods: Sequence[Period], profits: Floats
) -> tuple[Commitment, Indices]:
    """Cut longer periods into parts of the shortest, and return each one's count of parts too."""
    minutes = np.array([round(60 * period.hours) for period in periods])
    parts = minutes // (shortest := gcd(*set(minutes.tolist())))
    slots = np.repeat([period.slot for period in periods], parts).tolist()
    return Commitment(unit, shortest / 60, (profits / parts).repeat(parts), slots), parts
