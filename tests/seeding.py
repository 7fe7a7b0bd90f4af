"""Share a test's seeds and parameters between `make test`, `make slow` and `make long`."""

from math import ceil

import pytest

_SHARE_IN_CI = 0.2  # of a test's further seeds


def seeds(quick, further):
    """Run a test on some seeds. `make slow` runs the first of the further ones, `long` the rest."""
    slow = ceil(_SHARE_IN_CI * further)
    marks = [()] * quick + [pytest.mark.slow] * slow + [pytest.mark.long] * (further - slow)
    return pytest.mark.parametrize("seed", [pytest.param(n, marks=m) for n, m in enumerate(marks)])


def mostly_slow(values, quick):
    """Leave a parameter's values to `make slow`, except for those in `quick`."""
    return [pytest.param(x, marks=() if x in quick else pytest.mark.slow) for x in values]
