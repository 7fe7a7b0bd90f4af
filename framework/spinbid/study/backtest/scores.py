"""What a strategy's days come to, and what foresight would have earned on them."""

from collections.abc import Iterator, Sequence
from math import gcd

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Case
from spinbid.forecast.forecast import Forecast
from spinbid.problems.commitment import Commitment
from spinbid.problems.foresight import best_profit
from spinbid.results.backtest import Score


def foresee(case: Case, outcomes: Sequence[Forecast]) -> Iterator[Score]:
    """One schedule for the whole span. A limit on each day's switches is left out of it.

    Where the length of a period changes, longer ones are cut into parts of the shortest.
    """
    minutes, profits = gcd(*(round(day.period_minutes) for day in outcomes)), []
    for day in outcomes:
        parts = round(day.period_minutes) // minutes
        best = [best_profit(period, day.for_search(period)) for period in day.periods(case)]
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
