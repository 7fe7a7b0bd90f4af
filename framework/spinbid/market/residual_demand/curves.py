"""Residual demand is the MW that the rest of the market leaves to our unit at each price.

Rivals that fall short of their minimum are dealt with in a fixed order, highest entry price first:
removed, or held if the demand needs them. So a *stage*, the number dealt with so far, describes the
market, and in each stage the demand that is left is linear between *knots*. Who is needed depends
on our own maximum, so a tight market has stages for each *band* of that.

Take a demand of 70 MW, a rival A at 1 + 0.1 q, and a rival B at 2 + 0.2 q with a minimum of 15 MW,
which it reaches at a price of 5. At a price p:

    stage 0, with B:     70 - 10 (p - 1) - 5 (p - 2) = 90 - 15 p MW are left
    stage 1, without B:  70 - 10 (p - 1)             = 80 - 10 p MW are left

Stage 0 has *room* for 15 MW: if we offer more than that at a price of 5, B falls short, and stage 1
applies. None of this depends on our bid, so it is built once for each scenario.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Records
from spinbid.jit import record_type


def _record(floats: str, integers: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return record_type(fields, align=True)


# The MW that are `left` at a point. A stage's first knot may be at -inf, and its last at +inf.
KNOT = _record("price share left")


# The next rival falls short if we offer more than `room` at its entry point. The stage's knots
# run from `first` to `last`, and `turn` rivals have been dealt with.
STAGE = _record("room entry_price entry_share prior_price prior_share", "first last turn")


# For own maxima from `lowest` to `highest`; lower ones go on to band `next`. Only our unit can give
# the `unmet` MW. It is needed, and so never removed, if it enters before the `needed` point.
# The last rival that is removed enters at the `edge` point; in the next band, that one is needed.
BAND = _record(
    "demand unmet lowest highest needed_price needed_share edge_price edge_share", "first last next"
)


class Curves(NamedTuple):
    """These arrays hold the residual demand of one market in each of many scenarios."""

    bands: Records  # the highest band of each scenario, in order, and then all lower ones
    stages: Records
    knots: Records


class Reach(NamedTuple):
    """A reach says which offers of ours the curves must serve: their minimum and their maxima."""

    min: float
    least_max: float  # the lowest maximum that an offer may have
    max: float
    exact_to: float = np.inf  # a larger award need only come out as no smaller than this


def join_curves(parts: Sequence[Curves], batches: Sequence[slice]) -> Curves:
    """Join the curves of consecutive batches of scenarios, as if they had been built together."""
    highest, lower, stages = list[Records](), list[Records](), list[Records]()
    band_count, stage_count, knot_count = batches[-1].stop, 0, 0  # that come before the next part's
    for part, batch in zip(parts, batches, strict=True):
        bands, count = part.bands.copy(), batch.stop - batch.start
        bands["next"] += band_count - count
        highest.append(bands[:count])
        lower.append(bands[count:])
        stages.append(part.stages.copy())
        for end in ("first", "last"):
            bands[end] += stage_count
            stages[-1][end] += knot_count
        band_count += len(bands) - count
        stage_count += len(part.stages)
        knot_count += len(part.knots)
    knots = [part.knots for part in parts]
    return Curves(*map(np.concatenate, (highest + lower, stages, knots)))


@lru_cache(maxsize=4)
def no_demand(count: int) -> Curves:
    """Return scenarios in which the market buys nothing. They are shared, so only read them."""
    return Curves(np.zeros(count, BAND), np.zeros(0, STAGE), np.zeros(0, KNOT))
