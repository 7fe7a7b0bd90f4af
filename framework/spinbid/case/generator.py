"""Make up markets of any size, for comparing and timing solvers."""

import math
from random import Random
from typing import Any

from pydantic import Field

from spinbid.case.per_period import MAX_PERIODS
from spinbid.case.period_length import stated_minutes
from spinbid.case.rivals import MAX_RIVALS
from spinbid.io.document import Document
from spinbid.io.validation import Schema, validate


class _Size(Schema):
    rivals: int = Field(200, ge=3, le=MAX_RIVALS)
    periods: int = Field(24, ge=1, le=MAX_PERIODS)
    seed: int = Field(0, ge=0)


def expand_generated(case: Document) -> Any:
    """Return the case's values, with those that `generate` makes filled in where none is given."""
    if "generate" not in case.data:
        return case.data
    given = dict(case.data)
    size = given.pop("generate")
    if size is None:
        return given
    period_hours = (stated_minutes(case) or 60) / 60
    return _make_market(validate(_Size, case, size, ("generate",)), period_hours) | given


def _make_market(size: _Size, period_hours: float) -> dict[str, Any]:
    rng = Random(size.seed)  # unlike NumPy, Python promises the same stream in every release

    def between(low: float, high: float) -> float:
        return round(low + (high - low) * rng.random(), 3)

    def rival(number: int) -> dict[str, Any]:
        capacity, linear = between(50, 400), between(12, 45)
        rise = between(0.1, 0.5) * linear  # of marginal cost, from no load to full
        return {
            "name": f"rival{number}",
            "cost": {"linear": linear, "quadratic": round(rise / (2 * capacity), 6)},
            "energy": {"min": round(between(0.15, 0.45) * capacity), "max": capacity},
            "reserve": {"max": round(between(0.08, 0.2) * capacity)},
        }

    rivals = [rival(number + 1) for number in range(size.rivals)]
    supply = sum(rival["energy"]["max"] for rival in rivals)
    load = (_daily_load(n * period_hours) * between(0.98, 1.02) for n in range(size.periods))
    return {"demand": [round(supply * share) for share in load], "rivals": rivals}


def _daily_load(hour: float) -> float:
    """Return load as a share of all capacity: lowest before dawn, peaking at noon and dusk."""
    angle = 2 * math.pi * (hour - 3) / 24
    return 0.58 - 0.17 * math.cos(angle) - 0.08 * math.cos(2 * angle)
