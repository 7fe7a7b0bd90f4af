"""Turn a line into the price and quantity steps that an exchange accepts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spinbid.market.offers import Floats
from spinbid.market.period import Period
from spinbid.market.scenarios import Scenarios
from spinbid.market.stepped import NO_STEPS, Steps, stepped_outcomes
from spinbid.planning.config import Config, OfferRules
from spinbid.planning.plan import Offer, PeriodPlan, Step


@dataclass(frozen=True)
class PeriodSteps:
    energy: Steps
    reserve: Steps

    def settle(self, period: Period, scenarios: Scenarios) -> Floats:
        return stepped_outcomes(period.terms, scenarios, self.energy, self.reserve)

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


def period_steps(period: Period, plan: PeriodPlan, config: Config) -> PeriodSteps:
    """Reserve is offered up to the headroom that the energy award is expected to leave."""
    unit, rules = period.unit, config.offers
    if rules.cap is None:
        rules = rules.model_copy(update={"cap": period.energy.price_cap})
    energy = make_steps(
        plan.energy, unit.min_output, unit.capacity, unit.self_schedule_minimum, rules
    )
    output = max(plan.energy.award, unit.min_output)
    return PeriodSteps(
        energy, make_steps(plan.reserve, 0, float(period.headroom(output)), False, rules)
    )


def check_rules(config: Config) -> None:
    unit, lot = config.case.unit, config.offers.lot
    if max(_on_grid(unit.min_output, lot, math.ceil), lot) > _on_grid(
        unit.capacity, lot, math.floor
    ):
        raise config.case_document.error(
            ("unit",), f"no multiple of the offers.lot of {lot:g} MW lies between its limits"
        )


def make_steps(offer: Offer, minimum: float, most: float, firm: bool, rules: OfferRules) -> Steps:
    """The minimum as one step, at no more than its entry price; then equal ones at mid-price."""
    low, high = _on_grid(minimum, rules.lot, math.ceil), _on_grid(most, rules.lot, math.floor)
    if offer.intercept is None or offer.slope is None or high <= 0:
        return NO_STEPS
    cuts = (
        np.linspace(low, high, rules.max_steps + (low == 0))[low == 0 :]
        if rules.max_steps > 1
        else [high]
    )
    ends = sorted({end for cut in cuts if (end := _on_grid(cut, rules.lot, round)) > 0})
    middles = (np.append(0, ends[:-1]) + ends) / 2
    prices = [_on_grid(offer.intercept + offer.slope * mw, rules.tick, round) for mw in middles]
    if minimum:
        prices[0] = _on_grid(offer.intercept + offer.slope * minimum, rules.tick, math.floor)

    floor = -np.inf if rules.floor is None else _on_grid(rules.floor, rules.tick, math.ceil)
    cap = np.inf if rules.cap is None else _on_grid(rules.cap, rules.tick, math.floor)
    if firm and minimum and rules.max_steps > 1:  # as near to "any price" as the market allows
        prices[0] = min(prices[0], 0.0) if rules.floor is None else floor
    clipped = np.maximum.accumulate(np.clip(prices, floor, max(cap, floor)))
    last_at_its_price = np.append(np.diff(clipped) > 0, True)
    return Steps(clipped[last_at_its_price], np.array(ends, float)[last_at_its_price])


def _on_grid(value: float, step: float, rounding: Callable[[float], int]) -> float:
    if not step:
        return float(value)
    return float(f"{step * rounding(round(value / step, 6)):.12g}")
