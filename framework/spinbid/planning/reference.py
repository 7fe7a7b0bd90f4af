"""The exact plan, which all others are measured against; and why there is none, if so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Unit
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.market.period import Period
from spinbid.market.rows import LINES, ROW_LENGTH
from spinbid.planning import advice
from spinbid.planning.day import Day
from spinbid.problems.commitment import Commitment
from spinbid.problems.day.limits import DayLimits, DeadEnd
from spinbid.results.wording import name_periods


class ExactPlan(NamedTuple):
    bids: Floats  # a row for each period, of NaN where the unit is off
    value: float  # as the searches score it, but for the worth of running at the end
    ramp_cost: float | None = None


def exact_plan(day: Day) -> ExactPlan | None:
    """None if the search ranges allow no plan."""
    if not day.config.ramps_bind:
        commitment = day.exact_commitment()
        return exact_stages([problem.optimum for problem in day.problems], commitment)
    day.progress("Finding the exact reference", 0, len(day.problems))
    if (value := day.whole.best_value) is None:
        return None
    unbound = day.whole.best_value_without_ramps()
    cost = 0.0 if unbound is None else max(unbound - value, 0.0)
    bids = day.whole.rows(day.whole.optimum)
    return ExactPlan(bids, value if np.isnan(bids[-1, 0]) else value - day.end_worth, cost)


def exact_bids(day: Day) -> Floats | None:
    """Those of `exact_plan`, without the work that its other figures take."""
    if not day.config.ramps_bind:
        plan = exact_plan(day)
        return None if plan is None else plan.bids
    return None if day.whole.best_value is None else day.whole.rows(day.whole.optimum)


def exact_stages(best_bids: list[Floats], commitment: Commitment) -> ExactPlan | None:
    if commitment.best_value is None:
        return None
    return ExactPlan(as_rows(best_bids, commitment.optimum > 0), commitment.best_value)


def as_rows(lines: list[Floats], running: Flags) -> Floats:
    """Bids with no corridor."""
    rows = np.full((len(lines), ROW_LENGTH), np.nan)
    rows[running, LINES] = np.array(lines)[running]
    return rows


def check_reachable(day: Day) -> None:
    check_limits(day.config, day.limits, day.periods)


def check_limits(config: Config, limits: DayLimits, periods: Sequence[Period]) -> None:
    """Raise an InputError if the unit's own limits allow no day, whatever it bids."""
    if not isinstance(end := limits.earliest_stop, DeadEnd):
        return
    unit, rating = config.case.unit, periods[end.period].unit
    period, (least, most) = f"period {end.period + 1}", end.reach
    key, fault = "capacity", f"{period} is an outage"
    if not rating.is_out and least > limits.ceiling[end.period]:
        fault = f"{period} has {rating.capacity:g} MW, and ramp.down leaves at least {least:g}"
    elif not rating.is_out:
        floor = limits.floor[end.period]
        key, fault = "min_output", f"{period} needs {floor:g} MW, and ramp.up reaches {most:g}"
    if unit.max_switches == 0 or limits.hours[: end.period].sum() < limits.hours_locked:
        why = _why_it_runs(unit)
    else:
        why = f"ramp.down cannot bring it to its ramp.shutdown of {limits.shutdown:g} MW in time"
    raise config.case_document.error(
        ("unit", key), f"{fault}, but the unit cannot stop first: {why}"
    )


def no_plan(day: Day, can_run: Flags) -> InputError:
    where, why = must_run(day, can_run)
    cause = f"no plan is feasible: {why}, but {advice.no_bid(day.config)} in {where}"
    return day.config.case_document.error(("bidding",), cause)


def must_run(day: Day, can_run: Flags) -> tuple[str, str]:
    """Where and why a unit must run but cannot. Otherwise it can stop, which is always feasible."""
    locked = day.limits.earliest_stop
    assert isinstance(locked, int)
    if len(stuck := np.flatnonzero(~can_run[:locked])):
        is_timed = day.limits.hours[: stuck[0]].sum() < day.limits.hours_locked
        if is_timed or day.config.case.unit.max_switches == 0:
            return name_periods(stuck), _why_it_runs(day.config.case.unit)
    return name_periods(stuck if len(stuck) else range(locked)), "its ramps keep the unit on"


def _why_it_runs(unit: Unit) -> str:
    if unit.max_switches == 0:
        return "a max_switches of 0 keeps the unit on all day"
    return f"the unit has run for {unit.start.hours:g} h of its min_up of {unit.min_up:g} h"
