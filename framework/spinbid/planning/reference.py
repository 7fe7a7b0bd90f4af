"""The reference, which all plans are measured against; and why there is none, if so."""

from collections.abc import Iterable, Sequence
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
from spinbid.problems.joint.limits import DayLimits, DeadEnd
from spinbid.problems.references.hourly import has_proof
from spinbid.problems.references.known_prices.runs import best_outputs
from spinbid.results.wording import name_periods


class UnitReference(NamedTuple):
    bids: Floats  # a row for each period, of NaN where the unit is off
    bound: float | None  # the profit that no plan is proved to beat; None without a proof


def find_reference(day: Day) -> UnitReference | None:
    """None if the search ranges allow no plan."""
    if not day.config.ramps_bind:
        commitment = day.exact_commitment()
        best_bids = [problem.optimum for problem in day.problems]
        proofs = (has_proof(problem) for problem in day.problems)
        return staged_reference(day, best_bids, commitment, proofs)
    day.progress("Finding the reference", 0, len(day.problems))
    if day.whole.reference is None:
        return None
    return UnitReference(
        day.whole.rows(day.whole.optimum), None if day.terminal_value else day.whole.reference.bound
    )


def staged_reference(
    day: Day, best_bids: list[Floats], commitment: Commitment, proofs: Iterable[bool]
) -> UnitReference | None:
    """From each period's best bid, and whether that is proved to be its best."""
    if commitment.best_value is None:
        return None
    bids = as_rows(best_bids, commitment.optimum > 0)
    if day.terminal_value:  # the reference then gives up profit today for tomorrow's sake
        return UnitReference(bids, None)
    if day.periods.columns.has_known_prices:  # the best MW are found with no line in between
        best = best_outputs(DayLimits.of(day.config.case.only_unit, day.periods), day.periods)
        return UnitReference(bids, best.value if best else None)
    return UnitReference(bids, commitment.best_value if all(proofs) else None)


def ramp_cost(day: Day) -> float | None:
    """What the reference would gain from the same kind of bids, corridors too, with no ramps."""
    if (value := day.whole.best_value) is None:
        return None
    day.progress("Finding what the ramps cost", 0, len(day.problems))
    free_unit = day.config.case.only_unit.model_copy(update={"ramp": None})
    free = day.whole_within(DayLimits.of(free_unit, day.periods, day.config.offers.lot)).best_value
    # The day that keeps the ramps is open to a unit without them too.
    return 0.0 if free is None else max(free - value, 0.0)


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
    unit, rating = config.case.only_unit, periods[end.period].unit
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
        if is_timed or day.config.case.only_unit.max_switches == 0:
            return name_periods(stuck), _why_it_runs(day.config.case.only_unit)
    return name_periods(stuck if len(stuck) else range(locked)), "its ramps keep the unit on"


def _why_it_runs(unit: Unit) -> str:
    if unit.max_switches == 0:
        return "a max_switches of 0 keeps the unit on all day"
    return f"the unit has run for {unit.start.hours:g} h of its min_up of {unit.min_up:g} h"
