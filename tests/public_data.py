"""Public data sets that are no part of the project: see docs/method/architecture.md."""

from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data sets are not here")
ERCOT = SHARED / "ercot"
NORTH_HUB = {
    "column": "Settlement Point Price",
    "where": {"Settlement Point": "HB_NORTH"},
    "timezone": "America/Chicago",
}
TEXAN_HISTORY = {"format": "prices", "path": ERCOT / "energy", "window": 14} | NORTH_HUB
HENRY_HUB = {"file": ERCOT / "henry-hub.csv", "column": "Price", "fill": "previous"}
TEXAN = {
    "fuel": {"price": HENRY_HUB, "no_load": 400, "heat_rate": 6.5},
    "cost": {"linear": 3},
    "min_output": 200,
    "capacity": 500,
    "min_up": 4,
    "min_down": 4,
    "self_schedule_minimum": True,
    "startup": {"fixed": 15_000},
    "initial": {"running": False, "hours": 100},
}
