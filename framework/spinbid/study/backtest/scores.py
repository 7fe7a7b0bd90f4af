"""What a strategy's days come to, and what foresight would have earned on them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import gcd
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Case, Unit
from spinbid.forecast.forecast import Forecast
from spinbid.market.money import Sale, profit
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.settlement import Scenarios
from spinbid.planning.ramps import Outputs, broken_ramps
from spinbid.problems.commitment import Commitment
from spinbid.problems.joint.lattice_steps import lattice_step
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.references.foresight import KnownPeriod, best_known_sale
from spinbid.problems.references.known_prices.runs import best_outputs
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.results.backtest import Score

_STEPS, _COUPLED_STEPS = 250, 50  # of foresight's lattice; the second where reserve keeps the ramps
_FINEST = 1e-6  # of the capacity


class Trading(NamedTuple):
    """What each period sold and earned. An energy of 0 is off."""

    energy: Floats
    reserve: Floats
    profits: Floats


def scores(
    unit: Unit, periods: Sequence[Period], traded: Trading, days: Sequence[int]
) -> Iterator[Score]:
    """Of days in a row, whose counts of periods are given."""
    hours = np.array([period.hours for period in periods])
    is_broken = np.zeros(len(periods), bool)
    for ramp in broken_ramps(unit, Outputs.of_awards(traded.energy, traded.reserve), hours):
        is_broken[ramp.periods] = True
    commitment, parts = _commitment(unit, periods, traded.profits)
    running, first_parts = (traded.energy > 0).repeat(parts), parts.cumsum() - parts
    starts, early = (flags[first_parts] for flags in commitment.starts_and_breaks(running))
    startups = commitment.startup_costs(running[None])[0, first_parts]
    shutdowns = commitment.shutdown_costs(running[None])[0, first_parts]
    net = np.where(traded.energy > 0, traded.profits, 0.0) - startups - shutdowns
    running_hours = hours * (traded.energy > 0)
    for day in np.split(np.arange(len(periods)), np.cumsum(days)[:-1]):
        yield Score(
            profit=float(net[day].sum()),
            startup_cost=float(startups[day].sum()),
            starts=int(starts[day].sum()),
            broken_minimum_times=int(early[day].sum()),
            running_hours=float(running_hours[day].sum()),
            shutdown_cost=float(shutdowns[day].sum()),
            broken_ramps=int(is_broken[day].sum()),
        )


def foresee(case: Case, outcomes: Sequence[Forecast], others: Sequence[Floats]) -> Iterator[Score]:
    """One schedule for the whole span. A limit on each day's switches is left out of it.

    `others` are the outputs of other strategies, which it is to be no worse than.
    """
    unit = free_to_switch(case.only_unit)
    periods = [period for day in outcomes for period in day.periods(case)]

    # A period keeps its curves once they are built, so these are built on periods of their own.
    def known() -> Iterator[Scenarios[Curves]]:
        return (day.in_sample_scenarios(period) for day in outcomes for period in day.periods(case))

    counts, shortest = [day.period_count for day in outcomes], min(p.hours for p in periods)
    if unit.ramps_bind(shortest):
        takers = [period for day in outcomes for period in day.periods_at_known_prices(case) or ()]
        traded = _exactly(unit, takers) if takers else _on_lattice(unit, periods, known(), others)
        if traded:
            return scores(unit, periods, traded, counts)

    profits, energy, reserve = np.array([*map(best_known_sale, periods, known())]).T
    commitment, parts = _commitment(unit, periods, profits)
    # It may switch within a longer period, so each part counts as a period of its own.
    cut = [
        replace(p, hours=p.hours / n) for p, n in zip(periods, parts, strict=True) for _ in range(n)
    ]
    running = commitment.optimum > 0
    energy = np.maximum(energy, 1e-9).repeat(parts) * running  # a unit with no minimum may idle
    counts = [int(day.sum()) for day in np.split(parts, np.cumsum(counts)[:-1])]
    return scores(unit, cut, Trading(energy, reserve.repeat(parts), commitment.profits), counts)


def free_to_switch(unit: Unit) -> Unit:
    return unit.model_copy(update={"max_switches": 0 if unit.max_switches == 0 else None})


def _exactly(unit: Unit, periods: list[Period]) -> Trading | None:
    """For a price-taker with ramps."""
    if not (best := best_outputs(DayLimits.of(unit, periods), periods)):
        return None
    energy = np.nan_to_num(best.corridors[:, 0])
    profits = [
        profit(period.parameters, Sale(mw, period.energy.known_price), Sale(0.0, 0.0), 0.0)
        for period, mw in zip(periods, energy.tolist(), strict=True)
    ]
    return Trading(energy, np.zeros(len(periods)), np.array(profits))


def _on_lattice(
    unit: Unit, periods: list[Period], known: Iterable[Scenarios[Curves]], others: Sequence[Floats]
) -> Trading | None:
    """None if no outputs keep the ramps and minimum times throughout."""
    limits, markets = DayLimits.of(unit, periods), [*map(KnownPeriod, periods, known)]
    lattice = Lattice(limits, lambda period, low, _, top: markets[period].profits(low, top))
    step = lattice_step(limits, _COUPLED_STEPS if limits.reserve_keeps_ramps else _STEPS)
    if not (best := lattice.best(step, False, [np.column_stack([mw, mw]) for mw in others])):
        return None
    energy, _, tops = lattice.refined(
        best, step / 2, _FINEST * limits.capacity.max(), False
    ).corridors.T
    profits = np.zeros(len(periods))
    for index in np.flatnonzero(~np.isnan(energy)):
        profits[index] = markets[index].profits(energy[index, None], tops[index, None])[0]
    return Trading(np.nan_to_num(energy), np.zeros(len(periods)), profits)


def _commitment(
    unit: Unit, periods: Sequence[Period], profits: Floats
) -> tuple[Commitment, Indices]:
    """Where the length of a period changes, longer ones are cut into parts of the shortest."""
    minutes = np.array([round(60 * period.hours) for period in periods])
    parts = minutes // (shortest := gcd(*set(minutes.tolist())))
    slots = np.repeat([period.slot for period in periods], parts).tolist()
    return Commitment(unit, shortest / 60, (profits / parts).repeat(parts), slots), parts
