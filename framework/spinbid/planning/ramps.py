"""Check outputs against the unit's ramps, which bind no plan."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Unit

_WORDS = {
    "up": "rises by up to {:.4g} MW an hour",
    "down": "falls by up to {:.4g} MW an hour",
    "startup": "starts at up to {:.4g} MW",
    "shutdown": "stops from up to {:.4g} MW",
}


class BrokenRamp(NamedTuple):
    name: str
    limit: float
    periods: Indices
    worst: float

    def in_words(self, where: str) -> str:
        what = _WORDS[self.name].format(self.worst)
        return f"breaks unit.ramp.{self.name} of {self.limit:g} {where}: output {what}"


def broken_ramps(unit: Unit, outputs: Floats, hours: float | Floats) -> Iterator[BrokenRamp]:
    """An output of 0 is off. `hours` is the length of all periods, or of each."""
    start = unit.start
    before = (np.nan if start.output is None else start.output) if start.running else 0.0
    output, on = np.append(before, outputs), np.append(start.running, outputs > 0)
    rate, stays = np.diff(output) / hours, on[:-1] & on[1:]
    figures = {
        "up": np.where(stays, rate, 0),
        "down": np.where(stays, -rate, 0),
        "startup": np.where(on[1:] & ~on[:-1], output[1:], 0),
        "shutdown": np.where(on[:-1] & ~on[1:], output[:-1], 0),
    }
    for name, values in figures.items():
        limit = getattr(unit.ramp, name, None)
        if limit is not None and len(broken := np.flatnonzero(values > limit + 1e-4)):
            yield BrokenRamp(name, limit, broken, float(values[broken].max()))
