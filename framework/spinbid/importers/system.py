"""A test system as its file gives it, before anything is approximated."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spinbid.arrays import Floats


@dataclass(frozen=True)
class Piecewise:
    """Total cost for an hour, through points of (MW, cost), and straight on beyond them."""

    points: tuple[tuple[float, float], ...]

    def __call__(self, output: Floats) -> Floats:
        mw, cost = np.array(sorted(dict(self.points).items())).T
        if len(mw) == 1:
            return np.asarray(cost[0] * (output / mw[0] if mw[0] else np.ones_like(output)))
        piece = np.clip(np.searchsorted(mw, output) - 1, 0, len(mw) - 2)
        return np.asarray(cost[piece] + (np.diff(cost) / np.diff(mw))[piece] * (output - mw[piece]))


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
