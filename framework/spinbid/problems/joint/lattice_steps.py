"""Choose the step of a lattice of outputs, so that a unit can move along it at full speed."""

import math
from collections.abc import Iterable, Sequence

from spinbid.problems.joint.limits import SLACK, DayLimits, on_lot


def lattice_step(limits: DayLimits, levels: int) -> float:
    """That leaves about so many steps from the lowest output to the highest."""
    span = max(limits.span, SLACK)
    rates = _binding_rates(limits)
    # The first that is coarse enough: a divisor of all of them, of the ramps, or of one ramp.
    for unit in (common_step(limits), _divisor(rates), min(rates, default=0.0)):
        if unit >= span / levels:
            whole = math.floor(unit * levels / span)
            if limits.lot:  # a step must be whole lots too
                lots = max(round(unit / limits.lot), 1)
                whole = max(parts for parts in range(1, whole + 1) if lots % parts == 0)
            return float(unit / whole)
    return max(float(on_lot(span / levels, limits.lot, 1)), limits.lot)


def common_step(limits: DayLimits, more: Iterable[float] = ()) -> float:
    """The longest that divides the ramps, and leads from the floor to each limit and to `more`."""
    base, top = limits.floor.min(), limits.ceiling.max()
    marks = limits.startup, limits.shutdown, limits.first_opening.least, top, *more
    return _divisor([*_binding_rates(limits), *(mw - base for mw in marks if base < mw <= top)])


def _binding_rates(limits: DayLimits) -> list[float]:
    return [rate for rate in {*limits.up, *limits.down} if 0 < rate < limits.span]


def _divisor(lengths: Sequence[float]) -> float:
    """The greatest that they have in common, to six decimals."""
    return math.gcd(*(round(length * 1e6) for length in lengths)) / 1e6
