"""These records hold a test system as its file gives it, before anything is approximated."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.case.costs import MAX_SEGMENTS
from spinbid.io.commented_yaml import OneLine


@dataclass(frozen=True)
class Piecewise:
    """An hour's total cost runs through points of (MW, cost), and straight on beyond them."""

    points: tuple[tuple[float, float], ...]

    def __call__(self, output: Floats) -> Floats:
        mw, cost = np.array(sorted(dict(self.points).items())).T
        if len(mw) == 1:
            return np.asarray(cost[0] * (output / mw[0] if mw[0] else np.ones_like(output)))
        piece = np.clip(np.searchsorted(mw, output) - 1, 0, len(mw) - 2)
        return np.asarray(cost[piece] + (np.diff(cost) / np.diff(mw))[piece] * (output - mw[piece]))

    def segments(self, least: float, most: float) -> dict[str, Any] | None:
        """Return a unit's cost keys, exact from `least` to `most` MW; None if not convex."""
        ends = np.unique([least, most, *(mw for mw, _ in self.points if least < mw < most)])
        if not 2 <= len(ends) <= MAX_SEGMENTS:
            return None
        costs = self(ends)
        marginals = np.diff(costs) / np.diff(ends)
        rising = np.maximum.accumulate(marginals)
        # Files round their costs, which can make one straight line dip a little.
        error = np.cumsum((rising - marginals) * np.diff(ends))
        if np.abs(error).max() > 1e-5 * np.abs(costs).max():
            return None
        segments = [*zip(ends[1:].tolist(), rising.tolist(), strict=True)]
        if (fixed := float(costs[0] - rising[0] * least)) < 0:
            if not least:
                return None
            # A no-load cost cannot be negative, but the MW below the minimum can be cheaper.
            fixed, segments = 0.0, [(least, float(costs[0] / least)), *segments]
        return {"fixed": fixed, "segments": [OneLine(up_to=mw, marginal=m) for mw, m in segments]}


@dataclass(frozen=True)
class Generator:
    name: str
    min: float
    max: float
    cost: Piecewise | np.polynomial.Polynomial
    ten_minute_ramp: float | None = None
    must_run: bool = False
    keys: dict[str, Any] = field(default_factory=dict)  # of `unit`, that matter only if it is ours


@dataclass(frozen=True)
class System:
    generators: tuple[Generator, ...]
    demand: tuple[float, ...]
    reserve: tuple[float, ...] | None
    notes: tuple[str, ...]  # what was approximated or dropped
