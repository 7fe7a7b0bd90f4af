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
