"""What a group of blocks earns. A planned group and a user's own go the same way."""

from collections.abc import Iterator

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.blocks import NONE, Group
from spinbid.planning import advice
from spinbid.planning.day import Day
from spinbid.planning.ramps import Outputs, broken_ramps, unlimited_jumps
from spinbid.planning.risk import estimate_risk
from spinbid.planning.steps_and_bands import price_band
from spinbid.problems.blocks.settlement import BlockMarket, GroupOutcome
from spinbid.problems.objective import cvar
from spinbid.problems.proof import meets_bound
from spinbid.results.plan import (
    BlockOrder,
    OfferedLine,
    PeriodPlan,
    PeriodSurvey,
    Plan,
    Risk,
    Survey,
)
from spinbid.results.wording import name_periods


def assess_group(day: Day, group: Group, reference: Group | None) -> Plan:
    """Each period's figures are means over all scenarios, whichever block those take."""
    config = day.config
    day.progress("Settling the blocks", 0, len(day.periods))
    market = BlockMarket(config.case.only_unit, day.periods, config.forecast, in_sample=False)
    outcome, weights = GroupOutcome.of(market, group), market.weights
    running = outcome.outputs > 0
    chances = np.bincount(outcome.taken % len(running), weights, len(running))  # NONE is the last
    startups = chances @ market.commitment.startup_costs(running)
    shutdowns = chances @ market.commitment.shutdown_costs(running)

    periods, surveys = [], []
    for period, (sale, profits) in zip(day.periods, outcome.by_period(market), strict=True):
        chance, unit = min(float(chances @ running[:, period.index]), 1.0), period.unit
        award, price = (float(weights @ figure) for figure in sale)
        periods.append(
            PeriodPlan(
                period=period.index + 1,
                running=chance > 0,
                strategy="max-benefit" if chance else "off",
                profit=float(weights @ profits),
                startup_cost=float(startups[period.index]),
                shutdown_cost=float(shutdowns[period.index]),
                dispatch_probability=chance,
                energy=OfferedLine(None, None, award, price if period.energy.is_open else None),
                reserve=OfferedLine(None, None, 0.0, None),
            )
        )
        band = price_band(sale.price, weights)
        surveys.append(PeriodSurvey(band, None, (), unit.min_output, unit.capacity))

    total, most = float(weights @ outcome.profits), None
    if reference is not None:
        is_same = all(map(np.array_equal, reference, group))
        most = total if is_same else float(weights @ GroupOutcome.of(market, reference).profits)
    widest = max((period.unit for period in day.periods), key=lambda unit: unit.capacity)
    rivals = tuple(rival.name for rival in config.case.rivals)
    costs = market.costs(outcome.outputs)
    return Plan(
        total_profit=total,
        startup_cost=float(startups.sum()),
        shutdown_cost=float(shutdowns.sum()),
        reference_profit=most,
        gap=None if most is None else most - total,
        reference_is_exact=meets_bound(most, _bound(day)),
        hourly=None,
        commitment=None,
        risk=_risk(day, group, outcome),
        warnings=(*_on_rules(day, market, group, float(chances[NONE])), *advice.on_inputs(config)),
        periods=tuple(periods),
        blocks=tuple(
            BlockOrder(
                block=index + 1,
                limit_price=float(group.limit_prices[index]),
                acceptance_probability=min(float(chances[index]), 1.0),
                cost=float(costs[index]),
                mw=tuple(mw.tolist()),
            )
            for index, mw in enumerate(group.outputs)
        ),
        survey=Survey(
            config.forecast.period_minutes,
            widest.min_output,
            widest.capacity,
            rivals,
            tuple(surveys),
        ),
    )


def _bound(day: Day) -> float | None:
    """At known prices no group earns more than the best single day."""
    if not day.periods.columns.has_known_prices or day.config.offers.end_worth:
        return None
    return day.best_at_known_prices.value if day.best_at_known_prices else None


def _risk(day: Day, group: Group, outcome: GroupOutcome) -> Risk | None:
    """Known prices have no risk."""
    config = day.config
    if day.periods[0].has_known_prices:
        return None
    market = BlockMarket(config.case.only_unit, day.periods, config.forecast, in_sample=True)
    seen = (
        outcome.profits
        if config.forecast.is_in_sample_only
        else GroupOutcome.of(market, group).profits
    )
    in_sample = market.weights @ seen, cvar(seen, market.weights, config.risk.cvar_level)
    return estimate_risk(config, outcome.profits, holding(day, outcome), np.array(in_sample))


def holding(day: Day, outcome: GroupOutcome) -> Flags:
    """A day holds unless it leaves a unit off that cannot stop."""
    return np.asarray((outcome.taken != NONE) | (day.limits.earliest_stop == 0))


def _on_rules(day: Day, market: BlockMarket, group: Group, none_taken: float) -> Iterator[str]:
    unit, jumps = day.config.case.only_unit, dict[str, str]()  # the first block with each kind
    for number, mw in enumerate(group.outputs, 1):
        yield from (f"in block {number}, {each}" for each in market.commitment.breaches(mw > 0))
        for ramp in broken_ramps(unit, _as_outputs(mw), market.hours):
            yield f"block {number} {ramp.in_words(f'in {name_periods(ramp.periods)}')}"
        for jump in unlimited_jumps(unit, _as_outputs(mw), market.hours):
            where = f"in {name_periods(jump.periods)}"
            jumps.setdefault(jump.name, f"block {number} {jump.in_words(where)}")
    yield from jumps.values()
    if none_taken and day.limits.earliest_stop != 0:
        yield (
            f"no block is taken in {none_taken:.1%} of the scenarios, though the unit cannot stop "
            "at once; it needs a lower limit price"
        )


def _as_outputs(mw: Floats) -> Outputs:
    return Outputs.of_awards(mw, np.zeros(len(mw)))
