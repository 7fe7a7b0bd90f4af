"""Say why a case has no plan: the market is short, or a unit can neither run nor stop."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from spinbid.arrays import Flags
from spinbid.case import Market, Unit
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.market.auction import DEMAND_REACH
from spinbid.market.period import Period
from spinbid.problems.joint.limits import DayLimits, InfeasiblePeriod
from spinbid.results.wording import name_periods

DEMAND_KEYS = {"energy": ("demand",), "reserve": ("reserve_requirement",)}
SET_A_PRICE_CAP = "set price_cap to clear a shortage at that price"


def check_supply(periods: Sequence[Period], config: Config) -> None:
    """Refuse a demand above all offers together, which has no price unless there is a cap."""
    if config.forecast.is_price_taker:  # such a market is never short
        return
    if config.case.contracts:
        check_price_cap(config, periods, "contracts", ["energy"])
    for period in periods:
        unit, least_output = period.unit, period.sold
        if unit.is_out:
            continue
        if not period.sold:
            error = DEMAND_REACH * period.energy.demand_std if config.model == "scenarios" else 0.0
            _check_market("energy", period, config, unit.max_output, error)
            least_output = max(unit.min_output, period.energy.unmet + error)
        _check_market("reserve", period, config, float(period.headroom(least_output)), 0.0)


def _check_market(market: Market, period: Period, config: Config, own: float, error: float) -> None:
    """Require unmet demand + its forecast `error` ≤ our `own` MW."""
    auction = period.energy if market == "energy" else period.reserve
    if auction.price_cap is None and auction.unmet + error > own + auction.tolerance:
        demand = config.case.needs(market, period.index)
        offered, needs = demand - auction.unmet + own, f"{demand:.10g} MW"
        if error:
            needs += f", and up to {error:.4g} MW more by its forecast error"
        raise config.case_document.error(
            DEMAND_KEYS[market],
            f"period {period.index + 1} needs {needs}, but all offers add up "
            f"to {offered:.10g} MW; {SET_A_PRICE_CAP}",
        )


def check_price_cap(
    config: Config, periods: Sequence[Period], kind: str, markets: Sequence[Market]
) -> None:
    """Refuse a market whose price has no bound, for offers that no search ranges limit."""
    for period, market in product(() if config.forecast.is_price_taker else periods, markets):
        if getattr(period, market).is_unbounded:
            raise config.case_document.error(
                ("price_cap",),
                f"is required for {kind}: the rivals may have no {market} to spare in period "
                f"{period.index + 1}, and its price there has no bound without it",
            )


def check_limits(config: Config, limits: DayLimits, periods: Sequence[Period]) -> None:
    """Refuse a unit whose own limits allow no day, whatever it bids."""
    if not isinstance(end := limits.earliest_stop, InfeasiblePeriod):
        return
    unit, rating = limits.unit, periods[end.period].unit
    period, (least, most) = f"period {end.period + 1}", end.reach
    key, fault = "capacity", f"{period} is an outage"
    if not rating.is_out and least > limits.ceiling[end.period]:
        fault = f"{period} has {rating.capacity:g} MW, and ramp.down leaves at least {least:g}"
    elif not rating.is_out:
        floor = limits.floor[end.period]
        key, fault = "min_output", f"{period} needs {floor:g} MW, and ramp.up reaches {most:g}"
    if _is_held_by_time(limits, end.period):
        why = _explain_time_limit(unit)
    else:
        why = f"ramp.down cannot bring it to its ramp.shutdown of {limits.shutdown:g} MW in time"
    raise config.case_document.error(
        ("unit", key), f"{fault}, but the unit cannot stop first: {why}"
    )


def no_plan_error(config: Config, limits: DayLimits, can_run: Flags) -> InputError:
    where, why = explain_must_run(limits, can_run)
    cause = f"no plan is feasible: {why}, but {describe_no_bid(config)} in {where}"
    return config.case_document.error(("bidding",), cause)


def explain_must_run(limits: DayLimits, can_run: Flags) -> tuple[str, str]:
    """Say where and why a unit must run but cannot. Elsewhere it can stop, which is feasible."""
    locked = limits.earliest_stop
    assert isinstance(locked, int)
    stuck = np.flatnonzero(~can_run[:locked])
    if len(stuck) and _is_held_by_time(limits, stuck[0]):
        return name_periods(stuck), _explain_time_limit(limits.unit)
    return name_periods(stuck if len(stuck) else range(locked)), "its ramps keep the unit on"


def describe_no_bid(config: Config) -> str:
    cause = "no bid in the bidding ranges keeps it running"
    if config.model == "mean":
        return cause
    return f"{cause} in {100 * config.risk.dispatch_probability:g}% of draws"


def _is_held_by_time(limits: DayLimits, period: int) -> bool:
    """Tell whether a minimum time or the limit on switches forbids a stop before that period."""
    return limits.unit.max_switches == 0 or limits.hours[:period].sum() < limits.hours_locked


def _explain_time_limit(unit: Unit) -> str:
    if unit.max_switches == 0:
        return "a max_switches of 0 keeps the unit on all day"
    return f"the unit has run for {unit.start.hours:g} h of its min_up of {unit.min_up:g} h"
