"""What a strategy's days come to, and what foresight would have earned on them."""

from collections.abc import Iterator, Sequence
from math import gcd

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Case
from spinbid.forecast.window import Window
from spinbid.importers.histories.history import PastDay
from spinbid.market.past import past_periods
from spinbid.market.period import Period
from spinbid.problems.commitment import Commitment
from spinbid.problems.foresight import best_profit
from spinbid.results.backtest import Score


def real_periods(case: Case, day: PastDay) -> list[Period]:
    """Each on its own auction, also where the clock repeats an hour."""
    windows = (
        Window(day.date, day.minutes, (a.slot,), (day._replace(auctions=(a,)),), np.ones(1), ())
        for a in day.auctions
    )
    return [past_periods(case, window)[0] for window in windows]


def foresee(case: Case, days: Sequence[PastDay], real: list[list[Period]]) -> Iterator[Score]:
    """One schedule for the whole span. A limit on each day's switches is left out of it.

    Where the length of a period changes, longer ones are cut into parts of the shortest.
    """
    minutes, profits = gcd(*(day.minutes for day in days)), []
    for day, periods in zip(days, real, strict=True):
        parts = day.minutes // minutes
        best = [
            best_profit(period, auction.energy, auction.reserve)
            for period, auction in zip(periods, day.auctions, strict=True)
        ]
        profits.append(np.repeat(best, parts) / parts)
    unit = case.unit.model_copy(update={"max_switches": 0 if case.unit.max_switches == 0 else None})
    commitment, start = Commitment(unit, minutes / 60, np.concatenate(profits)), 0
    for count in map(len, profits):
        yield score(commitment, commitment.optimum > 0, slice(start, start + count), minutes / 60)
        start += count


def score(commitment: Commitment, running: Flags, day: slice, hours: float) -> Score:
    costs: Floats = commitment.startup_costs(running[None])[0, day]
    starts, broken = commitment.starts_and_breaks(running)
    return Score(
        profit=float((commitment.profits * running)[day].sum() - costs.sum()),
        startup_cost=float(costs.sum()),
        starts=int(starts[day].sum()),
        broken_minimum_times=int(broken[day].sum()),
        running_hours=float(running[day].sum() * hours),
    )
