"""Turn a line into the price and quantity steps that an exchange accepts."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags
from spinbid.config.keys import OfferRules
from spinbid.config.run import Config
from spinbid.market.offers import NO_STEPS, Bid, Line, StepCurve
from spinbid.market.period import Period
from spinbid.market.rows import Corridor
from spinbid.market.settlement import Settlement
from spinbid.results.plan import OfferedLine, PeriodPlan, Step

_CLEARANCE = 1e-9  # as a share of a price: above any rounding, and kept by a spreadsheet
_LEAST_MW = 0.001  # in a step, where there is no lot


class PeriodSteps(NamedTuple):
    energy: StepCurve
    reserve: StepCurve

    @property
    def bid(self) -> Bid:
        return Bid(self.energy, self.reserve)

    @property
    def asked(self) -> float:
        """The least price at which the first energy step sells."""
        return _just_below(self.energy.prices[0]) if len(self.energy.prices) else np.inf

    def hold(self, settled: Settlement) -> Flags:
        """Dispatched, and at their price: an exchange takes not even a firm minimum below that."""
        return np.asarray(settled.dispatched & (settled.energy.price >= self.asked))

    def rows(self, period: int) -> list[Step]:
        return [
            Step(
                period,
                market,
                k + 1,
                float(steps.prices[k]),
                round(float(mw), 9),
                float(steps.ends[k]),
            )
            for market, steps in (("energy", self.energy), ("reserve", self.reserve))
            for k, mw in enumerate(np.diff(steps.ends, prepend=0))
        ]


def planned_period(period: Period, plan: PeriodPlan) -> Period:
    """Within the plan's corridor, if it has one."""
    if plan.energy_min is None or plan.energy_max is None or plan.total_max is None:
        return period
    return period.within(Corridor(plan.energy_min, plan.energy_max, plan.total_max))


def lines_of(plan: PeriodPlan) -> Bid:
    lines = [[offer.intercept, offer.slope] for offer in (plan.energy, plan.reserve)]
    return Bid(*(Line(*coefficients) for coefficients in np.array(lines, float)))


def period_steps(
    period: Period, plan: PeriodPlan, config: Config, total: float = 0.0
) -> PeriodSteps:
    """Reserve is offered up to the headroom that the energy award is expected to leave.

    `total` is the capacity of the unit's fleet, which may lower the price further than it can.
    """
    period = planned_period(period, plan)
    unit, rules = period.unit, config.offers
    if rules.cap is None:
        rules = rules.model_copy(update={"cap": period.energy.price_cap})
    minimum, firm = unit.min_output, unit.self_schedule_minimum and unit.min_output > 0
    if not minimum and plan.energy.award < unit.max_output / rules.max_steps:
        # The first step would ask more than the price, and so stop a unit that is to idle along.
        minimum = max(plan.energy.award, rules.lot or _LEAST_MW)
    lowest = period.energy.lowest_price(total or unit.max_output)
    energy = make_steps(plan.energy, minimum, unit.max_output, firm, rules, lowest)
    output = max(plan.energy.award, unit.min_output)
    return PeriodSteps(
        energy, make_steps(plan.reserve, 0, float(period.headroom(output)), False, rules)
    )


def check_rules(config: Config) -> None:
    if config.case.is_fleet:
        for index in range(len(config.case.members)):
            check_rules(config.alone(index))
        return
    case, lot = config.case, config.offers.lot
    for slot in range(case.periods if lot else 0):
        unit = case.unit.at(slot)
        least = max(_on_grid(unit.min_output, lot, math.ceil), lot)
        if not unit.is_out and least > _on_grid(unit.capacity, lot, math.floor):
            when = f" in period {slot + 1}" if unit != case.unit.at(0) else ""
            cause = f"no multiple of the offers.lot of {lot:g} MW lies between its limits{when}"
            raise config.case_document.error(("unit",), cause)


def make_steps(
    offer: OfferedLine,
    minimum: float,
    most: float,
    firm: bool,
    rules: OfferRules,
    lowest: float = np.inf,
) -> StepCurve:
    """The minimum as one step that enters before the line does; then equal ones at mid-price.

    A `firm` minimum is to sell at any price: it goes at the floor, or below the `lowest` price.
    """
    high = _on_grid(most, rules.lot, math.floor)
    if offer.intercept is None or offer.slope is None or high <= 0:
        return NO_STEPS
    low = min(_on_grid(minimum, rules.lot, math.ceil), high)
    cuts = np.linspace(low, high, rules.max_steps + (low == 0))[low == 0 :]
    cuts = cuts if rules.max_steps > 1 else np.array([high])
    ends = sorted({end for cut in cuts if (end := _on_grid(cut, rules.lot, round)) > 0})
    middles = (np.append(0, ends[:-1]) + ends) / 2
    prices = [_on_grid(offer.intercept + offer.slope * mw, rules.tick, round) for mw in middles]
    if minimum:
        # A rising line wins a tie at its entry price, where a flat step would have to share.
        entry = offer.intercept + offer.slope * minimum
        prices[0] = _tick_below(_just_below(entry) if offer.slope else entry, rules.tick)

    floor = -np.inf if rules.floor is None else _on_grid(rules.floor, rules.tick, math.ceil)
    cap = np.inf if rules.cap is None else _on_grid(rules.cap, rules.tick, math.floor)
    if firm and minimum and rules.max_steps > 1:
        any_price = 0.0 if lowest > 0 else _tick_below(_just_below(lowest), rules.tick)
        prices[0] = min(prices[0], any_price) if rules.floor is None else floor
    clipped = np.maximum.accumulate(np.clip(prices, floor, max(cap, floor)))
    last_at_its_price = np.append(np.diff(clipped) > 0, True)
    return StepCurve(clipped[last_at_its_price], np.array(ends, float)[last_at_its_price])


def _just_below(price: float) -> float:
    return price - _CLEARANCE * max(abs(price), 1)


def _tick_below(price: float, tick: float) -> float:
    """The highest on the grid that is not above it, by however little."""
    nearest = _on_grid(price, tick, round)
    return nearest if nearest <= price else _on_grid(nearest - tick, tick, round)


def _on_grid(value: float, step: float, rounding: Callable[[float], int]) -> float:
    if not step:
        return float(value)
    return float(f"{step * rounding(round(value / step, 6)):.12g}")
