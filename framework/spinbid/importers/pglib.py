"""Read a unit-commitment system of pglib-uc."""

from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from spinbid.case.per_period import MAX_PERIODS
from spinbid.importers.system import Generator, Piecewise, System
from spinbid.io.document import Document
from spinbid.io.numbers import LARGEST
from spinbid.io.validation import parse_json, validate

_Amount = Annotated[float, Field(ge=0, le=LARGEST)]
_Hours = Annotated[tuple[_Amount, ...], Field(min_length=1, max_length=MAX_PERIODS)]


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)  # other tools add keys of their own


class _Start(_Record):
    lag: _Amount
    cost: _Amount


class _Point(_Record):
    mw: _Amount
    cost: float = Field(ge=-LARGEST, le=LARGEST)


class _Thermal(_Record):
    must_run: bool = False
    power_output_minimum: _Amount
    power_output_maximum: _Amount
    piecewise_production: tuple[_Point, ...] = Field(min_length=1)
    startup: tuple[_Start, ...] = ()
    ramp_up_limit: _Amount | None = None
    ramp_down_limit: _Amount | None = None
    ramp_startup_limit: _Amount | None = None
    ramp_shutdown_limit: _Amount | None = None
    time_up_minimum: _Amount = 0
    time_down_minimum: _Amount = 0
    unit_on_t0: bool
    power_output_t0: _Amount | None = None
    time_up_t0: _Amount
    time_down_t0: _Amount


class _Renewable(_Record):
    power_output_maximum: _Hours


class _PglibFile(_Record):
    demand: _Hours
    reserves: _Hours | None = None
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = {}


def read_pglib(text: str, path: Path) -> System:
    document = Document(parse_json(text, path, "pglib-uc file"), str(path))
    file = validate(_PglibFile, document, document.data)
    series = {("reserves",): file.reserves or file.demand} | {
        ("renewable_generators", name, "power_output_maximum"): plant.power_output_maximum
        for name, plant in file.renewable_generators.items()
    }
    for key, values in series.items():
        if len(values) != len(file.demand):
            cause = f"has {len(values)} values, but demand has {len(file.demand)}"
            raise document.error(key, cause)

    net = np.array(file.demand)
    for plant in file.renewable_generators.values():
        net -= plant.power_output_maximum
    notes = []
    if file.renewable_generators:
        notes.append("Demand is net of all that the renewable plants can give.")
    if surplus := int((net <= 0).sum()):
        notes.append(
            f"Renewables exceed demand in {surplus} periods, by up to {-net.min():.0f} MW. "
            "Demand is 0 there: a unit stops, or runs at its minimum for nothing if it must."
        )
    return System(
        tuple(_read_generator(name, unit) for name, unit in file.thermal_generators.items()),
        tuple(net.clip(0).tolist()),
        file.reserves if file.reserves and any(file.reserves) else None,
        tuple(notes),
    )


def _read_generator(name: str, unit: _Thermal) -> Generator:
    starts = sorted(unit.startup, key=lambda start: start.lag)
    costs = np.maximum.accumulate([start.cost for start in starts] or [0]).tolist()
    steps = [{"hours": s.lag, "cost": c} for s, c in zip(starts, costs, strict=False)]
    keys = {
        "min_up": unit.time_up_minimum,
        "min_down": unit.time_down_minimum,
        "startup": {"steps": steps} if starts[1:] else {"fixed": costs[0]},
        "initial": {
            "running": unit.unit_on_t0,
            "hours": unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0,
            "output": unit.power_output_t0 if unit.unit_on_t0 else None,
        },
        "ramp": {
            "up": unit.ramp_up_limit,
            "down": unit.ramp_down_limit,
            "startup": _cap_by_ramp(unit, unit.ramp_startup_limit, unit.ramp_up_limit),
            "shutdown": _cap_by_ramp(unit, unit.ramp_shutdown_limit, unit.ramp_down_limit),
        },
    }
    return Generator(
        name,
        unit.power_output_minimum,
        unit.power_output_maximum,
        Piecewise(tuple((point.mw, point.cost) for point in unit.piecewise_production)),
        None if unit.ramp_up_limit is None else unit.ramp_up_limit / 6,
        unit.must_run,
        keys,
    )


def _cap_by_ramp(unit: _Thermal, limit: float | None, ramp: float | None) -> float | None:
    """Return the most output in a run's first or last hour, or None if there is no limit.

    pglib-uc ramps the output above the minimum, and so also into a start and out of a stop.
    """
    by_ramp = None if ramp is None else unit.power_output_minimum + ramp
    return min((mw for mw in (limit, by_ramp) if mw is not None), default=None)
