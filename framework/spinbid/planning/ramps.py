"""Hold outputs against the unit's ramps: where they break one, and where they stand at one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.case import Unit
from spinbid.results.plan import RampName

_ROUNDING = 1e-4  # MW
_WORDS: dict[RampName, str] = {
    "up": "rises by up to {:.4g} MW an hour",
    "down": "falls by up to {:.4g} MW an hour",
    "startup": "starts at up to {:.4g} MW",
    "shutdown": "stops from up to {:.4g} MW",
}


class Outputs(NamedTuple):
    """These are the MW that each period may be awarded, or has been."""

    running: Flags
    low: Floats
    high: Floats
    with_reserve: Floats


class BrokenRamp(NamedTuple):
    name: RampName
    limit: float
    periods: Indices
    worst: float

    def describe(self, where: str) -> str:
        what = _WORDS[self.name].format(self.worst)
        return f"breaks unit.ramp.{self.name} of {self.limit:g} {where}: output {what}"


class Jump(NamedTuple):
    """A start or a stop outruns a ramp, since no limit of its own is set."""

    name: RampName  # of the limit that is left out
    outrun: RampName  # the ramp that it is faster than
    periods: Indices
    worst: float

    def describe(self, where: str) -> str:
        return (
            f"{_WORDS[self.name].format(self.worst)} {where}, since unit.ramp.{self.outrun} holds "
            f"only between running periods; set unit.ramp.{self.name} to limit that"
        )


def find_broken_ramps(unit: Unit, outputs: Outputs, hours: float | Floats) -> Iterator[BrokenRamp]:
    """Find the limits that some move exceeds. `hours` is the length of all periods, or of each."""
    for name, limit, used in _measure_moves(unit, outputs, hours):
        if len(broken := np.flatnonzero(used > limit + _ROUNDING)):
            yield BrokenRamp(name, limit, broken, float(used[broken].max()))


def find_unlimited_jumps(unit: Unit, outputs: Outputs, hours: float | Floats) -> Iterator[Jump]:
    """Find the starts and stops that outrun a ramp.

    Any unit has to jump to its minimum, so only what lies above that is held to the ramp.
    """
    if not (ramp := unit.ramp) or not ramp.binding:
        return
    on = np.append(unit.start.running, outputs.running)
    high = np.append(unit.start.output or 0.0, outputs.high)
    ends: tuple[tuple[RampName, RampName, Flags, Floats], ...] = (
        ("startup", "up", on[1:] & ~on[:-1], high[1:]),
        ("shutdown", "down", on[:-1] & ~on[1:], high[:-1]),
    )
    for name, rate_name, happens, mw in ends:
        if getattr(ramp, name) is None and (rate := getattr(ramp, rate_name)) is not None:
            is_jump = happens & (mw > np.max(unit.min_output) + rate * hours + _ROUNDING)
            if len(where := np.flatnonzero(is_jump)):
                yield Jump(name, rate_name, where, float(mw[where].max()))


def find_binding_ramps(
    unit: Unit, outputs: Outputs, hours: float, lot: float
) -> list[RampName | None]:
    """Name the limit that each period is within a lot of. A shutdown's is on the last to run."""
    names: list[RampName | None] = [None] * len(outputs.running)
    if unit.ramps_bind(hours):
        for name, limit, used in _measure_moves(unit, outputs, hours):
            spare = (limit - used) * (hours if name in ("up", "down") else 1)
            is_tight = (spare >= -_ROUNDING) & (spare < max(lot - _ROUNDING, _ROUNDING))
            back = 1 if name == "shutdown" else 0
            for index in (np.flatnonzero(is_tight) - back).tolist():
                if index >= 0:
                    names[index] = name
    return names


def _measure_moves(
    unit: Unit, outputs: Outputs, hours: float | Floats
) -> Iterator[tuple[RampName, float, Floats]]:
    """Yield each limit, with how much of it the move into each period takes, or NaN for none.

    With total = high, plus the reserve if the ramps include it, the limits are:

        total[t] - low[t - 1] ≤ up × hours, and high[t - 1] - low[t] ≤ down × hours, while it runs
        total[t] ≤ startup at a start, and total[t - 1] ≤ shutdown at a stop
    """
    if not (ramp := unit.ramp):
        return
    start, counts_reserve = unit.start, ramp.binding and ramp.includes_reserve
    before = np.nan if start.output is None else start.output
    on = np.append(start.running, outputs.running)
    low, high = np.append(before, outputs.low), np.append(before, outputs.high)
    total = np.append(before + start.reserve, outputs.with_reserve) if counts_reserve else high
    stays, starts, stops = on[:-1] & on[1:], on[1:] & ~on[:-1], on[:-1] & ~on[1:]
    moves: dict[RampName, tuple[Flags, Floats]] = {
        "up": (stays, (total[1:] - low[:-1]) / hours),
        "down": (stays, (high[:-1] - low[1:]) / hours),
        "startup": (starts, total[1:]),
        "shutdown": (stops, total[:-1]),
    }
    for name, (applies, used) in moves.items():
        if (limit := getattr(ramp, name)) is not None:
            yield name, limit, np.where(applies, used, np.nan)
