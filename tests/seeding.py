"""Seeds for the tests that draw their cases."""

import pytest


def seeds(quick, slow):
    """Run a test on some seeds, and on further ones in `make slow`."""
    marks = [[]] * quick + [[pytest.mark.slow]] * slow
    return pytest.mark.parametrize("seed", [pytest.param(n, marks=m) for n, m in enumerate(marks)])
