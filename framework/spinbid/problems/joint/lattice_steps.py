"""Choose the step of a lattice of outputs, so that a unit can move along it at full speed."""

import math
from collections.abc import Iterable, Sequence

from spinbid.problems.joint.limits import MW_TOLERANCE, DayLimits, round_to_lot


def choose_lattice_step(limits: DayLimits, levels: int) -> float:
    """Return a step that divides the day's range of output into about `levels` steps."""
    span = max(limits.span, MW_TOLERANCE)
    rates = _list_binding_ramps(limits)
    # Take the first that is coarse enough: a divisor of all limits, of the ramps, or of one ramp.
    for unit in (find_common_step(limits), _find_common_divisor(rates), min(rates, default=0.0)):
        if unit >= span / levels:
            divisions = math.floor(unit * levels / span)
            if limits.lot:  # a step must be whole lots too
                lots = max(round(unit / limits.lot), 1)
                divisions = max(parts for parts in range(1, divisions + 1) if lots % parts == 0)
            return float(unit / divisions)
    return max(float(round_to_lot(span / levels, limits.lot, 1)), limits.lot)


def find_common_step(limits: DayLimits, more: Iterable[float] = ()) -> float:
    """Return the longest step that divides the ramps, and each limit or `more` less the floor."""
    base, top = limits.floor.min(), limits.ceiling.max()
    marks = limits.startup, limits.shutdown, limits.initial_window.least, top, *more
    distances = [mw - base for mw in marks if base < mw <= top]
    return _find_common_divisor([*_list_binding_ramps(limits), *distances])


def _list_binding_ramps(limits: DayLimits) -> list[float]:
    return [rate for rate in {*limits.up, *limits.down} if 0 < rate < limits.span]


def _find_common_divisor(lengths: Sequence[float]) -> float:
    """Return the greatest common divisor of some lengths, to six decimals."""
    return math.gcd(*(round(length * 1e6) for length in lengths)) / 1e6
