"""Turn a line into the price and quantity steps that an exchange accepts."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Rating
from spinbid.config.keys import OfferRules
from spinbid.config.run import Config
from spinbid.io.dust import without_dust
from spinbid.market.money import hourly_cost
from spinbid.market.offers import NO_STEPS, Bid, Line, StepCurve
from spinbid.market.period import Period
from spinbid.market.rows import Corridor
from spinbid.market.settlement import Settlement
from spinbid.planning.day import Day
from spinbid.results.plan import OfferedLine, PeriodPlan, Plan, Step

_CLEARANCE = 1e-9  # as a share of a price: above any rounding, and kept by a spreadsheet
_LEAST_MW = 0.001  # in a step, where there is no lot
_DIGITS = 10  # of a step's price and end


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
                without_dust(round(float(mw), 9)),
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
    """Cut a period's planned lines into steps.

    `total` is the capacity of the unit's fleet, which may lower the price further than it can.
    """
    period = planned_period(period, plan)
    unit, rules = period.unit, _rules_in(period, config)
    lowest = period.energy.lowest_price(total or unit.max_output)
    held = unit.min_output or _held_without_minimum(period, plan.energy, config, lowest)
    # The clearing still dispatches a line that falls short of its minimum by a rounding residue.
    entry_mw = max(held - 2 * period.energy.tolerance, 0.0)
    any_price = _any_price(config, lowest)
    energy = make_steps(
        plan.energy, held, unit.max_output, _is_firm(unit), rules, any_price, entry_mw
    )
    return PeriodSteps(energy, reserve_steps(period, plan.reserve, plan.energy.award, config))


def reserve_steps(period: Period, offer: OfferedLine, award: float, config: Config) -> StepCurve:
    """Offer reserve up to the headroom that the expected energy `award` leaves."""
    headroom = float(period.headroom(max(award, period.unit.min_output)))
    return make_steps(offer, 0, without_dust(headroom), False, _rules_in(period, config))


def cost_steps(period: Period, config: Config, total: float) -> StepCurve:
    """Offer energy at marginal cost, with a step for each segment of the costs.

    Where the exchange takes too few steps, those between the smallest rises in cost are joined.
    """
    unit, rules = period.unit, _rules_in(period, config)
    cost, self_scheduled = unit.cost, _is_firm(unit)
    any_price = _any_price(config, period.energy.lowest_price(total))
    if not cost.kinks:
        line = OfferedLine(cost.linear, 2 * cost.quadratic, 0.0, None)
        return make_steps(line, unit.min_output, unit.max_output, self_scheduled, rules, any_price)
    low, high = _limits(unit.min_output, unit.max_output, rules.lot)
    inside = (kink for kink in cost.kinks if low <= kink.mw < high)
    wanted = [kink.mw for kink in sorted(inside, key=lambda kink: -kink.rise)]
    cuts = list(dict.fromkeys([low, *wanted] if self_scheduled else wanted))[: rules.max_steps - 1]
    ends = _step_ends(cuts, low, high, rules.lot)
    # The minimum asks the cost of its last MW, and any other step the mean cost of its own.
    starts = np.append(max(low - _LEAST_MW, 0.0), ends[:-1])
    added = hourly_cost(period.parameters, ends) - hourly_cost(period.parameters, starts)
    prices = [_on_grid(_rounded(price), rules.tick, round) for price in added / (ends - starts)]
    return _within_rules(prices, ends, self_scheduled and ends[0] == low, rules, any_price)


def on_any_price(day: Day, plan: Plan) -> Iterator[str]:
    """Warn if the steps cannot sell a self-scheduled minimum at every price."""
    rules = day.config.offers
    if rules.max_steps == 1 and any(mw >= _LEAST_MW for mw in _above_firm_minimums(day, plan)):
        yield (
            "the self-scheduled minimum is not offered at any price, since it needs a step of its "
            "own; raise offers.max_steps"
        )
    elif rules.floor is None and next(_above_firm_minimums(day, plan), None) is not None:
        yield (
            "the self-scheduled minimum is offered at 0, or just below the lowest price foreseen, "
            "so a lower price would reject it; set offers.floor to the lowest that the exchange "
            "allows"
        )


def check_rules(config: Config) -> None:
    if config.case.is_fleet:
        for index in range(len(config.case.portfolio)):
            check_rules(config.alone(index))
        return
    case, lot = config.case, config.offers.lot
    for slot in range(case.periods if lot else 0):
        unit = case.only_unit.at(slot)
        least = max(_on_grid(unit.min_output, lot, math.ceil), lot)
        if not unit.is_out and least > _on_grid(unit.capacity, lot, math.floor):
            when = f" in period {slot + 1}" if unit != case.only_unit.at(0) else ""
            cause = f"no multiple of the offers.lot of {lot:g} MW lies between its limits{when}"
            raise config.case_document.error(("unit",), cause)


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
    low, high = _limits(minimum, most, rules.lot)
    if offer.intercept is None or offer.slope is None or high < _LEAST_MW:
        return NO_STEPS
    cuts = np.linspace(low, high, rules.max_steps + (low == 0))[:-1]
    ends = _step_ends(cuts.tolist(), low, high, rules.lot)
    middles = (np.append(0, ends[:-1]) + ends) / 2
    on_line = [
        _rounded(offer.intercept + offer.slope * mw) if offer.slope else offer.intercept
        for mw in middles
    ]
    prices = [_on_grid(price, rules.tick, round) for price in on_line]
    if minimum:
        # A rising line wins a tie at its entry price, where a flat step would have to share.
        entry = offer.intercept + offer.slope * (minimum if entry_mw is None else entry_mw)
        prices[0] = (
            _clear_below(entry, rules.tick) if offer.slope else _tick_below(entry, rules.tick)
        )
    return _within_rules(prices, ends, self_scheduled and ends[0] == low, rules, any_price)


def _rules_in(period: Period, config: Config) -> OfferRules:
    if config.offers.cap is not None:
        return config.offers
    return config.offers.model_copy(update={"cap": period.energy.price_cap})


def _is_firm(unit: Rating) -> bool:
    return unit.self_schedule_minimum and unit.min_output > 0


def _above_firm_minimums(day: Day, plan: Plan) -> Iterator[float]:
    """Yield the MW that are offered on top of each self-scheduled minimum that the plan has."""
    by_unit = [unit.periods for unit in plan.units] if plan.units else [plan.periods]
    for unit, periods in zip(day.config.case.portfolio, by_unit, strict=True):
        if not unit.self_schedule_minimum:
            continue
        for period, planned in zip(day.periods, periods, strict=True):
            own = planned_period(replace(period, unit=unit.at(period.slot)), planned).unit
            if planned.running and _is_firm(own):
                yield own.max_output - own.min_output


def _held_without_minimum(
    period: Period, offer: OfferedLine, config: Config, lowest: float
) -> float:
    """Return the MW that need a first step of their own, or 0 if equal steps will do.

    An equal first step may ask more than the price, and so stop a unit that is to idle along.
    """
    least = offer.award
    if config.model == "scenarios" and offer.slope and offer.intercept is not None:
        least = min(least, (lowest - offer.intercept) / offer.slope)
    if least >= period.unit.max_output / config.offers.max_steps:
        return 0.0
    return max(_rounded(least), period.energy.tolerance)


def _any_price(config: Config, lowest: float) -> float:
    """Return the price that is surest to sell, given the `lowest` that is foreseen."""
    rules, exchange = config.offers, config.forecast.offer_rules
    if rules.floor is None:
        return 0.0 if lowest > 0 else _clear_below(lowest, rules.tick)
    if rules.floor == exchange.get("floor"):
        # Offers at the exchange's floor are rationed, so its orders at any price stand below it.
        return _tick_below(rules.floor - exchange["tick"], rules.tick)
    return _on_grid(rules.floor, rules.tick, math.ceil)


def _limits(minimum: float, most: float, lot: float) -> tuple[float, float]:
    """Return the least and the most MW to offer, on the lot. A unit that idles offers a little."""
    if minimum:
        minimum, most = max(minimum, lot or _LEAST_MW), max(most, _LEAST_MW)
    high = _on_grid(most, lot, math.floor)
    return min(_on_grid(minimum, lot, math.ceil), high), high


def _step_ends(cuts: Sequence[float], low: float, high: float, lot: float) -> Floats:
    """Put the cuts on the lot, drop any that would leave a sliver of a step, and end at `high`."""
    if high - low < _LEAST_MW:
        return np.array([low])
    ends = [0.0]
    for cut in sorted(cuts):
        end = low if cut == low else _on_grid(_rounded(cut), lot, round)
        if min(end - ends[-1], high - end) >= _LEAST_MW:
            ends.append(end)
    return np.array([*ends[1:], high])


def _within_rules(
    prices: list[float],
    ends: Floats,
    self_scheduled: bool,
    rules: OfferRules,
    any_price: float | None,
) -> StepCurve:
    """Apply the floor and the cap, and join steps of one price.

    `self_scheduled` says whether the first step is a minimum to sell at any price.
    """
    floor = -np.inf if rules.floor is None else _on_grid(rules.floor, rules.tick, math.ceil)
    cap = np.inf if rules.cap is None else _on_grid(rules.cap, rules.tick, math.floor)
    if any_price is None:
        any_price = 0.0 if rules.floor is None else floor
    allowed = np.where(np.less(prices, floor), any_price, np.minimum(prices, max(cap, floor)))
    if self_scheduled:
        allowed[0] = min(allowed[0], any_price)
    rising = np.maximum.accumulate(allowed) + 0.0  # which turns -0.0 into 0.0
    last_at_its_price = np.append(np.diff(rising) > 0, True)
    return StepCurve(rising[last_at_its_price], ends[last_at_its_price])


def _rounded(value: float) -> float:
    return round(float(f"{value:.{_DIGITS}g}"), _DIGITS)


def _clear_below(price: float, tick: float) -> float:
    """Return a price that cannot tie with this one. With no tick, it has six digits."""
    last_digit = 10.0 ** (math.floor(math.log10(max(abs(price), 1))) - 5)
    return _tick_below(_just_below(price), tick or last_digit)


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
