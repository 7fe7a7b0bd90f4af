"""Turn a line into the price and quantity steps that an exchange accepts."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS, Rating
from spinbid.config.keys import OfferRules
from spinbid.config.run import Config
from spinbid.io.rounding import round_noise
from spinbid.market.money import hourly_cost
from spinbid.market.offers import NO_STEPS, StepCurve
from spinbid.market.period import Period
from spinbid.market.step_rows import read_markets
from spinbid.market.ticks import (
    LEAST_MW,
    choose_any_price,
    floor_to_tick,
    nudge_down,
    round_to_grid,
    undercut,
)
from spinbid.results.plan import OfferedLine, PeriodPlan, Step

_DIGITS = 10  # of a step's price and end


class UnitSteps(NamedTuple):
    """These are one unit's step offers in one period."""

    energy: StepCurve = NO_STEPS
    reserve: StepCurve = NO_STEPS

    @property
    def entry_price(self) -> float:
        """This is the least price at which the first energy step sells."""
        return nudge_down(self.energy.prices[0]) if len(self.energy.prices) else np.inf

    def list_steps(self, period: int, unit: str | None) -> Iterator[Step]:
        for market, (prices, ends) in zip(MARKETS, self, strict=True):
            yield from _list_steps(period, market, unit, prices.tolist(), ends.tolist())


def list_day_steps(rows: Floats, markets: Sequence[str], unit: str | None) -> Iterator[Step]:
    """List the steps of one unit's day, which is periods × `market.step_rows`."""
    curves = [
        (own.prices.tolist(), own.ends.tolist()) for own in read_markets(rows, len(markets) - 1)
    ]
    for index in range(len(rows)):
        for market, (prices, ends) in zip(markets, curves, strict=True):
            yield from _list_steps(index + 1, market, unit, prices[index], ends[index])


def _list_steps(
    period: int, market: str, unit: str | None, prices: list[float], ends: list[float]
) -> Iterator[Step]:
    """List one offer's steps, up to the first that has no MW. One that ends below 0 buys."""
    start = 0.0
    for number, (price, end) in enumerate(zip(prices, ends, strict=True), 1):
        if not abs(end) > 0:
            return
        mw = round_noise(round(abs(end) - start, 9))
        yield Step(
            period, market, number, price, mw, abs(end), unit, side="sell" if end > 0 else "buy"
        )
        start = abs(end)


def cut_lines(period: Period, plan: PeriodPlan, config: Config, largest_sale: float) -> UnitSteps:
    """Cut a unit's planned lines into steps. The period is within the plan's corridor.

    The company may sell up to `largest_sale` MW, and so lower the price further than this unit can.
    """
    unit, rules = period.unit, _get_rules(period, config)
    lowest = period.energy.lowest_price(largest_sale)
    held = unit.min_output or _find_idling_mw(period, plan.energy, config, lowest)
    # The clearing still dispatches a line that falls short of its minimum by a rounding residue.
    entry_mw = max(held - 2 * period.energy.tolerance, 0.0)
    any_price = _find_surest_price(config, lowest)
    energy = make_steps(
        plan.energy,
        held,
        unit.max_output,
        has_self_scheduled_minimum(unit),
        rules,
        any_price,
        entry_mw,
    )
    return UnitSteps(energy, cut_reserve_line(period, plan.reserve, plan.energy.award, config))


def cut_reserve_line(period: Period, offer: OfferedLine, award: float, config: Config) -> StepCurve:
    """Offer reserve up to the headroom that the expected energy `award` leaves."""
    headroom = float(period.headroom(max(award, period.unit.min_output)))
    return make_steps(
        offer, 0, _round_digits(round_noise(headroom)), False, _get_rules(period, config)
    )


def cut_costs(period: Period, config: Config, largest_sale: float) -> StepCurve:
    """Offer energy at marginal cost, with a step for each segment of the costs.

    Where the exchange takes too few steps, those between the smallest rises in cost are joined.
    """
    unit, rules = period.unit, _get_rules(period, config)
    cost, self_scheduled = unit.cost, has_self_scheduled_minimum(unit)
    any_price = _find_surest_price(config, period.energy.lowest_price(largest_sale))
    if not cost.kinks:
        line = OfferedLine(cost.linear, 2 * cost.quadratic, 0.0, None)
        return make_steps(line, unit.min_output, unit.max_output, self_scheduled, rules, any_price)
    low, high = _round_limits(unit.min_output, unit.max_output, rules.lot)
    inside = (kink for kink in cost.kinks if low <= kink.mw < high)
    wanted = [kink.mw for kink in sorted(inside, key=lambda kink: -kink.rise)]
    cuts = list(dict.fromkeys([low, *wanted] if self_scheduled else wanted))[: rules.max_steps - 1]
    ends = _place_step_ends(cuts, low, high, rules.lot)
    # The minimum asks the cost of its last MW, and any other step the mean cost of its own.
    starts = np.append(max(low - LEAST_MW, 0.0), ends[:-1])
    added = hourly_cost(period.parameters, ends) - hourly_cost(period.parameters, starts)
    prices = [
        round_to_grid(_round_digits(price), rules.tick, round) for price in added / (ends - starts)
    ]
    return _apply_price_limits(prices, ends, self_scheduled and ends[0] == low, rules, any_price)


def check_lots(config: Config) -> None:
    """Require of each unit and period that min_output ≤ some multiple of the lot ≤ capacity."""
    if not (lot := config.offers.lot):
        return
    for index, unit in enumerate(config.case.portfolio):
        for slot in range(config.case.periods):
            rating = unit.at(slot)
            least = max(round_to_grid(rating.min_output, lot, math.ceil), lot)
            if not rating.is_out and least > round_to_grid(rating.capacity, lot, math.floor):
                when = f" in period {slot + 1}" if rating != unit.at(0) else ""
                cause = f"no multiple of the offers.lot of {lot:g} MW lies between its limits{when}"
                raise config.alone(index).case_document.error(("unit",), cause)


def make_steps(
    offer: OfferedLine,
    minimum: float,
    most: float,
    self_scheduled: bool,
    rules: OfferRules,
    any_price: float | None = None,
    entry_mw: float | None = None,
) -> StepCurve:
    """Make the minimum one step that enters before the line does, and then equal ones at mid-price.

    A `self_scheduled` minimum asks `any_price`, which is the floor by default. The line enters
    where it offers `entry_mw`, which is the minimum by default.
    """
    low, high = _round_limits(minimum, most, rules.lot)
    if offer.intercept is None or offer.slope is None or high < LEAST_MW:
        return NO_STEPS
    # The minimum is a step of its own, unless it is 0.
    cuts = np.linspace(low, high, rules.max_steps if low else rules.max_steps + 1)[:-1]
    ends = _place_step_ends(cuts.tolist(), low, high, rules.lot)
    middles = (np.append(0, ends[:-1]) + ends) / 2
    on_line = [
        _round_digits(offer.intercept + offer.slope * mw) if offer.slope else offer.intercept
        for mw in middles
    ]
    prices = [round_to_grid(price, rules.tick, round) for price in on_line]
    if minimum:
        # A rising line wins a tie at its entry price, where a flat step would have to share.
        entry = offer.intercept + offer.slope * (minimum if entry_mw is None else entry_mw)
        prices[0] = undercut(entry, rules.tick) if offer.slope else floor_to_tick(entry, rules.tick)
    return _apply_price_limits(prices, ends, self_scheduled and ends[0] == low, rules, any_price)


def _get_rules(period: Period, config: Config) -> OfferRules:
    if config.offers.cap is not None:
        return config.offers
    return config.offers.model_copy(update={"cap": period.energy.price_cap})


def has_self_scheduled_minimum(unit: Rating) -> bool:
    return unit.self_schedule_minimum and unit.min_output > 0


def _find_idling_mw(period: Period, offer: OfferedLine, config: Config, lowest: float) -> float:
    """Return the MW that need a first step of their own, or 0 if equal steps will do.

    An equal first step may ask more than the price, and so stop a unit that is to idle along.
    """
    least = offer.award
    if config.model == "scenarios" and offer.slope and offer.intercept is not None:
        least = min(least, (lowest - offer.intercept) / offer.slope)
    if least >= period.unit.max_output / config.offers.max_steps:
        return 0.0
    return max(_round_digits(least), period.energy.tolerance)


def _find_surest_price(config: Config, lowest: float) -> float:
    return choose_any_price(config.lowest_offer_price, lowest, config.offers.tick)


def _round_limits(minimum: float, most: float, lot: float) -> tuple[float, float]:
    """Return the least and the most MW to offer, on the lot. A unit that idles offers a little."""
    if minimum:
        minimum, most = max(minimum, lot or LEAST_MW), max(most, LEAST_MW)
    high = round_to_grid(most, lot, math.floor)
    return min(round_to_grid(minimum, lot, math.ceil), high), high


def _place_step_ends(cuts: Sequence[float], low: float, high: float, lot: float) -> Floats:
    """Put the cuts on the lot, drop any that would leave a sliver of a step, and end at `high`."""
    if high - low < LEAST_MW:
        return np.array([low])
    ends = [0.0]
    for cut in sorted(cuts):
        end = low if cut == low else round_to_grid(_round_digits(cut), lot, round)
        if min(end - ends[-1], high - end) >= LEAST_MW:
            ends.append(end)
    return np.array([*ends[1:], high])


def _apply_price_limits(
    prices: list[float],
    ends: Floats,
    self_scheduled: bool,
    rules: OfferRules,
    any_price: float | None,
) -> StepCurve:
    """Apply the floor and the cap, and join steps of one price.

    `self_scheduled` says whether the first step is a minimum to sell at any price.
    """
    floor = -np.inf if rules.floor is None else round_to_grid(rules.floor, rules.tick, math.ceil)
    cap = np.inf if rules.cap is None else round_to_grid(rules.cap, rules.tick, math.floor)
    if any_price is None:
        any_price = 0.0 if rules.floor is None else floor
    allowed = np.where(np.less(prices, floor), any_price, np.minimum(prices, max(cap, floor)))
    if self_scheduled:
        allowed[0] = min(allowed[0], any_price)
    rising = np.maximum.accumulate(allowed) + 0.0  # which turns -0.0 into 0.0
    last_at_its_price = np.append(np.diff(rising) > 0, True)
    return StepCurve(rising[last_at_its_price], ends[last_at_its_price])


def _round_digits(value: float) -> float:
    return round(float(f"{value:.{_DIGITS}g}"), _DIGITS)
